"""Fit a study's values to data: lifetime models to power cycling, and chips to a maker's files."""

import math
import os
import statistics
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from wearout.api.shown import Findings, listed
from wearout.errors import InputError, did_you_mean, warn_caller
from wearout.lifetime_models import Fit, ModelError
from wearout.lifetime_models.fitting import MEDIAN, TABLE_4_2, best_fit, fit_each
from wearout.study.cycling_tables import CyclingFile, read_cycling_file
from wearout.study.devices.documents import holds_curves, matching_files
from wearout.study.devices.impedance_file import read_curves
from wearout.study.devices.impedance_fit import fit_curves
from wearout.study.devices.tables import device_tables
from wearout.study.merging import flattened

_ENOUGH_FOR_SHAPE = 15  # degrees of freedom
_FIT_FIELDS = ("name", "current_a", "conduction_error", "switching_error", "variables", "notes", "warnings")

File = str | os.PathLike[str]


def _settings(settings: Mapping[str, Any]) -> dict[str, Any]:
    values = dict(flattened(settings))
    for key in values:
        if not key.startswith("lifetime."):
            raise InputError(f"{key}: a fit takes only keys of the model, such as lifetime.elastic_k.")
    return {key.removeprefix("lifetime."): value for key, value in values.items()}


def _chosen_sites(path: Path, file: CyclingFile, site: str | None) -> list[str]:
    if site is None:
        return list(file.sites)
    if list(file.sites) == [""]:
        raise InputError(f"`site` {site}: {path} names no failure sites. Leave the option out.")
    plain = {name.casefold().replace("_", " "): name for name in file.sites}
    if (wanted := site.casefold().replace("_", " ")) not in plain:
        raise InputError(f"`site` {site}: {path} has no such site. {did_you_mean(site, file.sites)}")
    return [plain[wanted]]


def _as_json(site: str, result: Fit) -> dict[str, Any]:
    return {
        "model": result.model.name,
        "site": site or None,
        "rows": result.rows,
        "survivors": result.survivors,
        "scatter": result.scatter,
        "shape": result.model.shape,
        "coefficients": {key: estimate._asdict() for key, estimate in result.coefficients.items()},
        "held": result.held,
        "held_at": {key: result.model.parameters[key] for key in result.held},
        "lifetime": result.lifetime,
    }


def _are_lives(file: CyclingFile, notes: list[str]) -> bool:
    """Decide whether the rows are lives of single modules, and not values such as B10."""

    if "failure_fraction" in file.parameters:
        return file.holds != "quantiles" and file.parameters["failure_fraction"] == MEDIAN
    notes.append(
        "The rows are taken as lives of single modules, and the fit as their median. If they are B10 values, "
        "set lifetime.failure_fraction=0.1."
        if file.holds == "lives"
        else "The cycles are taken as B10 values. If they are lives of single modules, "
        "set lifetime.failure_fraction=0.5."
    )
    return file.holds == "lives"


def _about_scatter(best: Fit, shape_given: bool) -> Iterator[str]:
    if best.survivors:
        yield f"{best.survivors} of {best.rows} modules outlived their test, and count as lower bounds."
    failures = best.rows - best.survivors
    if best.model.shape and not shape_given and failures - len(best.coefficients) < _ENOUGH_FOR_SHAPE:
        yield (
            f"The Weibull shape of {best.model.shape:.3g} rests on only {failures} failures, and may be far "
            "off. A study uses it unless it sets reliability.shape."
        )


