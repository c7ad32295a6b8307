"""Compiling a kernel once, keeping it in numba's cache, and never running stale code."""

import errno
import importlib.util
import logging
import sys

import numba
import numpy as np
import pytest

from wearout.kernels import jit

HELPER = """
from wearout.kernels.jit import helper

@helper
def weighted(value):
    return value * {weight}
"""
KERNELS = """
from tiny_helper import weighted
from wearout.kernels.jit import Doubles, SinglesIn, kernel

def scaling(times):
    @kernel
    def scale(values: SinglesIn, shift: float, into: Doubles) -> float:
        for at in range(values.size):
            into[at] = times * weighted(values[at]) + shift + OFFSET
        return into[0] + into[1] + into[2]

    return scale
"""
ONE_TO_THREE = np.float32([1, 2, 3])


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Import a kernel afresh, as a new process would, with a helper and a constant from other files."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (tmp_path / "tiny.py").write_text(KERNELS)
    jit._say_once.cache_clear()

    def load(weight=3, offset=0.0, times=1):
        (tmp_path / "tiny_helper.py").write_text(HELPER.format(weight=weight))
        for name in ("tiny_helper", "tiny"):
            spec = importlib.util.spec_from_file_location(name, tmp_path / f"{name}.py")
            module = importlib.util.module_from_spec(spec)
            monkeypatch.setitem(sys.modules, name, module)
            spec.loader.exec_module(module)
        module.OFFSET = offset
        return module.scaling(times)

    return load


def total_of(scale):
    return scale(ONE_TO_THREE, 0.0, np.zeros(3))


def stored(folder, pattern="*.nbc"):
    return {path: path.stat().st_mtime_ns for path in folder.rglob(pattern)}


def test_one_compilation_on_first_use_serves_all_fit_arguments(load, tmp_path, caplog):
    caplog.set_level(logging.INFO, "wearout")
    scale, into = load(), np.zeros(3)
    assert not stored(tmp_path)
    read_only = np.frombuffer(ONE_TO_THREE.tobytes(), np.float32)
    assert scale(read_only, np.int32(1), into) == scale(ONE_TO_THREE, 1.0, into) == 21
    assert into.tolist() == [4, 7, 10]
    assert len(stored(tmp_path)) == 1
    assert "Compiling the kernels" in caplog.text
    for values in (ONE_TO_THREE.astype(np.float64), ONE_TO_THREE[::2], ONE_TO_THREE[None]):
        with pytest.raises(TypeError):
            scale(values, 0.0, into)
    into.flags.writeable = False
    with pytest.raises(TypeError):
        scale(read_only, 0.0, into)


def test_a_changed_helper_constant_or_closure_is_compiled_again_and_nothing_else(load, tmp_path):
    changes = ({}, {"weight": 5}, {"offset": 1.0}, {"times": 2})
    assert [total_of(load(**change)) for change in changes] == [18, 30, 21, 36]
    before = stored(tmp_path)
    assert [total_of(load(**change)) for change in changes] == [18, 30, 21, 36]
    assert stored(tmp_path) == before


@pytest.mark.parametrize(("pattern", "kept"), [("*.nbc", 0), ("*.nbc", 500), ("*.nbi", 40)])
def test_a_cache_that_was_cut_short_heals(load, tmp_path, pattern, kept):
    total_of(load())
    (path,) = stored(tmp_path, pattern)
    path.write_bytes(path.read_bytes()[:kept])
    assert total_of(load()) == 18
    assert path.stat().st_size > kept


def test_without_any_folder_to_write_to_it_runs_and_names_the_remedy(load, tmp_path, monkeypatch, caplog):
    def read_only(*_, **__):
        raise OSError(errno.EROFS, "Read-only file system")

    monkeypatch.setattr("tempfile.TemporaryFile", read_only)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    assert total_of(load()) == 18
    assert "Set NUMBA_CACHE_DIR" in caplog.text
    assert not stored(tmp_path)
