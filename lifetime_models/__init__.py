"""Lifetime models, which say how many temperature cycles of a given kind a power module lasts."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from wearout.lifetime_models.callables import from_callable
    from wearout.lifetime_models.errors import ModelError
    from wearout.lifetime_models.fitting import Fit, fit, fit_to_table
    from wearout.lifetime_models.library import get, names
    from wearout.lifetime_models.model import LifetimeModel
    from wearout.lifetime_models.tables import from_table

__all__ = [
    "Fit",
    "LifetimeModel",
    "ModelError",
    "fit",
    "fit_to_table",
    "from_callable",
    "from_table",
    "get",
    "names",
]

# Each name is imported on first use, since the command line loads this package before it needs numpy.
_MODULES = {
    "Fit": "fitting",
    "LifetimeModel": "model",
    "ModelError": "errors",
    "fit": "fitting",
    "fit_to_table": "fitting",
    "from_callable": "callables",
    "from_table": "tables",
    "get": "library",
    "names": "library",
}


def __dir__() -> list[str]:
    return __all__


if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
