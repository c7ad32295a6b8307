"""The table that makes a study a product of several converters."""

from pydantic import Field, field_validator

from wearout.study.validation import Table

MAX_MEMBERS = 20


class Member(Table):
    """One converter of a [product](products.md). Any other key of a study here changes this member alone."""

    name: str = Field(min_length=1, max_length=40)
    """Its name in results, and in settings such as `member.NAME.heatsink.scale`."""
    study: str | None = Field(default=None, min_length=1)
    """A study file, relative to this one, or a built-in case. Without one, the member's own keys describe the
    whole converter."""
    count: int = Field(default=1, ge=1, le=10_000)
    """How many of it there are. Each gets the whole profile, times its own `power.scale`."""

    @field_validator("name")
    @classmethod
    def _fits_in_a_setting(cls, name: str) -> str:
        if "." in name or "=" in name or not name.isprintable() or name != name.strip():
            raise ValueError(
                "a name cannot hold a dot, an equals sign or a control character, nor begin or end with a "
                "space, since settings use it"
            )
        return name