def fit(
    file: File,
    models: Sequence[str] | None = None,
    *,
    site: str | None = None,
    settings: Mapping[str, Any] | None = None,
) -> Findings:
    """Fit lifetime models to power-cycling results or a B10 table.

    Parameters
    ----------
    file : path
        A table of swing, temperature, heating time and cycles to failure.
    models : sequence of str, optional
        The formulas to fit, by default six common ones.
    site : str, optional
        One failure site of the file. By default each is fitted in turn.
    settings : mapping, optional
        Dotted `lifetime` keys whose values are held.

    Returns
    -------
    Findings
        `fits` has each model's coefficients with their intervals, and `lifetime` the best as a study's table.

    Examples
    --------
    >>> import wearout
    >>> found = wearout.fit("b10.csv")  # doctest: +SKIP
    >>> result = wearout.run("study.toml", settings={"lifetime": found["lifetime"]})  # doctest: +SKIP
    """

    keys = _settings(settings or {})
    file, models = Path(file).expanduser(), [models] if isinstance(models, str) else models
    names = list(
        dict.fromkeys(models or ([keys["model"]] if isinstance(keys.get("model"), str) else TABLE_4_2))
    )
    keys.pop("model", None)
    of_file = {key: keys.pop(key) for key in ("temperature", "failure_fraction") if key in keys}
    data = read_cycling_file(file, **of_file)
    sites = {name: data.sites[name] for name in _chosen_sites(file, data, site)}
    notes = list(data.caveats)
    lives = _are_lives(data, notes)
    if "failure_fraction" in data.parameters:
        keys["failure_fraction"] = data.parameters["failure_fraction"]
    try:
        fits = {name: fit_each(names, rows, keys, lives) for name, rows in sites.items()}
    except ModelError as error:
        raise InputError(f"{file}: {error}") from None

    middle = [statistics.median(values) for values in next(iter(sites.values())).cycle()]
    weakest = min(sites, key=lambda name: float(best_fit(fits[name]).model(*middle)))
    best = best_fit(fits[weakest])
    notes += _about_scatter(best, "shape" in keys)
    warn_caller(notes)
    found = [_as_json(name, result) for name, results in fits.items() for result in results]
    values = {"fits": found, "site": weakest or None, "lifetime": best.lifetime, "warnings": notes}
    return listed(f"Fitted lifetime models. The best is {best.model.name}.", values, found)


def _fitted_curves(path: Path) -> dict[str, Any]:
    """Fit a table of thermal impedance curves, and give the fields of the answer."""
    fits = fit_curves(read_curves(path), path.name)
    return {
        "curves": {
            name: {
                "foster_k_per_w": fit.k_per_w,
                "foster_tau_s": fit.tau_s,
                "miss": fit.miss,
                "notes": [fit.note],
                "warnings": fit.warnings,
            }
            for name, fit in fits.items()
        },
        "fits": {},
        "notes": [fit.note for fit in fits.values()],
        "warnings": [warning for fit in fits.values() for warning in fit.warnings],
    }


def device(
    files: File | Sequence[File],
    *,
    current_a: float | None = None,
    voltage_v: float | None = None,
    variables: Mapping[str, float] | None = None,
) -> Findings:
    """Fit a study's `igbt` or `mosfet` table, and its `diode`, to PLECS or transistordatabase files.

    Parameters
    ----------
    files : path or sequence of paths
        The maker's files, which may be patterns. One table of thermal impedance curves gives their Foster
        terms instead.
    current_a : float, optional
        The fit reaches up to this current, by default the nominal one.
    voltage_v : float, optional
        The fit is made at this voltage, by default the file's highest.
    variables : mapping, optional
        Values for the file's variables, such as a gate resistance.

    Returns
    -------
    Findings
        Each table under its name, and under `fits` how closely it follows the file. For curves, `curves`
        has each one's `foster_k_per_w`, `foster_tau_s` and `miss`.

    Examples
    --------
    >>> import wearout
    >>> diode = wearout.device("diode.xml", current_a=50)["diode"]  # doctest: +SKIP
    """
    for option, value in (("`current_a`", current_a), ("`voltage_v`", voltage_v)):
        if value is not None and not 0 < value < math.inf:
            raise InputError(f"{option} is {value:g}. Give a number above zero.")
    paths = matching_files([files] if isinstance(files, str | os.PathLike) else files)
    if tables := [path for path in paths if holds_curves(path)]:
        if len(paths) > 1 or current_a or voltage_v or variables:
            raise InputError(
                f"{tables[0]} is taken for thermal impedance curves. Give it alone, without other files or "
                "options."
            )
        found = _fitted_curves(tables[0])
        warn_caller(found["warnings"])
        return listed(
            "Fitted curves", found, [{"curve": name, **each} for name, each in found["curves"].items()]
        )
    fits = device_tables(paths, current_a=current_a, voltage_v=voltage_v, variables=variables or {})
    about = {kind: {name: getattr(fit, name) for name in _FIT_FIELDS} for kind, fit in fits.items()}
    values: dict[str, Any] = {
        **{kind: fit.table for kind, fit in fits.items()},
        "fits": about,
        **{
            key: [sentence for each in about.values() for sentence in each[key]]
            for key in ("notes", "warnings")
        },
    }
    warn_caller(values["warnings"])
    return listed("Fitted devices", values, [{"table": kind, **each} for kind, each in about.items()])
