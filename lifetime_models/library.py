"""Finding a model by its name: among the presets, then among the installed plug-ins."""

import copy
import inspect
import warnings
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from wearout.lifetime_models.callables import Function, from_callable
from wearout.lifetime_models.errors import ModelError
from wearout.lifetime_models.model import LifetimeModel
from wearout.lifetime_models.parameters import checked, suggestion
from wearout.lifetime_models.presets import preset, presets
from wearout.lifetime_models.tables import example_table

ENTRY_POINT_GROUP = "wearout.lifetime_models"
_EXAMPLE_TABLE = "example-table"


def _shipped() -> list[str]:
    return [*presets(), _EXAMPLE_TABLE]


def _plug_ins() -> dict[str, EntryPoint]:
    found = sorted(entry_points(group=ENTRY_POINT_GROUP), key=lambda entry: entry.name)
    return {entry.name: entry for entry in found if entry.name not in _shipped()}


def _is_factory(target: Any) -> bool:
    """Say whether a plug-in makes a model, rather than being a function of a cycle's three values."""
    if isinstance(target, type):
        return True
    try:
        inspect.signature(target).bind()
    except (TypeError, ValueError):
        return False
    return True


def _adopt(target: LifetimeModel | Function, name: str | None, parameters: dict[str, Any]) -> LifetimeModel:
    if not isinstance(target, LifetimeModel):
        label = name or getattr(target, "__name__", "function")
        return from_callable(target, name, **checked(label, parameters, ("tested", "failure_fraction")))
    if parameters:
        raise ModelError(
            f"lifetime.{next(iter(parameters))} cannot be set: the model '{name or target.name}' comes "
            "ready-made and takes no parameters. Remove the key."
        )
    return target


def _load(entry: EntryPoint, parameters: dict[str, Any]) -> LifetimeModel:
    try:
        target = entry.load()
        if _is_factory(target):
            takes = inspect.signature(target).parameters
            if not any(item.kind is item.VAR_KEYWORD for item in takes.values()):
                checked(entry.name, dict.fromkeys(parameters), takes)
            target, parameters = target(**parameters), {}
        model = copy.copy(_adopt(target, entry.name, parameters))
    except ModelError:
        raise
    except (Exception, SystemExit) as error:
        raise ModelError(
            f"The plug-in lifetime model '{entry.name}' ({entry.value}) could not be loaded: "
            f"{type(error).__name__}: {error}. Repair or uninstall the package that provides it."
        ) from error
    model.name = entry.name
    if entry.dist is not None:
        model.source += f" From the package {entry.dist.name} {entry.dist.version}."
    return model


def get(name: str | LifetimeModel | Function, /, **parameters: Any) -> LifetimeModel:
    """Return the model of that name, with any of its parameters replaced.

    Parameters
    ----------
    name : str, LifetimeModel or callable
        One of `names()`. A model, or a function as `from_callable` takes it, may stand in its place.
    **parameters
        Values that replace the model's own, under the keys of a study's `[lifetime]` table.

    Returns
    -------
    LifetimeModel

    Raises
    ------
    ModelError
        For an unknown name, a parameter that the model does not take, or a bad value.

    Examples
    --------
    >>> get("lesit", failure_fraction=0.5).failure_fraction
    0.5
    """
    if callable(name):
        return _adopt(name, None, parameters)
    if not isinstance(name, str):
        raise ModelError(f"lifetime.model must be a name, not {name!r}. {suggestion('', _shipped())}")
    if name in presets():
        return preset(name, parameters)
    if name == _EXAMPLE_TABLE:
        return example_table(name, parameters)
    if name == "table":
        raise ModelError(
            'lifetime.model = "table" needs its rows: give lifetime.file in a study, or call from_table.'
        )
    plug_ins = _plug_ins()
    if name not in plug_ins:
        choices = suggestion(name, [*_shipped(), *plug_ins])
        raise ModelError(f"lifetime.model: there is no model named '{name}'. {choices}")
    return _load(plug_ins[name], parameters)


def names() -> list[str]:
    """List every model that works with no further input. A broken plug-in is left out, with a warning.

    Returns
    -------
    list of str
        The shipped models, and then the installed plug-ins.

    Examples
    --------
    >>> "bayerer" in names()
    True
    """
    found = _shipped()
    for name, entry in _plug_ins().items():
        try:
            _load(entry, {})
        except ModelError as error:
            warnings.warn(f"'{name}' is left out. {error}", stacklevel=2)
        else:
            found.append(name)
    return found
