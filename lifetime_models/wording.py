"""A lifetime model's formula, with the values in force, as a paper would print it."""

from wearout.lifetime_models.formulas import PowerLaw, Semikron
from wearout.lifetime_models.model import LifetimeModel

_TEMPERATURES = {"min_c": "T_min", "mean_c": "T_mean", "max_c": "T_max"}


def _figure(value: float) -> str:
    return f"{value:.6g}".replace("e+", "e").replace("e0", "e").replace("-", "−")


def _held(model: LifetimeModel) -> list[str]:
    if not (limits_s := model.parameters.get("heating_limits_s")):
        return []
    return [f"t held within {_figure(limits_s[0])} to {_figure(limits_s[1])} s"]


def _power_law(model: PowerLaw) -> tuple[str, list[str]]:
    values, constants = model.parameters, model.constants
    swing = f"(ΔT − {_figure(model.elastic_k)})" if model.elastic_k else "ΔT"
    factors, meanings = [_figure(values["a"]), f"{swing}^{_figure(-values['swing_exponent'])}"], []
    if name := constants.get("temperature"):
        kelvin = f"({_TEMPERATURES[name]} + {_figure(constants['zero_c_in_k'])})"
        if "activation_ev" in values:
            factors.append(f"exp({_figure(values['activation_ev'])} eV / (k_B·{kelvin}))")
        else:
            factors.append(f"exp({_figure(values['activation_k'])} / {kelvin})")
    if reference_s := constants.get("heating_reference_s"):
        factors.append(f"(t / {_figure(reference_s)})^{_figure(-values['heating_exponent'])}")
        meanings += _held(model)
    for key, factor in constants.get("module", {}).items():
        base = key if factor["reference"] == 1 else f"({key} / {_figure(factor['reference'])})"
        factors.append(f"{base}^{_figure(-factor['exponent'])}")
        meanings.append(f"{key} = {_figure(values[key])}")
    return " · ".join(factors), meanings


def _semikron(model: Semikron) -> tuple[str, list[str]]:
    values = {
        key: _figure(each)
        for key, each in (model.constants | model.parameters).items()
        if isinstance(each, int | float)
    }
    c, gamma = values["c"], values["gamma"]
    product = (
        f"{values['a']} · {values['a1']}^b · ΔT^(−{values['swing_exponent']} − b) · "
        f"exp({values['activation_j']} J / (k_B·(T_mean + 273.15))) · ({c} + t^{gamma}) / ({c} + 2^{gamma}) "
        f"· {_figure(model.chip_factor)}"
    )
    return product, [f"b = exp(−(ΔT − {values['t0_k']}) / {values['lambda_k']})", *_held(model)]


def formula(model: LifetimeModel) -> str | None:
    """Write out the cycles to failure N of a closed-form model, or return None for a table or a function.

    ΔT is a cycle's swing in K, its temperatures are in °C, and t is its heating time in s.
    """
    if isinstance(model, PowerLaw):
        product, meanings = _power_law(model)
    elif isinstance(model, Semikron):
        product, meanings = _semikron(model)
    else:
        return None
    return f"N = {product}, with {', '.join(meanings)}" if meanings else f"N = {product}"
