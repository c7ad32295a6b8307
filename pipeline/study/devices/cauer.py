"""Converting a Cauer chain to the Foster terms of the same impedance."""

import numpy as np
from numpy.typing import ArrayLike, NDArray


def cauer_to_foster(
    resistances_k_per_w: ArrayLike, capacities_j_per_k: ArrayLike
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return resistances in K/W and rising time constants in s, exact for a case at a fixed temperature.

    Node k has capacity C_k, and R_k leads from it to the next node; the first is the junction. With
    B_jk = √(C_j·R_k) for j ≤ k, the matrix B·Bᵀ has the time constants as its eigenvalues, and with
    its eigenvectors u, Z(s) = Σ (u_1k²·τ_k / C_1) / (1 + s·τ_k). Taking them from the singular values of
    B keeps the short ones accurate. No value may be negative. Resistance ahead of the first capacity
    becomes a term with τ = 0.
    """
    resistances = np.asarray(resistances_k_per_w, np.float64)
    capacities = np.asarray(capacities_j_per_k, np.float64)
    nodes = np.flatnonzero(capacities > 0)
    massless = resistances[: nodes[0] if len(nodes) else None].sum()
    terms, taus = np.array([massless]), np.zeros(1)
    if len(nodes):
        factor = np.triu(np.sqrt(np.outer(capacities[nodes], np.add.reduceat(resistances, nodes))))
        vectors, roots, _ = np.linalg.svd(factor)
        taus = np.append(taus, roots[::-1] ** 2)
        terms = np.append(terms, vectors[0, ::-1] ** 2 * taus[1:] / capacities[nodes[0]])
    kept = terms > 1e-14 * resistances.sum()
    return terms[kept], taus[kept]
