"""Evaluate every lifetime model on one set of stored cycles (Zhang, section 4.3)."""

import contextlib
import copy
import math
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

from wearout import lifetime_models
from wearout.analyses.compare.comparison import Comparison, choose_benchmark, without_spares_question
from wearout.engine.many import Batch
from wearout.errors import InputError
from wearout.lifetime_models import LifetimeModel, ModelError
from wearout.lifetime_models.fitting import TABLE_4_2, fit_to_table
from wearout.stages.product import DesignRun
from wearout.study.loading import Setup
from wearout.study.product import Design
from wearout.text import duration, number, rough

_FITTED = "-fitted"
_MADE_UP = "example-table"
_SHARED_KEYS = ("elastic_k", "heating_limits_s", "bond_current_a", "voltage_class_v", "bond_diameter_um")
"""The lifetime keys that mean the same in every model that takes them, unlike a coefficient."""


def _library(notes: list[str]) -> list[str]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        names = lifetime_models.names()
    notes += [str(warning.message) for warning in caught]
    return names


def _shared_settings(setup: Setup) -> dict[str, Any]:
    """Find the lifetime keys that every model gets. These are settings, which a run would keep too."""
    own = setup.study.lifetime.of_the_junction()
    given = {key for layer in setup.layers[1:] for key in layer.values.get("lifetime", ())}
    return {key: own[key] for key in _SHARED_KEYS if key in given and key in own}


def _model(setup: Setup, wanted: Any) -> LifetimeModel:
    """Make the model that a name or an object stands for. The study's own keeps its parameters."""
    if not isinstance(wanted, str):
        return lifetime_models.get(wanted)
    if wanted == setup.model.name:
        return setup.model
    parameters = {}
    for key, value in _shared_settings(setup).items():
        with contextlib.suppress(ModelError):
            lifetime_models.get(wanted, **{key: value})
            parameters[key] = value
    return lifetime_models.get(wanted, **parameters)


def _add(models: dict[str, LifetimeModel], model: LifetimeModel) -> str:
    """List a model under its own name, with a number if another has that name. Return the name."""
    name, number = model.name, 1
    while name in models and models[name].fingerprint() != model.fingerprint():
        number += 1
        name = f"{model.name} ({number})"
    if name not in models:
        models[name] = model if name == model.name else copy.copy(model)
        models[name].name = name
    return name


def _as_published(
    setup: Setup, chosen: Sequence[Any], benchmark: Any, notes: list[str]
) -> tuple[dict[str, LifetimeModel], str]:
    """Give the models to compare by their names, and the benchmark's name."""
    models: dict[str, LifetimeModel] = {}
    for wanted in chosen or _library(notes):
        _add(models, _model(setup, wanted))
    listed = list(models)
    if not chosen:
        _add(models, setup.model)
    if not (isinstance(benchmark, str) and benchmark.lower() in map(str.lower, models)):
        benchmark = _add(models, _model(setup, benchmark or setup.model))
    if keys := [
        key
        for key, value in setup.study.lifetime.of_the_junction().items()
        if key not in ("model", "file", *_shared_settings(setup)) and value is not None
        if setup.own_model is None
    ]:
        notes.append(
            f"The study's lifetime keys ({', '.join(keys)}) apply to '{setup.model.name}' only. The other "
            "models keep their own values."
        )
    return {name: models[name] for name in sorted(models, key=listed.__contains__)}, benchmark


def _fitted(setup: Setup, chosen: Sequence[Any], benchmark: Any) -> tuple[dict[str, LifetimeModel], str]:
    """Do as `_as_published`, with each named formula fitted to the study's table. Objects are not fitted."""
    models = {setup.model.name: setup.model}
    for wanted in [each for each in chosen if each != setup.model.name] or TABLE_4_2:
        if isinstance(wanted, str):
            name = wanted.removesuffix(_FITTED)
            try:
                wanted = fit_to_table(name, setup.model)
            except ModelError as error:
                raise ModelError(f"`fit`: {error}") from None
            wanted.name = name + _FITTED
        _add(models, lifetime_models.get(wanted))
    if not isinstance(benchmark, str):
        benchmark = _add(models, _model(setup, benchmark or setup.model))
    return models, benchmark + _FITTED if benchmark + _FITTED in models else benchmark


def _spread(comparison: Comparison) -> Iterator[str]:
    chip = comparison.chip
    damage = {name: comparison.damage(name, chip) for name in comparison.counted}
    harmful = sorted((name for name in damage if damage[name] > 0), key=damage.__getitem__)
    if len(harmful) > 1:
        low, high = harmful[0], harmful[-1]
        yield (
            f"On the same cycles, the models differ by a factor of {rough(damage[high] / damage[low])} in "
            f"the damage of {chip}: from {damage[low]:.2e} per year ({low}) to {damage[high]:.2e} ({high})."
        )
    if harmless := [name for name in damage if name not in harmful]:
        yield f"No cycle of {chip} does any damage under {', '.join(harmless)}."


def _cycles_to_failure(comparison: Comparison, cycle: dict[str, float]) -> dict[str, float]:
    """Give the cycles to failure under each model that the cycle harms, from the fewest to the most."""
    lasts = {name: float(comparison.chip_model(name)(**cycle)) for name in comparison.counted}
    return {name: lasts[name] for name in sorted(lasts, key=lasts.__getitem__) if lasts[name] < 1e150}


