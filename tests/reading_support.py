"""What the tests of the profile readers share."""

from pathlib import Path

import numpy as np
import pytest

from wearout.profiles.errors import ProfileError, StartOver
from wearout.profiles.needs import Needs
from wearout.profiles.options import ReadOptions
from wearout.profiles.reading import open_profile


class Whole(dict):
    """A profile's columns, read through."""

    def __init__(self, profile):
        self.restarted = False
        try:
            chunks = list(profile.chunks())
        except StartOver:
            self.restarted = True
            chunks = list(profile.chunks())
        super().__init__(
            {name: np.concatenate([chunk[name] for chunk in chunks]) for name in profile.columns}
        )
        self.profile, self.step_s, self.notes = profile, profile.step_s, profile.notes()
        self.warnings = " ".join(self.notes.warnings)


def write(folder, content, name="data.csv"):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / name


def read(source, needs=None, **options):
    source = [source] if isinstance(source, Path) else source
    return Whole(open_profile(source, ReadOptions(**options), Needs(**(needs or {}))))


def refused(source, **options):
    with pytest.raises(ProfileError) as caught:
        read(source, **options)
    return str(caught.value)
