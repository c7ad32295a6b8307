"""What can go wrong while a file is read."""

from collections.abc import Iterable

from wearout.errors import InputError


class ProfileError(InputError):
    """A fault in a file or in the options for reading it. The message names the cause and the remedy.

    Where the reader has a question, `key` is the study key that answers it, such as `"profile.power_unit"`,
    and `choices` are the values to offer for that key. They are empty where any number or name may be given.
    """

    def __init__(self, *args: object, key: str | None = None, choices: Iterable[str] = ()) -> None:
        super().__init__(*args, key=key)
        self.choices = tuple(choices)


class StartOver(Exception):
    """A streamed file proved to be other than its first rows promised, such as out of order.

    The profile has changed to another way of reading: discard what it gave, and call `chunks` again. The
    alternative, a pass that only looks for such surprises, would make every ordinary file twice as slow.
    """
