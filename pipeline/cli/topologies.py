"""`wearout topologies` compares converters at constant failure rates."""

from typing import Annotated

import typer

import wearout
from wearout.cli.options import JsonOption
from wearout.cli.output import figure, print_json, print_table


def topologies(
    dc_kv: Annotated[float, typer.Option(metavar="KV", help="DC voltage from pole to pole: 54 for ±27 kV.")],
    device_kv: Annotated[float, typer.Option(metavar="KV", help="The IGBT's rated voltage.")],
    device_rate: Annotated[
        float | None,
        typer.Option(metavar="X", help="Failures per year of one IGBT. Known for 3.3 and 4.5 kV."),
    ] = None,
    capacitor_rate: Annotated[
        float | None,
        typer.Option(metavar="X", help="Failures per year of one capacitor (default: 0.001752)."),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Compare two-level, NPC, MMC and cascaded NPC converters."""
    compared = wearout.topologies(dc_kv, device_kv, device_rate=device_rate, capacitor_rate=capacitor_rate)
    if as_json:
        print_json(compared)
        return
    crossings = ("mmc_rate_crossing_years", "mmc_reliability_crossing_years")
    print_table(
        [
            "topology",
            "IGBTs per arm",
            "failures per year",
            "mean life, y",
            "rates cross, y",
            "reliabilities cross, y",
        ],
        (
            [
                name,
                str(row["devices_per_arm"]),
                figure(row["failures_per_year"]),
                figure(row["mttf_years"]),
                *(figure(row[key], "never") if key in row else "" for key in crossings),
            ]
            for name, row in compared.items()
        ),
    )
    mmc = compared["mmc"]
    print(
        f"\nAn MMC arm needs {mmc['required_submodules']} of its {mmc['submodules']} submodules. Its failure "
        "rate rises from zero; the table has 1 / mean life.\n"
        "Until a crossing, the MMC is the better of the two. No converter is maintained."
    )
