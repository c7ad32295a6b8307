"""Kills, damaged files, full disks and strangers' files, on real processes and folders."""

import errno
import importlib.metadata
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import wearout
from support import GOLDEN, answer, cli, cli_json, command, computed, invoke, refusal
from wearout.store.folder import Folder
from wearout.store.stages import STAGES

STUDY = GOLDEN / "study.toml"
LONG = ("run", "prototype-15kva", "--set", "profile.made_up_days=12")
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and limits")


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    return answer(cli_json(*LONG, "--out", tmp_path_factory.mktemp("undisturbed")))


@pytest.fixture
def ctrl_c_heard():
    """A shell starts a command in the background with Ctrl-C ignored, and its children inherit that."""
    former = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, former)


@pytest.fixture
def stored(tmp_path, blank_report):
    return wearout.run(STUDY, tmp_path).summary


def contents(folder):
    return {
        path: path.read_bytes()
        for path in folder.rglob("*")
        if path.is_file() and ".wearout" not in path.parts
    }


def started(arguments, out, pattern):
    """A running process, as soon as it has written something that matches `pattern`."""
    process = subprocess.Popen(
        command(*arguments, "--out", out), stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    )
    deadline = time.monotonic() + 200
    while process.poll() is None and time.monotonic() < deadline:
        try:
            if any(out.glob(pattern)):
                break
        except FileNotFoundError:
            continue
        time.sleep(0.002)
    return process


@pytest.mark.parametrize(
    "moment",
    [
        ".wearout/work/*/thermal-*/*.parquet",
        "stages/*",
        "stages/damage-*",
    ],
)
def test_a_killed_run_is_finished_by_the_next(tmp_path, undisturbed, moment):
    process = started(LONG, tmp_path, moment)
    process.kill()
    process.communicate()
    whole = {path.name.split("-")[0] for path in tmp_path.glob("stages/*/")}
    summary = cli_json(*LONG, "--out", tmp_path)
    assert answer(summary) == undisturbed
    assert set(computed(summary)) == set(STAGES) - whole
    assert not list(tmp_path.glob(".wearout/work/*"))


@posix
def test_ctrl_c_stops_without_a_traceback_or_leftovers(tmp_path, ctrl_c_heard):
    process = started(
        ("demo", "--set", "profile.made_up_days=3650"), tmp_path, ".wearout/work/*/thermal-*/*.parquet"
    )
    process.send_signal(signal.SIGINT)
    errors = process.communicate(timeout=60)[1]
    assert process.returncode == 130
    assert "Traceback" not in errors
    assert not list(tmp_path.glob(".wearout/work/*"))
    assert not list(tmp_path.glob("stages/*"))


@pytest.mark.parametrize("module", ["typer", "numpy"])
def test_ctrl_c_is_quiet_while_modules_load(tmp_path, module, ctrl_c_heard):
    """An extension that is interrupted while it loads reports an ImportError."""
    (tmp_path / f"{module}.py").write_text(
        "import signal\ntry: signal.raise_signal(signal.SIGINT)\nexcept KeyboardInterrupt: raise ImportError"
    )
    done = cli("run", STUDY, cwd=tmp_path, fresh=True)
    assert (done.returncode, done.stderr) == (130, "")


