"""Where a custom converter finds the quantities that its losses follow from."""

from wearout.profiles.needs import Wanted
from wearout.stages.profile import Shape
from wearout.study.given_keys import loss_columns
from wearout.study.schema import Study

_POWER = ("p_w", "p_pu", "q_var")
_OF_A_DRIVE = ("current_a", "frequency_hz", "modulation", "power_factor", "dc_voltage_v")
_SHAFT = ("torque_nm", "speed_rpm")
_CONVERTER_KEYS = ("dc_voltage_v", "grid_voltage_v", "switching_frequency_hz")


def is_drive(study: Study) -> bool:
    """Tell whether a custom converter feeds a machine, as far as its study shows that."""
    axes = set(study.map_axes)
    by_axes = not axes.isdisjoint(_SHAFT) or axes >= {"current_a", "frequency_hz"}
    return bool(study.machine or study.generator or study.vehicle or by_axes)


def _computed(study: Study) -> set[str]:
    """Name the quantities that the study's duty computes, and so are not sought in the profile."""
    names = {*_POWER, "ambient_c"}
    if study.machine or study.generator:
        names.update(_OF_A_DRIVE)
    if study.machine or study.vehicle:
        names.update(_SHAFT, ("acceleration_m_s2",))
    if study.pv:
        names.update(("poa_w_m2", "clipped_w"), ("dc_voltage_v",) if study.pv.voltage_v else ())
    if study.heatsink.coolant_c is not None:
        names.add("coolant_c")
    return names


def _keyed(study: Study) -> dict[str, float]:
    """Give the keys of `[converter]` that are set, and can stand in for a profile's column."""
    return {key: value for key in _CONVERTER_KEYS if (value := getattr(study.converter, key))}


def constant_axes(study: Study, shape: Shape) -> dict[str, float]:
    """Give the value of each axis that a key of the study holds constant."""
    varying = _computed(study).union(shape.columns)
    values = {key: value for key, value in _keyed(study).items() if key not in varying}
    if study.heatsink.coolant_c is not None:
        values["coolant_c"] = study.heatsink.coolant_c
    return {name: values[name] for name in study.map_axes if name in values}


def wanted_columns(study: Study) -> tuple[Wanted, ...]:
    """List the columns that a custom converter asks of its profile. A power is read if there is one."""
    power = Wanted("p_w", required=False)
    if study.losses is None:
        columns = loss_columns(study).items()
        losses = [
            Wanted(f"{part}_w", main=at == 0, column=column, key=key)
            for at, (part, (column, key)) in enumerate(columns)
        ]
        return (*losses, power)
    axes, keyed = study.map_axes, _keyed(study)
    sought = [name for name in axes if name not in _computed(study)]
    has_duty = study.machine or study.generator or study.vehicle or study.pv or set(axes) & set(_POWER)
    main = None if has_duty else next((name for name in sought if name not in keyed), None)
    wanted = [Wanted(name, required=name not in keyed, main=name == main) for name in sought]
    return (*wanted, power) if main else tuple(wanted)
