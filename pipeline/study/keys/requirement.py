"""The table that says how long a converter must last."""

from pydantic import Field

from wearout.study.validation import Table


class Requirement(Table):
    """How long the converter must last. The answer then opens with [met or not
    met](decisions.md#a-requirement)."""

    years: float = Field(gt=0, le=1000)
    """The time in service."""
    reliability: float = Field(default=0.9, gt=0, lt=1)
    """The least probability of lasting that long. At 0.9, `years` is a required B10."""