def _heating(comparison: Comparison, cycle: dict[str, float]) -> Iterator[str]:
    """Say so where the models are far closer at a heating time that the benchmark was tested on.

    Factors multiply, so its share is judged by their logarithms: most is over a half, little under a fifth.
    """
    low_s, high_s = comparison.chip_runs[comparison.benchmark].setup.model.tested.get(
        "heating_s", (0, math.inf)
    )
    tested_s = min(max(cycle["heating_s"], low_s), high_s)
    here, there = (
        max(lasts.values(), default=1) / min(lasts.values(), default=1)
        for lasts in (
            _cycles_to_failure(comparison, each) for each in (cycle, cycle | {"heating_s": tested_s})
        )
    )
    if here > 2 * there:
        share = "most" if here > there**2 else "part" if here > there**1.25 else "little"
        yield (
            f"Extrapolating the heating time explains {share} of that factor of {rough(here)}: at "
            f"{tested_s:g} s, the nearest that {comparison.benchmark} was tested on, a factor of "
            f"{rough(there)} remains."
        )


def _causes(comparison: Comparison) -> Iterator[str]:
    """Say where the benchmark's damage lies, how far the models differ there, and which look elsewhere."""
    chip, benchmark = comparison.chip, comparison.benchmark
    entries = {name: comparison.entries[name] for name in comparison.counted}
    if (cycle := entries[benchmark]["typical_cycle"]) is None:
        return
    low_k, _, high_k = comparison.wear[benchmark].swing_k
    lasts = _cycles_to_failure(comparison, cycle)
    finite = list(lasts)
    swings = " to ".join(dict.fromkeys((number(low_k), number(high_k))))
    sentence = f"Under {benchmark}, four fifths of the damage of {chip} come from swings of {swings} K."
    if len(finite) > 1:
        sentence += (
            f" For its typical cycle ({number(cycle['swing_k'])} K around {cycle['mean_c']:.0f} °C, heating "
            f"for {duration(cycle['heating_s'])}), the models give from {lasts[finite[0]]:.2e} cycles to "
            f"failure ({finite[0]}) to {lasts[finite[-1]]:.2e} ({finite[-1]})."
        )
    yield sentence
    yield from _heating(comparison, cycle)
    shares = {name: entry["components"][chip] for name, entry in entries.items() if entry["typical_cycle"]}
    rippled = [
        name
        for name, each in shares.items()
        if each["damage_periodic_per_year"] > each["damage_slow_per_year"]
    ]
    if 0 < len(rippled) < len(shares):
        yield (
            f"The models disagree on which cycles matter. Under {', '.join(rippled)}, the ripple at "
            "the fundamental frequency does most of the damage; under the others, the changes of load do."
        )
    if beyond := [name for name, each in shares.items() if each["extrapolated_share"] > 0.5]:
        yield (
            f"For {len(beyond)} of {len(entries)} models, most of the damage of {chip} comes from cycles "
            "outside the tested range. There the curves are extrapolated, and no test says which is right."
        )


def compare_models(
    design: Design,
    batch: Batch,
    until: str = "reliability",
    from_stage: str | None = None,
    *,
    chosen: Sequence[Any] = (),
    benchmark: Any = None,
    fit: bool = False,
) -> Comparison:
    """Compare the models `chosen`, or else all, with the benchmark, which is by default the study's own.

    With `fit` they are the formulas of Table 4.2, each fitted to the study's B10 table. A model of the
    library that cannot be evaluated is left out with a warning, unless it was asked for.
    """
    notes: list[str] = []
    design = without_spares_question(design)
    setup = design.members[0]
    is_own = len({each.model.fingerprint() for each in design.members}) == 1
    if not is_own:
        notes.append(
            f"The members have different lifetime models, and each row gives one model to all. That of "
            f"'{setup.place.name}', {setup.model.name}, stands for the study's own."
        )
    if fit:
        models, benchmark = _fitted(setup, chosen, benchmark)
    else:
        models, benchmark = _as_published(setup, chosen, benchmark, notes)
    benchmark = choose_benchmark(benchmark, list(models))
    setups = {
        name: design if is_own and each is setup.model else design.varied(model=each)
        for name, each in models.items()
    }
    batch.expected = len(setups)
    # The models share all long series, so these are stored as a run of the study would store them.
    runs: dict[str, DesignRun] = {benchmark: batch.run(setups[benchmark], until, from_stage, as_written=True)}
    if from_stage not in (None, "reliability"):  # All earlier stages are shared, and now fresh.
        from_stage = "damage" if "damage" in runs[benchmark].stages else None
    for name in [name for name in setups if name != benchmark]:
        try:
            runs[name] = batch.run(setups[name], until, from_stage, as_written=True)
        except InputError as error:
            if chosen:
                raise
            notes.append(f"'{name}' is left out. {error}")
    comparison = Comparison("models", {name: runs[name] for name in setups if name in runs}, benchmark, notes)
    if not chosen and _MADE_UP in runs and benchmark != _MADE_UP:
        comparison.counted.remove(_MADE_UP)
        comparison.warnings.append(f"'{_MADE_UP}' is made up, so it is listed but left out of every spread.")
    if comparison.complete:
        comparison.findings += [*_spread(comparison), *_causes(comparison), *comparison.hidden_difference()]
    return comparison
