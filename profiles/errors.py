"""What can go wrong while a file is read."""

from wearout.errors import InputError


class ProfileError(InputError):
    """A fault in a file or in the options for reading it. The message names the cause and the remedy."""


class StartOver(Exception):
    """A streamed file proved to be other than its head promised, such as out of order.

    The profile has changed to a slower way of reading: discard what it gave, and call `chunks` again.
    """
