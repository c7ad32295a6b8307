"""Rows of power-cycling data: a maker's B10 table, or the results of tests."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wearout.lifetime_models.errors import ModelError
from wearout.lifetime_models.model import TEMPERATURES, Floats

MOST_ROWS = 100_000
MOST_SITES = 50

# What a column is called in messages, the bounds of its values, and their unit.
_COLUMNS = {
    "swing_k": ("swing", 0.01, 400.0, " K"),
    "temperature_c": ("temperature", -100.0, 300.0, " °C"),
    "heating_s": ("heating time", 1e-6, 1e8, " s"),
    "cycles": ("number of cycles", 1.0, 1e100, ""),
}


@dataclass(frozen=True)
class CyclingData:
    """The rows of one failure site. A column that the source does not have is None."""

    swing_k: Floats
    mean_c: Floats | None
    heating_s: Floats | None
    cycles: Floats
    temperature: str
    """Which of `TEMPERATURES` the source stated."""
    rows: list[str]
    """What messages call each row."""
    survived: NDArray[np.bool_]
    """Which rows are of modules that outlived their test, so that their cycles are a lower bound."""

    def failures(self) -> "CyclingData":
        kept = ~self.survived
        return replace(
            self,
            swing_k=self.swing_k[kept],
            mean_c=None if self.mean_c is None else self.mean_c[kept],
            heating_s=None if self.heating_s is None else self.heating_s[kept],
            cycles=self.cycles[kept],
            rows=[row for row, keep in zip(self.rows, kept, strict=True) if keep],
            survived=self.survived[kept],
        )

    def temperature_c(self, name: str) -> Floats:
        """Return one of `TEMPERATURES` for each row, rounded so that equal ones compare equal."""
        if self.mean_c is None:
            return np.zeros_like(self.swing_k)
        return np.round(self.mean_c + TEMPERATURES[name] * self.swing_k, 10)

    def conditions(self) -> Floats:
        """Return the swing, stated temperature and heating time. A missing column is constant."""
        heating_s = np.ones_like(self.swing_k) if self.heating_s is None else self.heating_s
        return np.column_stack([self.swing_k, self.temperature_c(self.temperature), heating_s])

    def are_lives(self) -> bool:
        """Say whether the rows must be of single modules: some survived, or like tests ended unlike."""
        with_cycles = np.column_stack([self.conditions(), self.cycles])
        repeats = len(np.unique(self.conditions(), axis=0)) < len(np.unique(with_cycles, axis=0))
        return repeats or bool(self.survived.any())

    def cycle(self) -> tuple[Floats, Floats, Floats]:
        """Return the rows as a model takes them: swing, middle temperature and heating time."""
        return self.swing_k, self.temperature_c("mean_c"), self.conditions()[:, 2]

    def steadiest_temperature(self) -> str:
        """Name the temperature that varies least, which is the one that the tests controlled."""
        return min((self.temperature, *TEMPERATURES), key=lambda name: np.ptp(self.temperature_c(name)))

    def ranges(self, temperature: str) -> dict[str, list[float]]:
        """Return the least and the greatest value of each variable."""
        columns = {
            "swing_k": self.swing_k,
            temperature: None if self.mean_c is None else self.temperature_c(temperature),
            "heating_s": self.heating_s,
        }
        return {key: [float(v.min()), float(v.max())] for key, v in columns.items() if v is not None}


def _column(key: str, values: ArrayLike, size: int | None = None) -> Floats:
    try:
        array = np.array(values, dtype=np.float64)
        return array.reshape(-1) if size is None else np.broadcast_to(array.reshape(-1), size)
    except (TypeError, ValueError):
        raise ModelError(f"{key} must be numbers, one for each row of the table.") from None


def _check(key: str, values: Floats, rows: list[str]) -> None:
    label, low, high, unit = _COLUMNS[key]
    for index in np.flatnonzero(~((values >= low) & (values <= high)))[:1]:
        found = "is missing" if np.isnan(values[index]) else f"is {values[index]:g}"
        raise ModelError(f"{rows[index]}: the {label} {found}. Give one from {low:g} to {high:g}{unit}.")


def by_site(
    swing_k: ArrayLike,
    temperature_c: ArrayLike | None,
    heating_s: ArrayLike | None,
    cycles: ArrayLike | Mapping[str, ArrayLike],
    temperature: str,
    site: Sequence[str] | None = None,
    rows: Sequence[str] | None = None,
    survived: ArrayLike | Mapping[str, ArrayLike] = False,
) -> dict[str, CyclingData]:
    """Check the columns of a table and split them by failure site. See `from_table`.

    A survivor whose site is empty has outlived every site.
    """
    size = _column("swing_k", swing_k).size
    if not 0 < size <= MOST_ROWS:
        raise ModelError(f"The table has {size:,} rows. Give it from 1 to {MOST_ROWS:,}.")
    given = {"swing_k": swing_k, "temperature_c": temperature_c, "heating_s": heating_s}
    columns = {key: _column(key, values, size) for key, values in given.items() if values is not None}
    names = list(rows or (f"row {number}" for number in range(1, size + 1)))
    labels = np.array([""] * size if site is None else [str(label) for label in site], dtype=object)
    if labels.size != size or (site is not None and isinstance(cycles, Mapping)):
        raise ModelError("Give either one site for each row, or one column of cycles for each site.")
    everywhere = (
        (labels == "")
        & any(labels)
        & (not isinstance(survived, Mapping) and _column("survived", survived, size) > 0)
    )
    site_names = list(cycles if isinstance(cycles, Mapping) else dict.fromkeys(labels[~everywhere]))
    if not 0 < len(site_names) <= MOST_SITES:
        raise ModelError(f"The table names {len(site_names)} failure sites. Give it from 1 to {MOST_SITES}.")

    sites = {}
    for name in site_names:
        counts = _column("cycles", cycles[name] if isinstance(cycles, Mapping) else cycles, size)
        outlived = (
            _column("survived", survived[name] if isinstance(survived, Mapping) else survived, size) > 0
        )
        if isinstance(cycles, Mapping):
            kept = np.flatnonzero(~np.isnan(counts))
        else:
            kept = np.flatnonzero((labels == name) | everywhere)
        if kept.size == 0:
            raise ModelError(f"The column of cycles '{name}' is empty. Fill it in or remove it.")
        own = {key: values[kept] for key, values in (columns | {"cycles": counts}).items()}
        own_rows = [names[index] for index in kept]
        for key, values in own.items():
            _check(key, values, own_rows)
        mean_c = None
        if "temperature_c" in own:
            mean_c = own["temperature_c"] - TEMPERATURES[temperature] * own["swing_k"]
        sites[name] = CyclingData(
            own["swing_k"], mean_c, own.get("heating_s"), own["cycles"], temperature, own_rows, outlived[kept]
        )
    return sites
