"""A user's own function as a lifetime model."""

import contextlib
import functools
import inspect
from collections.abc import Callable, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from wearout.lifetime_models.errors import ModelError
from wearout.lifetime_models.model import VARIABLES, Floats, LifetimeModel, variable
from wearout.lifetime_models.parameters import ASSUMED_SWINGS_K, checked
from wearout.lifetime_models.presets import B10_ASSUMED, assumption

Function = Callable[..., Any]

_IN_ORDER = ("swing_k", "mean_c", "heating_s")


def _arguments(function: Function, name: str) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Work out which of a cycle's `VARIABLES` a function takes by position, and which by name."""
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):
        return _IN_ORDER, ()
    kinds = {each.kind for each in parameters}
    bound = function.keywords if isinstance(function, functools.partial) else {}
    named = [e for e in parameters if e.kind not in (e.VAR_POSITIONAL, e.VAR_KEYWORD) and e.name not in bound]
    places = [each.name for each in named if each.kind is not each.KEYWORD_ONLY]
    required = [each.name for each in named if each.default is each.empty]
    known = [each.name for each in named if each.name in VARIABLES]
    if known and set(required) <= set(known):
        ahead = tuple(e.name for e in named if e.kind is e.POSITIONAL_ONLY and e.name in known)
        wanted = [*known, *_IN_ORDER] if inspect.Parameter.VAR_KEYWORD in kinds else known
        return ahead, tuple(each for each in dict.fromkeys(wanted) if each not in (*ahead, *bound))
    order = _IN_ORDER if inspect.Parameter.VAR_POSITIONAL in kinds else _IN_ORDER[: len(places)]
    # A default in one of the three places may be a constant of the model, which a cycle must not overwrite.
    unclear = [
        place
        for place, meant in zip(places, order, strict=False)
        if place != meant and (place in VARIABLES or place not in required)
    ]
    if unclear or not order or not set(required) <= set(places[:3]):
        raise ModelError(
            f"The lifetime model '{name}' takes ({', '.join(each.name for each in named)}), and it is "
            "not clear which is what. Give it swing, middle temperature and heating time in that order and "
            f"without defaults, or name its parameters from {', '.join(VARIABLES)}."
        )
    return order, ()


