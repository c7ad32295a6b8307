"""Compiling a kernel, keeping its machine code, and calling it."""

import importlib.util

import numpy as np
import pytest

from wearout.kernels.native import cache, compiler

SOURCE = """
from wearout.kernels.jit import Doubles2, SinglesIn, helper, kernel

@helper
def weighted(value: float) -> float:
    return value * WEIGHT

@kernel
def scale(values: SinglesIn, negative: bool, row: int, into: Doubles2) -> tuple[int, float]:
    found = 0.0
    for at in range(values.size):
        into[row, at] = weighted(-values[at] if negative else values[at])
        found += into[row, at]
    return values.size, found
"""
ONE_TO_THREE = np.float32([1, 2, 3])


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Imports the kernel with a constant from elsewhere. `compiled` lists the times that it was compiled."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "tiny.py").write_text(SOURCE)
    compile_it = compiler.compiled

    def load(weight=3.0):
        spec = importlib.util.spec_from_file_location("tiny", tmp_path / "tiny.py")
        module = importlib.util.module_from_spec(spec)
        module.WEIGHT = weight
        spec.loader.exec_module(module)
        return module.scale

    load.compiled = []
    monkeypatch.setattr(compiler, "compiled", lambda each: load.compiled.append(each) or compile_it(each))
    return load


def total_of(scale):
    return scale(ONE_TO_THREE, False, 0, np.zeros((1, 3)))[1]


def test_arguments_arrive_and_unfit_arrays_are_refused(load):
    scale, into = load(), np.zeros((2, 4))
    frozen = np.frombuffer(ONE_TO_THREE.tobytes(), np.float32)
    assert scale(frozen, True, np.int32(1), into) == (3, -18.0)
    assert into.tolist() == [[0, 0, 0, 0], [-3, -6, -9, 0]]
    for values in (ONE_TO_THREE.astype(np.float64), ONE_TO_THREE[::2], ONE_TO_THREE[None]):
        with pytest.raises(TypeError, match="scale needs values"):
            scale(values, False, 0, into)
    into.flags.writeable = False
    with pytest.raises(TypeError, match="scale needs into"):
        scale(frozen, False, 0, into)


def test_it_is_compiled_again_only_after_a_change(load):
    assert [total_of(load(weight)) for weight in (3.0, 3.0, 5.0, 5.0)] == [18, 18, 30, 30]
    assert len(load.compiled) == 2


def test_a_spoilt_cache_heals(load, tmp_path):
    load()
    (path,) = (tmp_path / "cache").iterdir()
    good = path.read_bytes()
    for times, spoilt in enumerate((b"", good[:-1], good[:-300] + bytes(200) + good[-100:]), 2):
        path.write_bytes(spoilt)
        assert total_of(load()) == total_of(load()) == 18
        assert len(load.compiled) == times


def test_a_cache_that_cannot_be_written_is_named(load, tmp_path, caplog):
    (tmp_path / "cache").write_text("A file is in the folder's place.")
    assert total_of(load()) == 18
    assert f"cannot be kept in {tmp_path / 'cache'}" in caplog.text


def test_another_processor_gets_code_of_its_own(load, tmp_path, monkeypatch):
    load()
    monkeypatch.setattr(cache, "processor", lambda: "another")
    load()
    assert len(load.compiled) == len([*(tmp_path / "cache").iterdir()]) == 2
