"""What each stage depends on. A stage may read no study value that its recipe does not name."""

import contextlib
import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import xxhash

from wearout.constants import RESISTOR
from wearout.engine.former_reader import READER, still_right
from wearout.engine.missions import RUN_STAGES, faults_named
from wearout.errors import InputError
from wearout.operation.duties import duty_of
from wearout.operation.duties.duty import rated
from wearout.operation.power import least_running_va
from wearout.operation.profile import Shape, Source
from wearout.operation.record import array_inputs
from wearout.parts import hardware
from wearout.profiles.options import ReadOptions
from wearout.reliability import system
from wearout.reliability.part_lives import chip_shape
from wearout.store.folder import digest_of
from wearout.store.stages import DamagedStage, Recipe, Store
from wearout.study.loading import Setup
from wearout.study.merging import flattened, table_values
from wearout.study.schema import Study

_ALGORITHMS = {
    "profile": 1,
    "power": 1,
    "losses": 1,
    "thermal": 1,
    "cycles": 2,
    "damage": 1,
    "reliability": 2,
}

_BLOCKED = "the power that blocks"
_FOSTER = ("foster_k_per_w", "foster_tau_s")
_GRID = ("dc_voltage_v", "grid_voltage_v", "frequency_hz", "transformer_inductance_h", "arm_inductance_h")
_SHARING = ("submodules", "required_submodules", "redundancy")
_WAVEFORMS = ("filter_inductance_h", "modulation", "phases", "submodule", "parallel", "dead_time_s")
_CHIP_LOSSES = ("threshold_v", "threshold_v_per_k", "resistance_ohm", "resistance_ohm_per_k", "switching")
_CAPACITOR_LAW = (
    "count",
    "series",
    "rated_voltage_v",
    "life_h",
    "life_at_c",
    "doubling_k",
    "voltage_exponent",
)


def _given(inputs: dict[str, Any]) -> dict[str, Any]:
    """Without those that are zero or false, which is how format 1 computed the stage."""
    return {key: value for key, value in inputs.items() if value}


def _all_chips(study: Study, *keys: str) -> dict[str, Any]:
    devices = {study.table(each.name): study.device(each.name) for each in study.topology.positions}
    values = {table: each.model_dump(include=set(keys), exclude_none=True) for table, each in devices.items()}
    return dict(flattened(values))


def _data_checksum(data: Any) -> str:
    """Of a DataFrame's or Dataset's values, names, types and attributes."""
    import pandas as pd
    import xarray as xr

    if isinstance(data, pd.DataFrame):
        about, frames = [data.attrs, data.index.names, data.index.dtype], [data]
    elif isinstance(data, xr.Dataset):
        about = [
            data.attrs,
            *((name, each.dims, each.shape, each.attrs) for name, each in data.variables.items()),
        ]
        frames = [pd.DataFrame({"value": each.values.ravel()}) for each in data.variables.values()]
    else:
        raise InputError(
            f"A profile is a path, a pandas DataFrame or an xarray Dataset, not {type(data).__name__}."
        )
    digest = xxhash.xxh3_128(repr(about).encode())
    for frame in frames:
        digest.update(repr(list(zip(frame.columns, frame.dtypes, strict=True))).encode())
        digest.update(pd.util.hash_pandas_object(frame).to_numpy().tobytes())
    return digest.hexdigest()


def _record(setup: Setup, store: Store) -> dict[str, Any]:
    study = setup.study
    if setup.source is None:
        inputs = table_values(study, "profile", "made_up", "made_up_days", "ambient_c")
    else:
        inputs = table_values(study, "profile", *ReadOptions.model_fields, "scale_to_rated")
        inputs |= _given({"the quantities looked for": list(study.leads)})
        inputs["profile.file"] = (
            [store.inputs.checksum(path) for path in setup.source]
            if isinstance(setup.source, list)
            else _data_checksum(setup.source)
        )
    return inputs | (array_inputs(study) | {"the duty": "solar"} if study.pv else {})


def _profile(setup: Setup, source: Source, store: Store) -> tuple[Recipe, Shape]:
    """Only the file can say whether the seed matters. A stored stage spares us from opening it."""
    study, record = setup.study, _record(setup, store)
    source.record_key = digest_of([record, study.seed])
    inputs = table_values(study, "profile", "regenerate", "average_s", "regenerate_average") | record
    oldest = _ALGORITHMS["profile"]
    newest = oldest + READER * (setup.source is not None)
    seeds: list[dict[str, int]] = [{}, {"seed": study.seed}]
    for algorithm, seed in itertools.product(range(newest, oldest - 1, -1), seeds):
        recipe = Recipe("profile", algorithm, inputs | seed, None)
        with contextlib.suppress(DamagedStage):
            manifest = store.manifest(recipe)
            if manifest and (algorithm == newest or still_right(recipe, source, store)):
                return recipe, Shape(**manifest["facts"]["shape"])
    return Recipe("profile", newest, inputs | seeds[source.shape.seeded], None), source.shape


def _blocked_va(study: Study, power: Recipe, store: Store) -> float:
    """Where neither it nor the latest run's blocks any sample, the latter stands for it. Another rating then
    recomputes nothing."""
    own_va, latest = hardware.blocked_va(study), store.folder.recall("latest")
    if "losses" in latest and latest["power"]["key"] == power.key:
        former_va = float(latest["losses"]["inputs"].get(_BLOCKED, 0))
        with contextlib.suppress(DamagedStage):
            manifest = store.manifest(power)
            if manifest and max(own_va, former_va) < 0.99 * least_running_va(manifest["facts"]):
                return former_va
    return own_va


