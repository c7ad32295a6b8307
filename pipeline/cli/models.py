"""`wearout models` lists the library of lifetime models."""

import warnings
from typing import TYPE_CHECKING, Any

from wearout.cli.options import JsonOption
from wearout.cli.output import print_json, print_warnings

if TYPE_CHECKING:
    from wearout.lifetime_models import LifetimeModel

_VARIABLES = {"swing_k": "swing {} K", "heating_s": "heating {} s"}
_VARIABLES |= {f"{name}_c": f"{name} {{}} °C" for name in ("min", "mean", "max")}


def _describe(model: "LifetimeModel") -> dict[str, Any]:
    return {
        "title": model.title,
        "source": model.source,
        "parameters": model.parameters,
        "tested": model.tested,
        "failure_fraction": model.failure_fraction,
        "sites": [site for site in model.sites() if site],
        "assumptions": model.assumptions(),
        "caveats": model.caveats(),
    }


def models(as_json: JsonOption = False) -> None:
    """List the lifetime models, with their sources and tested ranges."""
    from wearout.lifetime_models import get, names

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        library = {name: get(name) for name in names()}
    notes = [str(warning.message) for warning in caught]
    print_warnings(notes)
    if as_json:
        print_json({"models": {name: _describe(model) for name, model in library.items()}, "warnings": notes})
        return
    for name, model in library.items():
        ranges = [_VARIABLES[key].format(f"{low:g} to {high:g}") for key, (low, high) in model.tested.items()]
        keys = [note.split()[0].removeprefix("lifetime.") for note in model.assumptions() if " = " in note]
        print(f"{name}: {model.title}")
        print(f"  source   {model.source}")
        print(f"  tested   {', '.join(ranges)}")
        print(f"  keys     {', '.join(model.parameters)}")
        print(f"  assumed  {', '.join(keys)}\n" if keys else "")