@posix
def test_a_reader_that_has_left_gets_no_traceback(tmp_path):
    process = subprocess.Popen(command("init"), cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    process.stdout.close()
    assert process.communicate()[1] == b""


def test_the_version_is_printed():
    assert invoke("--version").stdout == f"wearout {importlib.metadata.version('wearout')}\n"


def test_a_missing_argument_gets_no_traceback():
    assert "Missing argument" in refusal("run")


def test_two_runs_on_one_folder(tmp_path, undisturbed):
    processes = [
        subprocess.Popen(
            command(*LONG, "--out", tmp_path, "--json", *more), stdout=subprocess.PIPE, stderr=subprocess.PIPE
        )
        for more in ([], ["--from", "profile"], ["--set", "heatsink.scale=2"])
    ]
    one, other, hotter = (json.loads(process.communicate(timeout=300)[0]) for process in processes)
    assert answer(one) == answer(other) == undisturbed
    assert hotter["components"]["S2"]["temperature_max_c"] > one["components"]["S2"]["temperature_max_c"] + 10
    assert computed(cli_json(*LONG, "--out", tmp_path)) == []


def truncate(path):
    path.write_bytes(path.read_bytes()[:-20])


def alter(path):
    before, content = path.stat(), bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


HARMS = {
    "truncated": truncate,
    "altered": alter,
    "deleted": Path.unlink,
    "folder deleted": lambda path: shutil.rmtree(path.parent),
    "manifest altered": lambda path: alter(path.with_name("manifest.json")),
}


@pytest.mark.parametrize("harm", HARMS)
def test_a_damaged_stage_is_named_and_recomputed(tmp_path, stored, caplog, harm):
    for stage in STAGES if harm == "altered" else ("thermal", "reliability"):
        path = Path(stored["stages"][stage]["path"])
        HARMS[harm](path)
        summary = wearout.run(STUDY, tmp_path).summary
        assert computed(summary) == [stage]
        assert str(path.parent) in caplog.text
        assert answer(summary) == answer(stored)


def test_a_large_table_is_verified_whenever_it_is_read(tmp_path, stored, monkeypatch):
    monkeypatch.setattr("wearout.store.stages.SHORTCUT_BYTES", 0)
    for stage in ("profile", "power", "thermal"):
        alter(Path(stored["stages"][stage]["path"]))
    with pytest.raises(wearout.InputError, match="checksum"):
        wearout.run(STUDY, tmp_path).series()
    summary = wearout.run(STUDY, tmp_path, from_stage="cycles").summary
    assert computed(summary) == [stage for stage in STAGES if stage != "losses"]
    assert answer(summary) == answer(stored)


@posix
def test_a_failing_disk_leaves_earlier_results_whole(tmp_path, stored):
    import resource

    before = contents(tmp_path)
    limit = {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))}
    message = refusal("run", STUDY, "--out", tmp_path, "--set", "heatsink.scale=2", **limit)
    assert f"Cannot write to {tmp_path}" in message
    assert contents(tmp_path) == before
    assert not list(tmp_path.glob(".wearout/work/*"))


def without_privilege(arguments):
    """Root may write anywhere, unless it gives that right up."""
    if os.geteuid():
        return arguments
    if not shutil.which("setpriv"):
        pytest.skip("root cannot be kept from writing without setpriv")
    return ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override", *arguments]


def make_read_only(folder):
    for path in [*folder.rglob("*"), folder]:
        path.chmod(0o555)


