"""`size`: the value of a key that just meets a target."""

import sys
from typing import Annotated

import typer

from wearout.cli.options import JsonOption, OutOption, ProfileOption, SetOption, StudyArgument, parsed
from wearout.cli.output import print_json, print_warnings
from wearout.errors import InputError


def size(
    study: StudyArgument,
    vary: Annotated[list[str], typer.Option(metavar="KEY=LOW:HIGH", help="The key to size, and its range.")],
    target: Annotated[
        list[str],
        typer.Option(
            metavar="NAME=VALUE",
            help="The converter's b1_years or b10_years to reach, or the junction temperature that no "
            "chip may pass: temperature_max_c without the ripple, temperature_peak_c with it.",
        ),
    ],
    profile: ProfileOption = None,
    out: OutOption = None,
    settings: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Find the value of a key that just meets a life or a temperature."""
    from wearout.analyses import sizing
    from wearout.store.folder import output_folder
    from wearout.study.loading import load_study

    if len(vary) > 1 or len(target) > 1:
        raise InputError(
            "size takes one --vary and one --target. Size for each in turn, or use `wearout sweep`."
        )
    (key, low, high), goal = sizing.parse_range(vary[0]), sizing.parse_target(target[0])
    setup = load_study(study, parsed(settings), profile=profile or None)
    answer = sizing.size(
        setup,
        key,
        low,
        high,
        goal,
        output_folder(out, setup.name),
        lambda evaluation: print("tried:", sizing.in_words(key, goal, evaluation), file=sys.stderr),
    )
    print_warnings(answer["warnings"])
    if as_json:
        print_json(answer)
    sizing.require_an_answer(answer, goal)
    if not as_json:
        print(f"{sizing.in_words(key, goal, answer)}, which meets the target: {goal}.")
        print(f"{sizing.in_words(key, goal, answer['nearest_miss'])}, which misses it.")
        print(f"Found in {len(answer['evaluations'])} evaluations.")
