"""`wearout size` finds the value of a key that just meets a target."""

from typing import Annotated

import typer

import wearout
from wearout.cli.options import JsonOption, OutOption, ProfileOption, SetOption, StudyArgument
from wearout.cli.output import print_json, print_warnings
from wearout.cli.parsing import parse_range, parse_settings, parse_target
from wearout.errors import InputError


def size(
    study: StudyArgument,
    vary: Annotated[list[str], typer.Option(metavar="KEY=LOW:HIGH", help="The key to size, and its range.")],
    target: Annotated[
        list[str],
        typer.Option(
            metavar="NAME=VALUE",
            help="The converter's b1_years, b10_years, b1_km, b10_km or reliability (at requirement.years) "
            "to reach, or the junction temperature that no "
            "chip may pass: temperature_max_c without the ripple, temperature_peak_c with it.",
        ),
    ],
    worst_model: Annotated[
        bool, typer.Option("--worst-model", help="Meet the target under every published lifetime model too.")
    ] = False,
    profile: ProfileOption = None,
    out: OutOption = None,
    settings: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Find the value of a key that just meets a life or a temperature."""
    from wearout.analyses.sizing import NoAnswer, in_words
    from wearout.analyses.sizing_targets import Target, cost_in_words

    if len(vary) > 1 or len(target) > 1:
        raise InputError(
            "size takes one --vary and one --target. Size for each in turn, or use `wearout sweep`."
        )
    (key, low, high), (name, value) = parse_range(vary[0]), parse_target(target[0])
    try:
        answer = wearout.size(
            study,
            {key: (low, high)},
            {name: value},
            out,
            worst_model=worst_model,
            profile=profile or None,
            settings=parse_settings(settings),
        )
    except NoAnswer as error:
        print_warnings(error.answer["warnings"])
        if as_json:
            print_json(error.answer)
        raise
    print_warnings(answer["warnings"])
    if as_json:
        print_json(answer)
        return
    goal = Target(name, value, worst_model)
    print(f"{in_words(key, goal, answer)}, which meets the target: {goal}.")
    print(f"{in_words(key, goal, answer['nearest_miss'])}, which misses it.")
    print(cost_in_words(answer["cost"]))
    print(f"Found in {len(answer['evaluations'])} evaluations.")
