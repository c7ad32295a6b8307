"""The error that every fault in a user's input ends in, and the warning for what a result must tell."""

import difflib
import warnings
from collections.abc import Iterable


class InputError(ValueError):
    """A fault in a study, a profile, a lifetime model or a call's arguments.

    The message names the cause and the remedy. Where one study key is at fault, the attribute `key` holds it
    in dotted form, such as `"heatsink.scale"` or `"mission.2.file"`, and otherwise None.
    """

    def __init__(self, *args: object, key: str | None = None) -> None:
        super().__init__(*args)
        self.key = key


class UnknownKeyError(InputError):
    """The study has no such key, whatever its value."""


class UnusedProfileError(InputError):
    """The caller gave a profile, but each of the study's missions names its own."""


class OverloadError(InputError):
    """The converter cannot carry the profile, because it overmodulates or runs away thermally."""


class Cancelled(Exception):
    """The caller has cancelled the work. The stages that were complete by then stay stored."""


class StudyWarning(UserWarning):
    """The library raises each of a result's `warnings` as this category."""


class Remark(str):
    """A warning that is fixed text, or that hardly bears on the result at hand.

    Summaries and reports list it like any other, but the command line does not print it.
    """


def warn_caller(sentences: Iterable[str]) -> None:
    """Raise each sentence as a warning, at the line that called the public function which calls this."""
    for sentence in sentences:
        warnings.warn(sentence, StudyWarning, stacklevel=3)


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """Write a sentence that offers the nearest of `choices`, or all of them where none is near."""
    known = sorted(choices)
    near = difflib.get_close_matches(word.lower(), known, n=1, cutoff=0.6)
    return f"Did you mean '{near[0]}'?" if near else f"Choose from: {', '.join(known)}."
