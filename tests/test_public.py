"""The public surface: functions and their arguments, commands and their options, study keys, JSON fields.

`public.json` lists what has been released. Nothing may leave it, and whatever is new must be added to it,
which makes that a deliberate step. `python tests/test_public.py` prints today's surface.
"""

import inspect
import json
import shlex
import tempfile
from pathlib import Path

import typer.main
from typer.testing import CliRunner

import wearout
from support import blocks
from wearout.cli.app import app
from wearout.study.schema import Study
from wearout.study.study_file import case_names
from wearout.study.validation import all_keys

HERE = Path(__file__).parent
WIND = "prototype-15kva --set profile.made_up_days=0.1 --out {out}"
COMMANDS = {
    "run": f"run {WIND}",
    "run with a cabinet": f"run {WIND} --set case=prototype-cabinet --set cabinet.groups=2",
    "status": f"status {WIND}",
    "stages": "stages --out {out}",
    "inspect": "inspect {here}/golden/hourly.csv",
    "damage": "damage {here}/golden/hourly.csv --column ambient_c",
    "compare models": f"compare models {WIND} --model lesit",
    "compare profiles": f"compare profiles {WIND}",
    "sweep": f"sweep {WIND} --vary heatsink.scale=1,-1",
    "size": f"size {WIND} --vary heatsink.scale=0.1:9 --target temperature_max_c=70",
    "sensitivity": f"sensitivity {WIND}",
    "when": f"when {WIND}",
    "compare designs": f"compare designs mvdc-10mva {WIND}",
    "run of a product": "run turbine-2mw --set profile.made_up_days=0.05 --out {out}",
    "run with a requirement": f"run {WIND} --set requirement.years=20",
    "qualify": f"qualify {WIND} --years 20 --passed-cycles 50000",
    "fleet": "fleet prototype-15kva --units {out}/units.csv --years 5 --calibrate --out {out}",
    "device": "device {out}/diode.xml",
    "fit": "fit {out}/b10.csv --model lesit",
    "redundancy": "redundancy --required 30 --fit 1000 --years 20 --spares 3",
    "redundancy of a study": f"redundancy {WIND} --years 20 --spares 1",
    "topologies": "topologies --dc-kv 54 --device-kv 4.5",
    "models": "models",
    "validate": "validate",
}
ALIKE = (
    {"S1", "D1", "S2", "D2"},
    set(wearout.lifetime_models.names()),
    {"STO1s", "IEC1s", "IEC10min", "IEC1h", "STO1sREG"},
)


def library():
    for module in (wearout, wearout.lifetime_models):
        for name in dir(module) if module is wearout else module.__all__:
            value = getattr(module, name)
            members = vars(value).items() if inspect.isclass(value) else ()
            named = {name: value} | {
                f"{name}.{key}": each for key, each in members if not key.startswith("_")
            }
            for path, each in named.items():
                yield f"{module.__name__}.{path}"
                for place, argument in enumerate(
                    inspect.signature(each).parameters.values() if inspect.isfunction(each) else ()
                ):
                    position = "" if argument.kind is argument.KEYWORD_ONLY else f"{place}: "
                    optional = "" if argument.default is argument.empty else "="
                    yield f"{module.__name__}.{path}({position}{argument.name}{optional})"


def options(command, path="wearout"):
    for parameter in command.params:
        yield from (f"{path} {flag}" for flag in parameter.opts)
    for name in command.list_commands(None) if hasattr(command, "commands") else ():
        yield f"{path} {name}"
        yield from options(command.get_command(None, name), f"{path} {name}")


def fields(value, path=""):
    """The paths to the leaves, with `*` for any chip, model or variant."""
    if isinstance(value, list) and any(isinstance(item, dict) for item in value):
        for item in value:
            yield from fields(item, f"{path}[]")
    elif isinstance(value, dict) and value:
        for key, item in value.items():
            yield from fields(item, f"{path}.{'*' if any(key in names for names in ALIKE) else key}")
    else:
        yield path.lstrip(".")


def surface(out):
    for page in ("devices", "lifetime-models"):
        for _, title, text in blocks(HERE.parent / "docs" / f"{page}.md"):
            if title:
                Path(out, title).write_text(text, encoding="utf-8")
    units = f"unit,file,age_years,failed\na,{HERE}/golden/hourly.csv,9,no\nb,{HERE}/golden/hourly.csv,8,yes\n"
    Path(out, "units.csv").write_text(units + "c,lost.csv,1,no\n", encoding="utf-8")
    found = {
        "library": library(),
        "options": options(typer.main.get_command(app)),
        "study keys": all_keys(Study),
        "cases and models": [*case_names(), *wearout.lifetime_models.names()],
    }
    for name, line in COMMANDS.items():
        arguments = [word.format(out=out, here=HERE) for word in shlex.split(line)]
        printed = CliRunner().invoke(app, [*arguments, "--json"], catch_exceptions=False).stdout
        found[f"JSON of {name}"] = fields(json.loads(printed))
    return {name: sorted(set(each)) for name, each in found.items()}


def test_nothing_is_taken_away_or_added_unnoticed(tmp_path):
    assert surface(tmp_path) == json.loads((HERE / "public.json").read_text(encoding="utf-8"))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        print(json.dumps(surface(folder), indent=1))
