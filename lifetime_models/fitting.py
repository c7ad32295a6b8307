"""Fitting a formula's coefficients to power-cycling data. ln N is linear in all but the elastic range."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wearout.lifetime_models.cycling_data import CyclingData, by_site
from wearout.lifetime_models.errors import ModelError
from wearout.lifetime_models.formulas import PowerLaw
from wearout.lifetime_models.model import Floats, LifetimeModel, from_log
from wearout.lifetime_models.parameters import NUMBERS, suggestion
from wearout.lifetime_models.presets import preset, presets
from wearout.lifetime_models.regression import ROUNDING, SHAPE_TIMES_DEVIATION, Line, fit_line
from wearout.lifetime_models.sites import in_series
from wearout.lifetime_models.tables import TableModel

#: Models 1 to 6 of Table 4.2 in Zhang's thesis.
TABLE_4_2 = tuple(name + form for name in ("coffin-manson", "lesit", "bayerer") for form in ("", "-elastic"))
CONFIDENCE = 0.95
#: The failure fraction of a line through the lives of single modules.
MEDIAN = 0.5

# A variable that moves less than this (root mean square) on its own is no more than a test rig's unrest.
_LEAST_LOG_CHANGE = 0.03
_LEAST_CHANGE_K = 1.5
_OF_TEMPERATURE = ("activation_ev", "activation_k")


class Coefficient(NamedTuple):
    """An estimate and its 95 % confidence interval."""

    value: float
    low: float
    high: float


@dataclass(frozen=True)
class Fit:
    """A fitted model, and how well the data determine it."""

    model: LifetimeModel
    coefficients: dict[str, Coefficient]
    held: dict[str, str]
    """Why each coefficient that was not fitted was held. Its value is in `model.parameters`."""
    scatter: float
    """The factor by which the data lie about the model: e to the standard deviation of ln N."""
    rows: int
    lifetime: dict[str, Any]
    """The `[lifetime]` table of a study that uses this model."""
    survivors: int
    """How many of the rows are of modules that outlived their test."""
    criterion: float
    """The Bayesian information criterion, to compare fits to the same rows."""


def _power_law(name: str, parameters: Mapping[str, Any]) -> PowerLaw:
    choices = [key for key, data in presets().items() if data["formula"] == "power-law"]
    model = preset(name, parameters) if name in choices else None
    if not isinstance(model, PowerLaw):
        raise ModelError(f"'{name}' is not a model that can be fitted. {suggestion(str(name), choices)}")
    return model


def _own_change(values: Floats, *others: Floats) -> float:
    """Return the root mean square of the part of `values` that no straight line in `others` explains."""
    design = np.column_stack([np.ones_like(values), *others])
    return float(np.std(values - design @ np.linalg.lstsq(design, values)[0]))


class _Problem:
    """The fit of one formula to some rows. `fixed` and `held` grow as coefficients prove undetermined."""

    def __init__(self, name: str, data: CyclingData, given: dict[str, Any]) -> None:
        self.name = name
        self.data = data
        self.fixed = dict(given)
        self.start = _power_law(name, given).parameters
        self.cycle = data.cycle()
        self.least_swing_k = float(data.swing_k.min())
        keys = ["a", "swing_exponent", *_OF_TEMPERATURE, "heating_exponent"]
        keys += ["elastic_k"] if presets()[name]["parameters"]["elastic_k"]["value"] else []
        self.free = [key for key in keys if key in self.start and key not in given]
        self.held = {key: "it was given" for key in keys if key in given}
        if self.start["elastic_k"] >= self.least_swing_k:
            if "elastic_k" in given:
                raise ModelError(
                    f"lifetime.elastic_k must be below the data's least swing, {self.least_swing_k:g} K."
                )
            self.fixed["elastic_k"] = 0.0

    def hold(self, key: str, reason: str, value: float | None = None) -> None:
        if key in self.free:
            self.free.remove(key)
            self.held[key] = reason
            self.fixed |= {} if value is None else {key: value}

    def hold_what_does_not_vary(self) -> None:
        """Hold each coefficient whose variable does not vary among the failures.

        Survivors do not count here, since they bound a coefficient from one side only.
        """
        swing_k, mean_c, heating_s = self.data.failures().cycle()
        log_swing = np.log(swing_k)
        if _own_change(log_swing) < _LEAST_LOG_CHANGE:
            self.hold("swing_exponent", "the data have one swing")
        if np.unique(swing_k).size < 3 or "swing_exponent" not in [*self.free, *self.fixed]:
            self.hold("elastic_k", "it takes at least three different swings")
        for key in _OF_TEMPERATURE:
            if self.data.mean_c is None:
                self.hold(key, "the data have no temperatures", 0.0)
            elif _own_change(mean_c, swing_k) < _LEAST_CHANGE_K:
                self.hold(key, "the temperature does not vary apart from the swing")
        if self.data.heating_s is None:
            self.hold("heating_exponent", "the data have no heating times", 0.0)
        elif "heating_exponent" in self.free:
            limits_s = self.fixed.get("heating_limits_s", [float(heating_s.min()), float(heating_s.max())])
            if _own_change(np.log(np.clip(heating_s, *limits_s)), log_swing, mean_c) < _LEAST_LOG_CHANGE:
                self.hold("heating_exponent", "the heating time does not vary apart from the other columns")
            else:
                self.fixed["heating_limits_s"] = limits_s
        while len(self.free) >= swing_k.size:
            self.hold(self.free[-1], "the data have too few rows")

    def linear(self, elastic_k: float) -> tuple[dict[str, float], Floats, Line]:
        """Fit the other coefficients (`a` as ln a) at one elastic range. Return them, their terms and the
        line.
        """
        model = _power_law(self.name, self.fixed | {"elastic_k": elastic_k})
        values = model.parameters | {"a": math.log(model.parameters["a"])}
        terms = {"a": np.ones_like(self.data.cycles)} | model.terms(*self.cycle)
        target = np.log(self.data.cycles) - model.log_module_factor()
        target -= sum(values[key] * term for key, term in terms.items() if key not in self.free)
        keys = [key for key in self.free if key in terms]
        design = np.array([terms[key] for key in keys]).reshape(len(keys), target.size).T
        line = fit_line(design, target, self.data.survived)
        return dict(zip(keys, line.coefficients.tolist(), strict=True)), design, line

    def _best_elastic_k(self) -> float:
        from scipy.optimize import minimize_scalar

        def misfit(elastic_k: float) -> float:
            line = self.linear(float(elastic_k))[2]
            return line.deviance if self.data.survived.any() else line.squares

        grid = np.linspace(0.0, min(0.99 * self.least_swing_k, NUMBERS["elastic_k"][1]), 34)
        at = int(np.argmin([misfit(value) for value in grid]))
        bounds = (grid[max(at - 1, 0)], grid[min(at + 1, grid.size - 1)])
        refined = minimize_scalar(misfit, bounds=bounds, method="bounded", options={"xatol": 1e-8}).x
        return round(float(min(grid[at], refined, key=misfit)), 6)

    def solve(self) -> tuple[dict[str, Coefficient], float, Line]:
        """Return the coefficients, the rows' deviation and the line.

        Each coefficient has Student's interval, linearised in `elastic_k`.
        """
        from scipy.special import stdtrit

        elastic_k = self.fixed.get("elastic_k", self.start["elastic_k"])
        if "elastic_k" in self.free:
            elastic_k = self._best_elastic_k()
        best, jacobian, line = self.linear(elastic_k)
        if "elastic_k" in self.free:
            exponent = (self.start | self.fixed | best)["swing_exponent"]
            jacobian = np.column_stack([jacobian, exponent / (self.data.swing_k - elastic_k)])
            best["elastic_k"] = elastic_k
        freedom = int((~self.data.survived).sum()) - len(best)
        deviation = math.sqrt(line.squares / freedom)
        errors = deviation * np.linalg.norm(np.linalg.pinv(jacobian * np.sqrt(line.weights)[:, None]), axis=1)
        margins = (stdtrit(freedom, (1 + CONFIDENCE) / 2) * errors).tolist()
        found = {
            key: Coefficient(value, value - margin, value + margin)
            for (key, value), margin in zip(best.items(), margins, strict=True)
        }
        if "a" in found:
            found["a"] = Coefficient(*from_log(np.array(found["a"])).tolist())
        return found, deviation, line

    def hold_one_undetermined(self, found: Mapping[str, Coefficient]) -> bool:
        """Hold a coefficient whose estimate means nothing, if there is one."""
        elastic = found.get("elastic_k")
        if elastic and elastic.low <= 0 and elastic.high >= self.least_swing_k:
            self.hold("elastic_k", "the data allow any value up to their least swing")
            return True
        for key in [key for key in (*_OF_TEMPERATURE, "heating_exponent") if key in found]:
            if found[key].value < 0:
                self.hold(key, "the data show no loss of life with it", 0.0)
                return True
            if found[key].value > NUMBERS[key][1]:
                self.hold(key, "the data give it no plausible value")
                return True
        return False


def fit_rows(name: str, data: CyclingData, parameters: Mapping[str, Any], lives: bool = False) -> Fit:
    """Fit a formula to rows that have already been checked.

    Where they are `lives` of single modules, the line is their median and their scatter a Weibull shape. The
    scatter of a table's values is only the formula's misfit.
    """
    failures = data.failures()
    if failures.cycles.size < 3:
        raise ModelError(
            "A fit takes at least three rows with a failure for each site, but one has "
            + (f"only {' and '.join(failures.rows)}" if failures.rows else "none")
            + ". Add rows, or check how its name is spelt."
        )
    if lives:
        parameters = {**parameters, "failure_fraction": MEDIAN}
    start = _power_law(name, parameters)
    given = {key: start.parameters[key] for key, value in parameters.items() if value is not None}
    problem = _Problem(name, data, given)
    problem.hold_what_does_not_vary()
    found, deviation, line = problem.solve()
    while problem.hold_one_undetermined(found):
        found, deviation, line = problem.solve()
    for key in ("swing_exponent", "a"):
        if key in found and not NUMBERS[key][0] <= found[key].value <= NUMBERS[key][1]:
            raise ModelError(
                f"Fitting '{name}' gives {key} = {found[key].value:.3g}, which no module has. Cycles should "
                "fall as the swing grows: check which column is which, or add rows at other swings."
            )
    if elastic := found.get("elastic_k"):
        low_k, high_k = max(elastic.low, 0.0), min(elastic.high, problem.least_swing_k)
        found["elastic_k"] = Coefficient(elastic.value, low_k, high_k)

    # The fitted `a` holds only with the module's values that it was fitted with.
    module = {key: start.parameters[key] for key in start.constants.get("module", ())}
    tested = parameters.get("tested") and given["tested"]
    values = {key: estimate.value for key, estimate in found.items()}
    keys = values | module | {key: value for key, value in problem.fixed.items() if key not in values}
    keys["tested"] = tested or failures.ranges(failures.steadiest_temperature())
    if lives and deviation > 10 * ROUNDING:
        keys.setdefault("shape", max(SHAPE_TIMES_DEVIATION / deviation, NUMBERS["shape"][0]))
    model = _power_law(name, keys)
    model.title += ", fitted"
    model.source = f"The form of {start.title}, fitted to power-cycling data."
    rows, survivors = data.cycles.size, int(data.survived.sum())
    deviance = line.deviance if survivors else max(line.deviance, 2 * rows * math.log(ROUNDING))
    # An elastic range that is only assumed spares every small cycle, so it too has to earn its place.
    assumed = model.elastic_k > 0 and "elastic_k" not in found | given
    criterion = round(deviance + (len(found) + assumed) * math.log(rows - survivors), 6)
    lifetime = {"model": name} | keys
    return Fit(model, found, problem.held, math.exp(deviation), rows, lifetime, survivors, criterion)


def fit_each(
    names: Sequence[str], data: CyclingData, parameters: Mapping[str, Any], lives: bool
) -> list[Fit]:
    """Fit several formulas to the same rows. Each is given those of `parameters` that it takes."""
    takes = {name: _power_law(name, {}).parameters for name in names}
    known = {key for keys in takes.values() for key in keys}
    # A key that none takes goes to all, to be refused.
    return [
        fit_rows(
            name, data, {key: v for key, v in parameters.items() if key in keys or key not in known}, lives
        )
        for name, keys in takes.items()
    ]


def best_fit(fits: Sequence[Fit]) -> Fit:
    """Choose the fit with the least Bayesian information criterion: each coefficient must earn its place."""
    return min(fits, key=lambda each: each.criterion)


def fit(
    name: str,
    swing_k: ArrayLike,
    mean_c: ArrayLike | None,
    heating_s: ArrayLike | None,
    cycles: ArrayLike,
    *,
    survived: ArrayLike = False,
    **parameters: Any,
) -> Fit:
    """Fit the coefficients of a formula to cycles to failure, with one row for each test or table entry.

    A coefficient that the rows cannot determine keeps the preset's value. The model's tested range is that
    of the failures.

    The line runs through the middle of the rows. They are lives of single modules where `failure_fraction` is
    0.5, or is left out while conditions repeat or some survived. The model then has their Weibull `shape`.

    Parameters
    ----------
    name : str
        The preset whose formula is fitted.
    swing_k : array_like
        Each row's swing of the junction temperature.
    mean_c, heating_s : array_like or None
        Each row's middle temperature and heating time, or None if they are not known.
    cycles : array_like
        Each row's cycles to failure, or those that a survivor has been through.
    survived : array_like of bool, optional
        Marks the modules that outlived their test.
    **parameters
        Values that the model takes as they are, so that a coefficient given here is not fitted.

    Returns
    -------
    Fit
        The model, with its coefficients and how well the rows determine them.

    Examples
    --------
    >>> found = fit("coffin-manson", [40, 60, 80, 100], None, None, [3.1e6, 4.2e5, 1e5, 3.3e4])
    >>> round(found.model.swing_exponent, 1)
    5.0
    """
    data = by_site(swing_k, mean_c, heating_s, cycles, "mean_c", survived=survived)[""]
    fraction = parameters.get("failure_fraction")
    return fit_rows(name, data, parameters, data.are_lives() if fraction is None else fraction == MEDIAN)


def fit_to_table(name: str, table: LifetimeModel, **parameters: Any) -> LifetimeModel:
    """Fit a formula to each failure site of a table, so that the two models differ only in their form.

    Parameters
    ----------
    name : str
        The preset whose formula is fitted.
    table : LifetimeModel
        A model that was made from a table.
    **parameters
        Values that the model takes as they are, so that a coefficient given here is not fitted.

    Returns
    -------
    LifetimeModel

    Examples
    --------
    >>> from wearout.lifetime_models import get
    >>> model = fit_to_table("lesit", get("example-table"))
    """
    models, fitted = {}, {}
    of_table = {"failure_fraction": table.failure_fraction, "shape": table.shape}
    for site, part in table.sites().items():
        if not isinstance(part, TableModel):
            raise ModelError(
                f"The model '{table.name}' has no rows to fit to. "
                'Use lifetime.model = "table" with a lifetime.file, or "example-table".'
            )
        result = fit_rows(name, part.data, of_table | parameters)
        result.model.source += f" The data: {table.source}"
        result.model._add_notes(
            part.assumptions(),
            [
                f"The fit leaves {key} at {result.model.parameters[key]:g}: {why}."
                for key, why in result.held.items()
            ],
        )
        models[site], fitted[site] = result.model, result.model.parameters
    first = next(iter(fitted.values()))
    return in_series(models, {key: first[key] for key in of_table if key in first} | {"sites": fitted})