def _losses(study: Study, blocked_va: float) -> dict[str, Any]:
    return (
        table_values(study, "converter", *_GRID, *_WAVEFORMS, "switching_frequency_hz")
        | ({} if study.converter.topology == "mmc" else table_values(study, "converter", "topology"))
        | {f"the {study.topology.cell}'s voltage": study.topology.cell_voltage_v}
        | (table_values(study, "converter", *_SHARING) if study.converter.submodule_voltage_v else {})
        | _all_chips(study, *_CHIP_LOSSES)
        | table_values(study, "capacitor", "count", "esr_ohm", "esr_switching_ohm")
        | _given({"the body diodes' reference": study.mosfet and _all_chips(study, "reference_c")})
        | _given({_BLOCKED: blocked_va})
    )


def _thermal(study: Study, shape: Shape, store: Store) -> dict[str, Any]:
    inputs = (
        table_values(study, "profile", "ambient_offset_k")
        | _given(table_values(study, "profile", "repeats"))
        | _given({"a cold start (profile.runs_per_year)": bool(study.profile.runs_per_year)})
        | _all_chips(study, "reference_c", *_FOSTER)
        | (table_values(study, "interface") or _all_chips(study, "case_to_heatsink_k_per_w"))
        | table_values(study, "heatsink")
        | table_values(study, "enclosure")
        | table_values(study, "capacitor", "series", *_FOSTER)
    )
    if duty_of(study, shape).variable_speed:
        inputs |= _all_chips(study, "case_tau_s")
    if study.coupling:
        inputs["coupling"] = [each.model_dump() for each in study.coupling]
    if study.cabinet or any(RESISTOR in each.between for each in study.coupling):
        inputs |= table_values(study, "bleeding_resistor")
    if study.cabinet:
        inputs |= rated(study, "a cabinet") | table_values(study, "power", "reactive_var")
        inputs |= table_values(study, "converter", "submodules")
        inputs |= table_values(study, "cabinet", "rise_k", "rise_at_c", "tau_s", "groups", "exact")
        for key in ("matrix_file", "rise_file"):
            if file := getattr(study.cabinet, key):
                inputs[f"cabinet.{key}"] = store.inputs.checksum(Path(file))
        if study.cabinet.matrix_file:
            inputs |= table_values(study, "arm_inductor")
    return inputs


def _cycles(study: Study, shape: Shape) -> dict[str, Any]:
    keys = ("method", "max_error") if study.ripple.method == "pulses" else ("method",)
    inputs = (
        table_values(study, "cycles") | table_values(study, "ripple", *keys) | _all_chips(study, "cosmic_fit")
    )
    return inputs | (
        table_values(study, "capacitor", "voltage_exponent") if duty_of(study, shape).voltage_varies else {}
    )


def _damage(setup: Setup) -> dict[str, Any]:
    fingerprints = " ".join(hardware.chip_model(setup, chip).fingerprint() for chip in setup.study.chip_names)
    counts = [each.study.profile.runs_per_year for each in setup.runs if each.in_runs]
    return (
        {"lifetime": f"{setup.model.name} {fingerprints}"}
        | table_values(setup.study, "capacitor", *_CAPACITOR_LAW)
        | _given({"runs_per_year": counts})
    )


def _reliability(setup: Setup) -> dict[str, Any]:
    study = setup.study
    return (
        table_values(study, "reliability")
        | {"the chips' Weibull shape": chip_shape(setup)}
        | table_values(study, "uncertainty")
        | _all_chips(study, "loss_relative_std")
        | table_values(study, "capacitor", "loss_relative_std")
        | table_values(study, "site", "altitude_m")
        | {"seed": study.seed}
        | {key: value for key, value in flattened(system.settings(study)) if value is not None}
    )


def _of_one_run(setup: Setup, source: Source, store: Store) -> Iterator[Recipe]:
    study = setup.study
    profile, shape = _profile(setup, source, store)
    made = [profile]
    yield profile
    for stage, inputs in (
        ("power", lambda: duty_of(study, shape).inputs(store.inputs.checksum)),
        ("losses", lambda: _losses(study, _blocked_va(study, made[-1], store))),
        ("thermal", lambda: _thermal(study, shape, store)),
        ("cycles", lambda: _cycles(study, shape)),
    ):
        made.append(Recipe(stage, _ALGORITHMS[stage], inputs(), made[-1].key))  # type: ignore[no-untyped-call]
        yield made[-1]


def _of_missions(setup: Setup, source: Source, store: Store) -> Iterator[Recipe]:
    chains = {
        each.run_name: _of_one_run(each, its_source, store)
        for each, its_source in zip(setup.missions, source.missions, strict=True)
    }
    for stage in RUN_STAGES:
        runs = {}
        for name, chain in chains.items():
            with faults_named(name):
                runs[name] = next(chain)
        name = "mission.file" if stage == "profile" else "mission"
        yield Recipe(stage, _ALGORITHMS[stage], {name: [each.key for each in runs.values()]}, None, runs)


def recipes(setup: Setup, source: Source, store: Store) -> Iterator[Recipe]:
    """Each stage's recipe, in order."""
    for recipe in (_of_missions if setup.study.mission else _of_one_run)(setup, source, store):
        yield recipe
    for stage, inputs in (("damage", _damage), ("reliability", _reliability)):
        recipe = Recipe(stage, _ALGORITHMS[stage], inputs(setup), recipe.key)
        yield recipe
