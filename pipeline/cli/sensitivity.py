"""`wearout sensitivity` shows which inputs move the life most."""

import wearout
from wearout.cli.options import JsonOption, OutOption, ProfileOption, SetOption, StudyArgument
from wearout.cli.output import figure, print_json, print_report_table, print_warnings
from wearout.cli.parsing import parse_settings


def sensitivity(
    study: StudyArgument,
    profile: ProfileOption = None,
    out: OutOption = None,
    settings: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Rank the main inputs by how a small change in each moves the life."""
    from wearout.reports.sensitivity import left_out, table

    result = wearout.sensitivity(study, out, profile=profile or None, settings=parse_settings(settings))
    print_warnings(result["warnings"])
    if as_json:
        print_json(result)
        return
    base, ranking = result["base"], table(result)
    print(
        f"B10 in years: converter {figure(base['b10_years'])}, weakest chip "
        f"{figure(base['weakest_chip_b10_years'])}"
    )
    print(f"{ranking.caption}:\n")
    print_report_table(ranking.without("key", "value"))
    print()
    for sentence in left_out(result):
        print(sentence)
    print(f"Report: {result['report']}")