@posix
def test_a_read_only_folder_is_named(tmp_path, stored):
    before = contents(tmp_path)
    make_read_only(tmp_path)
    done = subprocess.run(
        without_privilege(command("run", STUDY, "--out", tmp_path, "--set", "heatsink.scale=2")),
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert f"Cannot write to {tmp_path}: Permission denied" in done.stderr
    assert contents(tmp_path) == before


@posix
def test_a_read_only_installation_compiles_and_says_so(tmp_path):
    installed = tmp_path / "site" / "wearout"
    for module in (wearout, wearout.profiles, wearout.lifetime_models):
        place = installed.parent.joinpath(*module.__name__.split("."))
        shutil.copytree(
            Path(module.__file__).parent,
            place,
            ignore=shutil.ignore_patterns("__pycache__"),
            dirs_exist_ok=True,
        )
    make_read_only(installed.parent)
    nowhere = {"PYTHONPATH": str(installed.parent), "HOME": str(installed), "XDG_CACHE_HOME": str(installed)}
    script = (
        "import logging, wearout; logging.basicConfig(level='INFO'); print(wearout.__file__, "
        "wearout.count_cycles([1, 4]).swing_k[0])"
    )
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"} | nowhere
    done = subprocess.run(
        without_privilege([sys.executable, "-c", script]),
        capture_output=True,
        text=True,
        env=environment,
        cwd=tmp_path,
    )
    assert done.stdout.split() == [str(installed / "__init__.py"), "3.0"], done.stderr
    assert "every run compiles them" in done.stderr
    assert not list(installed.rglob("*.nb[ci]"))


@pytest.mark.parametrize("name", ["summary.json", "report.html", "stages"])
def test_a_strangers_file_is_never_replaced(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(wearout.InputError, match=name):
        wearout.run(STUDY, tmp_path)
    assert contents(tmp_path) == {tmp_path / name: b"mine"}


def test_out_may_not_be_a_file(tmp_path):
    (tmp_path / "notes").write_text("mine")
    with pytest.raises(wearout.InputError, match="notes"):
        wearout.run(STUDY, tmp_path / "notes")
    assert (tmp_path / "notes").read_text() == "mine"


def test_an_edited_result_is_kept(tmp_path, stored):
    (tmp_path / "summary.json").write_text("my remarks")
    wearout.run(STUDY, tmp_path)
    assert [path.read_text() for path in tmp_path.glob("summary.edited-*.json")] == ["my remarks"]
    assert answer(json.loads((tmp_path / "summary.json").read_text())) == answer(stored)


@pytest.mark.parametrize("lost", [".wearout", "stages"])
def test_a_copy_without_one_of_its_folders_is_still_ours(tmp_path, lost):
    first = wearout.run(STUDY, tmp_path / "first").summary
    shutil.copytree(tmp_path / "first", tmp_path / "copy", ignore=shutil.ignore_patterns(lost))
    summary = wearout.run(STUDY, tmp_path / "copy").summary
    assert computed(summary) == (list(STAGES) if lost == "stages" else [])
    assert answer(summary) == answer(first)
    assert not list(tmp_path.rglob("*.edited-*"))


def test_spoilt_records_are_disregarded(tmp_path, stored):
    for path in tmp_path.glob(".wearout/*.json"):
        path.write_text(path.read_text().replace('"key"', '"kex"').replace("summary", "summery"))
    assert answer(wearout.run(STUDY, tmp_path, settings={"seed": 0}).summary) == answer(stored)


def test_a_file_that_is_held_for_a_moment_is_waited_for(tmp_path, monkeypatch):
    """As a virus scanner holds a new file on Windows."""
    replace, held = Path.replace, set()

    def reluctantly(source, target):
        if source in held:
            return replace(source, target)
        held.add(source)
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(Path, "replace", reluctantly)
    assert computed(wearout.run(STUDY, tmp_path).summary) == list(STAGES)


def test_a_folder_that_stays_locked_is_named(tmp_path, stored, monkeypatch, caplog):
    monkeypatch.setattr("wearout.store.folder.LOCK_WAIT_S", 0.1)
    with ThreadPoolExecutor(1) as other, Folder(tmp_path).lock():
        error = other.submit(wearout.run, STUDY, tmp_path).exception()
    assert isinstance(error, wearout.InputError) and "Another run has held" in str(error)
    assert "Waiting for another run" in caplog.text


@posix
def test_a_file_system_without_locks_is_named(tmp_path, monkeypatch):
    def no_locks(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("fcntl.flock", no_locks)
    with pytest.raises(wearout.InputError, match="with file locks"):
        wearout.run(STUDY, tmp_path)


@posix
@pytest.mark.filterwarnings("ignore:flock not supported")
def test_lock_files_stand_in_where_the_system_has_no_such_call(tmp_path, stored, monkeypatch):
    def no_call(*_):
        raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setattr("fcntl.flock", no_call)
    monkeypatch.setattr("wearout.store.folder.LOCK_WAIT_S", 1)
    for _ in range(2):
        assert answer(wearout.run(STUDY, tmp_path / "out").summary) == answer(stored)
    assert not list(tmp_path.glob("out/.wearout/work/*"))


def test_a_refused_study_changes_nothing(tmp_path, stored):
    before = contents(tmp_path)
    for settings in ({"heatsink.scale": 500}, {"converter.dc_voltage_v": 500}, {"profile.power": "absent"}):
        with pytest.raises(ValueError, match=r"runaway|Overmodulation|absent"):
            wearout.run(STUDY, tmp_path, settings=settings)
    assert contents(tmp_path) == before


def test_pruning_removes_old_stages_and_nothing_else(tmp_path, stored):
    mine = [
        Path(stored["stages"]["thermal"]["path"]).with_name("notes.txt"),
        tmp_path / "stages" / "thermal.parquet",
    ]
    for path in mine:
        path.write_text("mine")
    wearout.run(STUDY, tmp_path, settings={"heatsink.scale": 2})
    old = [each for each in cli_json("stages", "--out", tmp_path)["stages"] if not each["current"]]
    assert [each["stage"] for each in old] == list(STAGES[3:])
    assert (
        cli_json("stages", "--out", tmp_path, "--prune")["freed_bytes"]
        == sum(each["size_bytes"] for each in old)
        > 100_000
    )
    assert len(list(tmp_path.glob("stages/*/*.parquet"))) == 7
    assert [path.read_text() for path in mine] == ["mine", "mine"]
    assert computed(wearout.run(STUDY, tmp_path, settings={"heatsink.scale": 2}).summary) == []
    assert cli("stages", "--out", tmp_path).stdout.count("uses it") == 7


@pytest.mark.parametrize("marked", [".wearout/store.json", "stages/cycles-*/manifest.json", "summary.json"])
def test_a_newer_format_is_refused(tmp_path, stored, marked):
    (path,) = tmp_path.glob(marked)
    path.write_text(json.dumps(json.loads(path.read_text()) | {"format": 2}))
    before = contents(tmp_path)
    with pytest.raises(wearout.InputError, match=r"format 2.*Upgrade"):
        wearout.run(STUDY, tmp_path)
    assert contents(tmp_path) == before
