"""The ranges that many keys share."""

from typing import Annotated

from pydantic import AfterValidator, Field


def _not_vanishing(value: float) -> float:
    if value < 1e-15:
        raise ValueError("it is too small to compute with. Give 1e-15 or more")
    return value


Positive = Annotated[float, Field(gt=0, le=1e15), AfterValidator(_not_vanishing)]
Rating = Annotated[float, Field(ge=0.01, le=1e7)]
NotNegative = Annotated[float, Field(ge=0, le=1e15)]
Signed = Annotated[float, Field(ge=-1e15, le=1e15)]
Celsius = Annotated[float, Field(ge=-100, le=400)]
Exponent = Annotated[float, Field(ge=0, le=10)]
Spread = Annotated[float, Field(ge=0, le=0.2)]
Inductance = Annotated[float, Field(ge=0, le=1e3)]
Pair = Annotated[list[NotNegative], Field(min_length=2, max_length=2)]
