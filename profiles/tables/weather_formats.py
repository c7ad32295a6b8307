"""Weather formats that are no plain table: PVGIS's JSON, and TMY2 and SRML, which pvlib reads."""

import io
import json
import re
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from wearout.profiles.errors import ProfileError
from wearout.profiles.tables.source import Source
from wearout.profiles.tables.typed import open_frame
from wearout.profiles.tables.unpacking import Content

_SRML_UNITS = {"ghi": "W/m2", "dni": "W/m2", "dhi": "W/m2", "temp": "C", "wind_speed": "m/s", "relative": "%"}
"""By the start of pvlib's names, which end in the number of the instrument."""


def _pvgis(data: bytes) -> Any:
    """pvlib's reader is not used, since it needs the descriptions and flags that a trimmed file lacks."""
    import pandas as pd

    document = json.loads(data)
    outputs = document["outputs"]
    frame = pd.DataFrame(outputs.get("hourly") or outputs["tmy_hourly"])
    frame.attrs = {"format": "PVGIS", **document.get("inputs", {})}
    return frame


def _tmy2(data: bytes) -> Any:
    from pvlib.iotools import read_tmy2

    site, _, rows = data.decode("latin-1").partition("\n")
    with tempfile.TemporaryDirectory() as folder:
        # pvlib wants a file, and parts its first line at spaces, which a town's name may hold.
        path = Path(folder, "year.tm2")
        path.write_text(
            f"{site[:7]}town{site[29:].rstrip()}\n" + "\n".join(rows.rstrip().splitlines()), "ascii"
        )
        frame, frame.attrs = read_tmy2(path)
    return frame


def _srml(data: bytes) -> Any:
    from pvlib.iotools import read_srml

    frame = read_srml(io.BytesIO(data))
    units = {name: unit for name in frame for start, unit in _SRML_UNITS.items() if name.startswith(start)}
    frame.attrs = {"format": "SRML", "units": units}
    return frame


_FORMATS: dict[str, tuple[bytes, Callable[[bytes], Any]]] = {
    "PVGIS's JSON": (rb'(\xef\xbb\xbf)?\s*\{\s*"(inputs|outputs)"', _pvgis),
    "TMY2": (rb" \d{5} .{22} .. +-?\d+ [NS] +\d+ +\d+ [EW] ", _tmy2),
    "SRML": (rb"\d{5}\t(19|20)\d\d(\t\d{4}\t0)+\s*\n", _srml),
}
"""For each format, a pattern for the start of its files, and the function that makes a DataFrame of one."""


def open_weather_format(content: Content) -> Source | None:
    """Open a file if it has one of these formats."""
    start = content.start(4096)
    for name, (signature, read) in _FORMATS.items():
        if re.match(signature, start):
            data = content.whole()
            try:
                frame = read(data)
            except (ValueError, LookupError, TypeError, AttributeError) as error:
                raise ProfileError(
                    f"{content.name} cannot be read as an hourly or finer series in {name} "
                    f"({str(error)[:200]}). Fetch it again, or save it as CSV."
                ) from None
            return open_frame(frame, content.name)
    return None
