"""Every repair of a pass through a profile, put into sentences."""

from collections.abc import Callable

from wearout.profiles.carried import Carried
from wearout.profiles.part import Tally
from wearout.profiles.timing.gaps import Bridge, Gaps
from wearout.profiles.timing.grid import Grid
from wearout.profiles.timing.rows import counted, span_text


def of_rows(tally: Tally, grid: Grid, row_word: str) -> list[str]:
    sentences = []
    if count := tally.lines["skipped"]:
        sentences.append(
            f"Skipped {counted(count, row_word)} of notes, totals or readings without a time stamp, the "
            f"first at {row_word} {tally.first_line['skipped']}."
        )
    if count := tally.lines["short"]:
        sentences.append(
            f"Found {counted(count, row_word)} with fewer cells than the header, the first at {row_word} "
            f"{tally.first_line['short']}. The last cells count as missing."
        )
    if grid.unordered:
        sentences.append("The rows were not in time order, and were sorted.")
    if grid.moved:
        sentences.append(
            f"Moved {counted(grid.moved, 'time stamp')} that lay off the grid to the nearest step."
        )
    if grid.repeated:
        sentences.append(f"Dropped {counted(grid.repeated, 'duplicate row')} with a repeated time stamp.")
    if grid.averaged:
        sentences.append(
            f"Averaged {counted(grid.averaged, 'row')} with another on the same step (repeated or close time "
            "stamps)."
        )
    return sentences


def missing_steps(gaps: Gaps) -> int:
    """Steps between the first and last row that have no valid main reading."""
    assert gaps.span and gaps.covered
    ends = gaps.covered[0] - gaps.span[0] + gaps.span[1] - gaps.covered[1]
    return ends + gaps.interpolated + sum(steps for _, _, steps in gaps.long)


def of_gaps(gaps: Gaps, show: Callable[[int], str]) -> list[str]:
    assert gaps.span and gaps.covered
    missing = missing_steps(gaps)
    if not missing:
        return []
    done = []
    if gaps.interpolated:
        done.append(f"interpolated {counted(gaps.interpolated, 'missing sample')} in gaps of up to six steps")
    lost = sum(steps for _, _, steps in gaps.long)
    if gaps.long:
        _, slot, steps = max(gaps.long, key=lambda gap: gap[2])
        longer = f"{counted(len(gaps.long), 'longer gap')} of {span_text(lost * gaps.step_s)} in all"
        longest = f"(the longest {span_text(steps * gaps.step_s)}, from {show(slot)})"
        done.append(
            f"filled {longer} {longest} with zero power"
            if gaps.policy == "idle"
            else f"cut out {longer} {longest}"
        )
    if ends := missing - lost - gaps.interpolated:
        done.append(f"dropped {counted(ends, 'missing sample')} at the start or end")
    share = min(1 - missing / (gaps.span[1] - gaps.span[0] + 1), 0.999)
    return [f"Valid readings cover {100 * share:.1f} % of the time: {'; '.join(done)}."]


def of_bridge(bridge: Bridge, carried: Carried, step_s: float) -> list[str]:
    if not bridge.missing:
        return []
    longest = span_text(bridge.longest_run * step_s)
    missing = f"is missing in {counted(bridge.missing, 'sample')}, for up to {longest}"
    if bridge.hold:
        return [f"The {carried.noun} {missing}. It was interpolated, or held where that is not possible."]
    noun = "wind's deviation" if bridge.name == "wind_std_m_s" else carried.noun
    return [f"The {noun} {missing}. Up to six steps were interpolated; beyond that it {carried.unknown}."]