class FunctionModel(LifetimeModel):
    """A model that calls a user's function, with arrays if it takes them, and checks its answers."""

    def __init__(self, function: Function, **description: Any) -> None:
        super().__init__(**description)
        self._function = function
        self._by_position, self._by_name = _arguments(function, self.name)
        self.swing_exponent = self._measure_swing_exponent()

    def _own_package(self) -> str:
        function = self._function
        while isinstance(function, functools.partial):
            function = function.func
        package = str(getattr(function, "__module__", "")).partition(".")[0]
        return "" if package in ("wearout", "numpy", "scipy") else package

    def _call(self, *cycle: Any) -> Any:
        return self._function(
            *(variable(name, *cycle) for name in self._by_position),
            **{name: variable(name, *cycle) for name in self._by_name},
        )

    def _refusal(self, fault: str, cycle: Sequence[float]) -> ModelError:
        return ModelError(
            f"The lifetime model '{self.name}' {fault} for swing_k = {cycle[0]:g}, mean_c = {cycle[1]:g}, "
            f"heating_s = {cycle[2]:g}. It must return the cycles to failure: "
            "a number above zero, or inf where a cycle does no damage."
        )

    def _one(self, *cycle: float) -> float:
        try:
            answer = self._call(*cycle)
        except OverflowError:
            return np.inf
        except Exception as error:
            raise self._refusal(f"raised {type(error).__name__} ({error})", cycle) from error
        number = answer.item() if isinstance(answer, np.ndarray) and answer.size == 1 else answer
        if isinstance(number, bool) or not isinstance(number, Real):
            raise self._refusal(f"returned {answer!r:.60}", cycle)
        return float(number)

    def _all(self, *arrays: Floats) -> Floats | None:
        """Return the function's answer for whole arrays, or None if it was not written for them."""
        try:
            # Copies, because a function may well write `swing_k -= 5`.
            answer = np.asarray(self._call(*(array.copy() for array in arrays)))
        except Exception:
            return None
        # One number for many cycles may be their sum or their largest, so each is then asked for alone.
        usable = answer.shape == arrays[0].shape and answer.dtype.kind in "fiu"
        return answer.astype(np.float64) if usable else None

    def _sample(self, swing_k: Floats, mean_c: Floats, heating_s: Floats) -> Floats:
        # A function need not hold for cycles that no study gives it, so a refusal counts as an answer.
        try:
            return self.cycles_to_failure(swing_k, mean_c, heating_s)
        except ModelError:
            answers = np.full_like(swing_k, np.nan)
        for row, cycle in enumerate(zip(swing_k, mean_c, heating_s, strict=True)):
            with contextlib.suppress(ModelError):
                answers[row] = self.cycles_to_failure(*cycle)
        return answers

    def _cycles(self, swing_k: Floats, mean_c: Floats, heating_s: Floats) -> Floats:
        arrays = (swing_k, mean_c, heating_s)
        with np.errstate(all="ignore"):
            cycles = self._all(*arrays) if swing_k.size > 1 else self._all(*np.repeat(arrays, 2, axis=1))
            if cycles is None:
                cycles = np.array(list(map(self._one, *(array.tolist() for array in arrays))))
        cycles = cycles[: swing_k.size]
        if not (cycles > 0).all():
            row = np.argmin(cycles > 0)
            raise self._refusal(f"returned {cycles[row]:g}", [array[row] for array in arrays])
        return cycles


def from_callable(
    function: Function,
    name: str | None = None,
    tested: Mapping[str, Sequence[float]] | None = None,
    failure_fraction: float | None = None,
) -> LifetimeModel:
    """Make a model of `function(swing_k, mean_c, heating_s)`, which returns the cycles to failure.

    Parameters
    ----------
    function : callable
        A function of arrays is fast; one written for single numbers works too. It never sees a swing of
        zero. Parameters named `swing_k`, `min_c`, `mean_c`, `max_c` or `heating_s` get that value, in any
        order. Under other names, it gets the first one, two or three of swing, middle temperature and
        heating time.
    name : str, optional
        What results call the model. By default it is the function's name.
    tested : dict, optional
        The tested range as (least, greatest), for any of the five names above. Swings of 30 to 120 K are
        assumed unless given.
    failure_fraction : float, optional
        The share of modules that has failed after those cycles. 0.1 is assumed unless given.

    Returns
    -------
    LifetimeModel

    Examples
    --------
    >>> model = from_callable(lambda swing_k: 1e14 / swing_k**5, name="fifth power")
    >>> round(float(model.cycles_to_failure(100, 80, 2)))
    10000
    """
    if not callable(function):
        raise ModelError(f"A lifetime model needs a function(swing_k, mean_c, heating_s), not {function!r}.")
    name = name or str(getattr(function, "__name__", type(function).__name__)).strip("<>")
    stated = {"tested": tested, "failure_fraction": failure_fraction}
    given = checked(name, stated, stated)
    ranges = {"swing_k": list(ASSUMED_SWINGS_K)} | given.get("tested", {})
    assumptions = []
    if "failure_fraction" not in given:
        assumptions.append(B10_ASSUMED)
    if "swing_k" not in given.get("tested", {}):
        assumptions.append(assumption("tested.swing_k", ASSUMED_SWINGS_K, "the model states no range"))
    return FunctionModel(
        function,
        name=name,
        title=name,
        source="A function supplied by the user.",
        parameters={"failure_fraction": 0.1} | given | {"tested": ranges},
        tested=ranges,
        assumptions=assumptions,
    )
