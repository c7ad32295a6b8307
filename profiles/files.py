"""From the names and patterns that a user gives to the files that they stand for."""

import glob
import re
from pathlib import Path

from wearout.profiles.errors import ProfileError


def natural_key(path: Path) -> list[tuple[int, str]]:
    """Order `2.csv` before `10.csv`, in any letter case."""
    parts = re.split(r"([0-9]{1,18})", path.as_posix().casefold())
    return [(int(part), "") if index % 2 else (-1, part) for index, part in enumerate(parts)]


def _matches(pattern: str, folder: Path) -> list[Path]:
    path = folder / Path(pattern).expanduser()
    if path.is_file():
        return [path]
    if path.is_dir():
        raise ProfileError(
            f"{path} is a folder. Name a file in it, or a pattern such as {Path(pattern) / '*.csv'}."
        )
    if path.exists():
        raise ProfileError(f"{path} is not an ordinary file. Save the profile to a file, and name that.")
    if not re.search(r"[*?\[]", pattern):
        raise ProfileError(f"{path}: there is no such file. Check its name and its folder.")
    # Brackets in the names of the folders above a pattern are meant literally.
    given = str(Path(pattern).expanduser())
    for spelling in (given, given.replace("[", "[[]")):
        found = [folder / name for name in glob.glob(spelling, root_dir=folder, recursive=True)]  # noqa: PTH207
        # Office programs keep a lock file named ~$NAME beside an open workbook.
        files = [match for match in found if match.is_file() and not match.name.startswith("~$")]
        if files:
            return sorted(files, key=natural_key)
    raise ProfileError(f"{path}: no file matches this pattern. Check it and its folder.")


def expand(patterns: list[str], folder: Path) -> list[Path]:
    """Give the files that names and patterns stand for, each once. Relative ones start from `folder`."""
    if not patterns or not all(pattern.strip() for pattern in patterns):
        raise ProfileError("The profile's file name is empty. Give profile.file or --profile a file.")
    files: dict[Path, None] = {}
    for pattern in patterns:
        try:
            files.update(dict.fromkeys(_matches(pattern, folder)))
        except ProfileError:
            raise
        except (OSError, ValueError, RuntimeError) as error:
            raise ProfileError(f"{pattern!r} cannot be used as a file's name: {error}.") from None
    return list(files)
