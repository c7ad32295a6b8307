"""A profile that is read once and gone through several times."""

from types import SimpleNamespace

import numpy as np
import pytest

from wearout.profiles.copied import Copied


@pytest.mark.parametrize(("folder", "readings"), [(".", 1), ("missing", 3)])
def test_every_pass_gives_the_samples_with_or_without_room_for_a_copy(tmp_path, folder, readings):
    passes = []

    def chunks():
        passes.append(1)
        return ({"p_w": np.float32(values)} for values in ([1, 2], [3]))

    source = SimpleNamespace(step_s=1, columns=("p_w",), expected_samples=9, chunks=chunks)
    copied = Copied(source, tmp_path / folder)
    for _ in range(3):
        assert [chunk["p_w"].tolist() for chunk in copied.chunks()] == [[1, 2], [3]]
    assert (len(passes), copied.expected_samples) == (readings, 3)
