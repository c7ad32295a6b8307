"""Wear-out life of power converters from their mission profile.

The names that `dir` lists here, and `wearout.lifetime_models.__all__`, are the public library. All else is
internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from wearout.version import VERSION

if TYPE_CHECKING:
    from wearout import lifetime_models
    from wearout.api.choosing import compare_designs
    from wearout.api.comparing import compare_models, compare_profiles
    from wearout.api.cycles import count_cycles, damage
    from wearout.api.design import sensitivity, size, sweep
    from wearout.api.fitting import device, fit
    from wearout.api.opening import open as open
    from wearout.api.reading import read_profile
    from wearout.api.result import Result
    from wearout.api.running import run, status
    from wearout.api.service import fleet, qualify
    from wearout.api.shown import Findings
    from wearout.api.systems import redundancy, topologies
    from wearout.api.timing import when
    from wearout.api.validating import validate
    from wearout.errors import InputError, StudyWarning
    from wearout.reliability.weibull import Weibull, fit_weibull

__version__ = VERSION
# `open` is left out, so that `from wearout import *` does not hide Python's own.
__all__ = [
    "Findings",
    "InputError",
    "Result",
    "StudyWarning",
    "Weibull",
    "compare_designs",
    "compare_models",
    "compare_profiles",
    "count_cycles",
    "damage",
    "device",
    "fit",
    "fit_weibull",
    "fleet",
    "lifetime_models",
    "qualify",
    "read_profile",
    "redundancy",
    "run",
    "sensitivity",
    "size",
    "status",
    "sweep",
    "topologies",
    "validate",
    "when",
]

# Each name is imported on first use, so that the command line starts quickly.
_MODULES = {
    "Findings": "api.shown",
    "InputError": "errors",
    "Result": "api.result",
    "StudyWarning": "errors",
    "Weibull": "reliability.weibull",
    "compare_designs": "api.choosing",
    "compare_models": "api.comparing",
    "compare_profiles": "api.comparing",
    "count_cycles": "api.cycles",
    "damage": "api.cycles",
    "device": "api.fitting",
    "fit": "api.fitting",
    "fit_weibull": "reliability.weibull",
    "fleet": "api.service",
    "open": "api.opening",
    "qualify": "api.service",
    "read_profile": "api.reading",
    "redundancy": "api.systems",
    "run": "api.running",
    "sensitivity": "api.design",
    "size": "api.design",
    "status": "api.running",
    "sweep": "api.design",
    "topologies": "api.systems",
    "validate": "api.validating",
    "when": "api.timing",
}


def __dir__() -> list[str]:
    return [*__all__, "open"]


if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name in ("lifetime_models", "profiles"):
            return import_module(f"{__name__}.{name}")
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
