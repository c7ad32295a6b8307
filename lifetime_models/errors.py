"""What can go wrong with a lifetime model."""

from wearout.errors import InputError


class ModelError(InputError):
    """A fault in a model's name, parameters or data. The message names the cause and the remedy."""
