"""What many tests share."""

import json
import multiprocessing
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest

GOLDEN = Path(__file__).parent / "golden"
SHORT = Path(__file__).parent / "short.toml"


def sample(name):
    """A public file from the folder that WEAROUT_SAMPLES names. Skips the test where there is none."""
    folder = os.environ.get("WEAROUT_SAMPLES")
    if not folder:
        pytest.skip("WEAROUT_SAMPLES is not set")
    return Path(folder) / name


def command(*arguments):
    return [sys.executable, "-m", "wearout", *map(str, arguments)]


LOADED = [
    *(
        "pandas",
        "wearout.cli.app",
        "wearout.api.running",
        "wearout.reports.run.report",
        "wearout.profiles.reading",
    ),
    *("wearout.thermal.stage", "wearout.wear.cycles_stage"),
]


def _forked(arguments, cwd, environment, streams):
    from wearout.cli.main import main

    os.chdir(cwd)
    os.environ.update(environment)
    for number, name in enumerate(("out", "err"), 1):
        os.dup2(os.open(Path(streams, name), os.O_WRONLY | os.O_CREAT), number)
    sys.argv = ["wearout", *arguments]
    main()


def cli(*arguments, fresh=False, **options):
    """Run the command in a process of its own. Starting one takes longer than most commands do, so unless it
    must be `fresh`, it is forked from one that has loaded the libraries."""
    if fresh or options.keys() - {"cwd"} or sys.platform != "linux":
        return subprocess.run(command(*arguments), capture_output=True, text=True, timeout=300, **options)
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(LOADED)
    with tempfile.TemporaryDirectory() as streams:
        given = ([*map(str, arguments)], options.get("cwd", Path.cwd()), dict(os.environ), streams)
        process = context.Process(target=_forked, args=given)
        process.start()
        process.join(300)
        process.kill()
        printed = (Path(streams, name).read_text("utf-8") for name in ("out", "err"))
        return subprocess.CompletedProcess(arguments, process.exitcode, *printed)


def invoke(*arguments):
    """Run a command that must succeed in this process, which is much quicker."""
    from typer.testing import CliRunner

    from wearout.cli.app import app

    done = CliRunner().invoke(app, [*map(str, arguments)], catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done


def cli_json(*arguments, **options):
    done = cli(*arguments, "--json", **options)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout, parse_constant=pytest.fail)


def refusal(*arguments, **options):
    """The message of a command that must refuse its input."""
    done = cli(*arguments, **options)
    assert done.returncode == 2, done.stderr
    assert "Traceback" not in done.stderr
    return done.stderr


def write_load(path, p_w, q_var=0.0, ambient_c=28.0, step_s=1.0):
    """A load profile in the product's own column names."""
    import pandas as pd

    time = pd.Timestamp("2024-03-01") + pd.to_timedelta([step_s * i for i in range(len(p_w))], unit="s")
    frame = pd.DataFrame({"time": time, "p_w": p_w, "q_var": q_var, "ambient_c": ambient_c})
    frame.to_parquet(path) if path.suffix == ".parquet" else frame.to_csv(path, index=False)
    return path


def computed(summary):
    return [stage for stage, each in summary["stages"].items() if each["status"] == "computed"]


def answer(summary):
    """A summary without what depends on where and when it was made."""
    return {key: value for key, value in summary.items() if key not in ("stages", "report")}


def figures(summary):
    """Every number and name of a summary by its dotted path, without sentences and the paths of files."""

    def leaves(value, path):
        if isinstance(value, dict | list):
            for key, item in value.items() if isinstance(value, dict) else enumerate(value):
                yield from leaves(item, (*path, str(key)))
        else:
            yield ".".join(path), value

    left_out = ("stages", "report", "warnings", "notes", "assumptions", "answer")
    kept = {key: value for key, value in summary.items() if key not in left_out}
    if "members" in kept:
        kept["members"] = {name: figures(each) for name, each in kept["members"].items()}
    return dict(leaves(kept, ()))


def moved(before, now, rel=1e-3):
    """Those `figures` of `before` that `now` lacks or gives otherwise, each with both values."""

    def same(old, new):
        return new == (pytest.approx(old, rel=rel, abs=1e-12) if isinstance(old, float) else old)

    return {key: (old, now.get(key)) for key, old in before.items() if not same(old, now.get(key, "missing"))}


def losses_at(study, p_w, q_var):
    from wearout.losses.stage import loss_source
    from wearout.stages.profile import Shape

    power = {"p_w": np.float32(np.ravel(p_w)), "q_var": np.float32(np.ravel(q_var))}
    return loss_source(study, Shape(1.0, ["p_w", "q_var", "ambient_c"], False, 1.0)).losses({"power": power})


def reference_cycles(series):
    """Swing, mean, count and steps of heating, by the `rainflow` package and a plain search for each rise."""
    import rainflow

    for swing, mean, count, start, end in rainflow.extract_cycles(series):
        if swing:
            hot, cold = (start, end) if series[start] > series[end] else (end, start)
            began = next((at for at in range(hot, -1, -1) if series[at] <= series[cold] + 0.1 * swing), None)
            yield swing, mean, count, end - start if began is None else hot - began


def blocks(page):
    """The fenced blocks of a page of the manual, each as its language, its file's name and its text."""
    return re.findall(r'(?ms)^```(\w+)(?: title="([^"]+)")?\n(.*?)^```', page.read_text(encoding="utf-8"))
