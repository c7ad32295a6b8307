"""Choosing the one column of a measured or simulated junction temperature."""

from dataclasses import replace

from wearout.profiles.columns import vocabulary
from wearout.profiles.columns.headings import Heading, listed, named
from wearout.profiles.columns.roles import Roles, ranked
from wearout.profiles.columns.sample import Sample
from wearout.profiles.errors import ProfileError

_MOST_CANDIDATES = 32


class JunctionChooser:
    def __init__(self, found: list[Heading], name: str | None, where: str) -> None:
        self._where, self._all, self._named = where, found, bool(name)
        self._found = [named(found, name, "--column", where)] if name else found

    def shortlist(self) -> list[Heading]:
        return (ranked(self._found, vocabulary.junction) or self._found)[:_MOST_CANDIDATES]

    def choose(self, sample: Sample) -> Roles:
        usable = [heading for heading in self.shortlist() if len(self._found) == 1 or sample.filled(heading)]
        best = [
            heading for heading in usable if vocabulary.junction(heading) == vocabulary.junction(usable[0])
        ]
        if len(best) != 1 or (best[0].kind not in ("", "temperature") and not self._named):
            cause = "several columns could be" if len(best) > 1 else "no column is recognisable as"
            raise ProfileError(
                f"{self._where}: {cause} the junction temperature. Name one with --column. "
                f"It has {listed(best or self._all) or 'only time stamps'}.",
                choices=[heading.label for heading in best or self._all],
            )
        others = usable[1:] + self.shortlist()[: self.shortlist().index(best[0])]
        remarks = [f"Took {listed(best)}, not {listed(others, 3)}. --column names another."]
        # A simulator's thermal network may give its temperatures as volts.
        heading = best[0] if best[0].kind == "temperature" else replace(best[0], unit=None)
        return Roles({"temperature": [heading]}, remarks if others else [])
