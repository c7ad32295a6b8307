"""How quickly `wearout serve` answers on a stored year at 1 s, as a user in Chromium sees it.

    python benchmarks/page.py [--repeats 3] [--case prototype-15kva] [--scratch DIR]

It needs the extras `benchmark` and `test`, Chromium on PATH, about two minutes, and 4 GB of disk. Each time
runs from the user's action until the new numbers and all the charts of that view are painted.
"""

import argparse
import json
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

import psutil
from manual import markdown

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from browser import visit

WEAROUT = (sys.executable, "-m", "wearout")
MODELS = ("bayerer", "lesit", "lesit-elastic", "zhang", "semikron")
UNTIL_PAINTED = """async ([view, action, argument]) => {
  const sheet = document.querySelector(`#${view} > .sheet`);
  const shown = () => sheet.dataset.sheet + document.getElementById("span").textContent;
  const [before, begin] = [shown(), performance.now()];
  const control = document.getElementById(argument[0]);
  if (action === "choose") {
    control.value = argument[1];
    control.dispatchEvent(new Event("change"));
  } else if (action === "type") {
    control.value = argument[1];
    control.dispatchEvent(new Event("input"));
    control.dispatchEvent(new KeyboardEvent("keydown", { key: "Enter" }));
  } else {
    const chart = sheet.querySelector(".chart");
    const [low, high] = chart.drawnRange;
    const ends = argument.map((share) => low + share * (high - low));
    chart.emit("plotly_relayout", { "xaxis.range[0]": ends[0], "xaxis.range[1]": ends[1] });
  }
  const isDrawn = () => [...sheet.querySelectorAll(".chart")].every((chart) => chart.querySelector("svg"));
  const isDone = () => shown() !== before && !sheet.matches(".outdated") && isDrawn();
  while (!isDone()) await new Promise(requestAnimationFrame);
  await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
  return (performance.now() - begin) / 1000;
}"""
"""This script acts as the user would, and times the page by the browser's own clock."""


class Timings:
    """The seconds that each kind of work took, by the clock and in the server's processor time."""

    def __init__(self):
        self.wall_s, self.processor_s = defaultdict(list), defaultdict(list)

    def fresh_run(self, case, folder):
        shutil.rmtree(folder / "wearout-out", ignore_errors=True)
        before_s, start = sum(psutil.Process().cpu_times()[2:4]), time.perf_counter()
        subprocess.run([*WEAROUT, "run", case], cwd=folder, check=True, capture_output=True)
        self.wall_s["a fresh `wearout run`"].append(time.perf_counter() - start)
        self.processor_s["a fresh `wearout run`"].append(sum(psutil.Process().cpu_times()[2:4]) - before_s)

    def action(self, name, tab, server, *arguments):
        before_s = sum(server.cpu_times()[:2])
        self.wall_s[name].append(tab.evaluate(UNTIL_PAINTED, list(arguments)))
        self.processor_s[name].append(sum(server.cpu_times()[:2]) - before_s)


def on_the_page(timings, case, folder, repeats):
    arguments = [*WEAROUT, "serve", case, "--no-browser", "--json"]
    with psutil.Popen(arguments, cwd=folder, stdout=subprocess.PIPE, text=True) as server:
        try:
            with visit(json.loads(server.stdout.readline())["url"]) as (tab, _):
                tab.wait_for_selector("#answer .sheet:not(.outdated) svg")
                own = tab.input_value('[id="field-lifetime.model"]')
                for model in [each for each in MODELS if each != own][:repeats]:
                    chosen = ["field-lifetime.model", model]
                    timings.action("another lifetime model", tab, server, "answer", "choose", chosen)
                for turn in range(repeats):
                    typed = ["field-heatsink.scale", f"{1.1 + turn / 10:g}"]
                    timings.action("another heatsink", tab, server, "answer", "type", typed)
                tab.click("#tab-closer")
                tab.wait_for_selector("#series[data-sheet]")
                for turn in range(repeats):
                    for share, span in (
                        (1 / 2, "half a year"),
                        (1 / 8, "23 days"),
                        (1 / 23, "a day"),
                        (1 / 1440, "a minute"),
                    ):
                        ends = [turn / 10, turn / 10 + share]
                        timings.action(f"a zoom to {span}", tab, server, "closer", "drag", ends)
                    tab.click("#whole")
                    tab.wait_for_selector("#span:has-text('365 days from')")
        finally:
            server.terminate()


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--repeats", type=int, choices=range(1, 5), default=3)
    parser.add_argument("--case", default="prototype-15kva", help="a built-in case with a year at 1 s")
    parser.add_argument("--scratch", help="where to put the temporary files")
    options, timings = parser.parse_args(), Timings()
    with tempfile.TemporaryDirectory(dir=options.scratch) as folder:
        Timings().fresh_run(options.case, Path(folder))  # This one may have to compile.
        for _ in range(options.repeats):
            timings.fresh_run(options.case, Path(folder))
        on_the_page(timings, options.case, Path(folder), options.repeats)
    rows = [
        [
            name,
            f"{statistics.median(each):.2f}",
            f"{max(each):.2f}",
            f"{statistics.median(timings.processor_s[name]):.2f}",
        ]
        for name, each in timings.wall_s.items()
    ]
    print(markdown(["work", "median, s", "slowest, s", "wearout's processor time, s"], rows))
    heatsink_s, fresh_s = (
        statistics.median(timings.wall_s[name]) for name in ("another heatsink", "a fresh `wearout run`")
    )
    print(f"\nAnother heatsink takes {heatsink_s / fresh_s:.2f} of a fresh run's time.")


if __name__ == "__main__":
    main()
