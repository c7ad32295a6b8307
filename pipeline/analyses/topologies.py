"""Compare the topologies at the shipped failure rates, or at the user's."""

from dataclasses import asdict

from wearout.errors import InputError
from wearout.reliability import topologies
from wearout.study.system_data import MAX_REQUIRED, check_option, shipped


def compare_topologies(
    dc_kv: float,
    device_kv: float,
    device_per_year: float | None = None,
    capacitor_per_year: float | None = None,
) -> dict[str, dict[str, float]]:
    """Give each topology's figures. `dc_kv` is from pole to pole, and `device_kv` the IGBT's rating."""
    check_option("`dc_kv`", dc_kv, 0.001, 10_000, "the voltage from pole to pole in kV,")
    check_option("`device_kv`", device_kv, 0.001, 100, "the device's rating in kV,")
    check_option("`device_rate`", device_per_year, 1e-12, 1000, "one device's failures per year,")
    check_option("`capacitor_rate`", capacitor_per_year, 0, 1000, "one capacitor's failures per year,")
    published = shipped()["topologies"]
    if device_per_year is None:
        device_per_year = published["device_per_year"].get(f"{device_kv:g}")
    if device_per_year is None:
        raise InputError(
            f"There is no published failure rate for a {device_kv:g} kV device, only for "
            f"{' and '.join(published['device_per_year'])} kV. Give its failures per year with `device_rate`."
        )
    working_kv = published["derating"] * device_kv
    if dc_kv / working_kv > MAX_REQUIRED:
        raise InputError(
            f"`dc_kv` {dc_kv:g} needs more than {MAX_REQUIRED:,} devices of {device_kv:g} kV in series. "
            "Give both voltages in kV."
        )
    if capacitor_per_year is None:
        capacitor_per_year = published["capacitor_per_year"]
    parts = topologies.Parts(1e3 * working_kv, device_per_year, capacitor_per_year)
    compared = topologies.compare(1e3 * dc_kv, parts, published["spare_share"], published["cells"])
    return {name: asdict(figures) for name, figures in compared.items()}
