import json
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

import wearout
from support import SHORT, invoke
from wearout.analyses.sizing_search import Search
from wearout.cli.app import app
from wearout.cli.parsing import parse_range, parse_target

pytestmark = pytest.mark.usefixtures("own_arm_only")


def alone(out, name, changes):
    until = "cycles" if name.startswith("temperature") else "reliability"
    summary = wearout.run(SHORT, out, settings=changes, until=until).summary
    if until == "cycles":
        return max(summary["components"][chip][name] for chip in ("S1", "D1", "S2", "D2"))
    return summary["converter"][name]


def test_the_printed_heatsink_just_meets_90_c_when_run_alone(tmp_path):
    done = invoke(
        "size",
        SHORT,
        "--vary",
        "heatsink.scale=0.5:1000",
        "--target",
        "temperature_max_c=90",
        "--out",
        tmp_path / "size",
    )
    assert "heatsink.scale=1000.0 overloads" in done.stderr
    scale = float(done.stdout.split()[0].removeprefix("heatsink.scale="))
    assert alone(tmp_path / "a", "temperature_max_c", {"heatsink.scale": scale}) <= 90
    assert alone(tmp_path / "a", "temperature_max_c", {"heatsink.scale": scale * 1.001}) > 90
    stored = {path.parent.name.split("-")[0] for path in (tmp_path / "size").rglob("manifest.json")}
    assert stored == {"profile", "power", "losses", "thermal"}
    assert [path.name for path in (tmp_path / "size").rglob("*.parquet")] == ["losses.parquet"]


def test_a_peak_is_met_with_its_ripple(tmp_path):
    answer = wearout.size(SHORT, {"heatsink.scale": (1, 5)}, {"temperature_peak_c": 90}, tmp_path)
    changes = {"heatsink.scale": answer["value"]}
    assert (
        alone(tmp_path, "temperature_max_c", changes)
        < 89.9
        < alone(tmp_path, "temperature_peak_c", changes)
        <= 90
    )


@pytest.mark.parametrize(
    ("key", "ends", "name", "beyond"),
    [
        ("power.scale", (0.5, 2), "b10_years", 1.001),
        ("capacitor.life_h", (10, 1e5), "b1_years", 0.999),
        # Too low to run on at one end, and too hard on the capacitors at the other.
        ("converter.dc_voltage_v", (300, 1800), "b10_years", 1.001),
    ],
)
def test_a_life_is_just_met_in_few_evaluations(tmp_path, key, ends, name, beyond):
    years = 0.5 * alone(tmp_path / "a", name, {})
    answer = wearout.size(SHORT, {key: ends}, {name: years}, tmp_path / "size")
    assert alone(tmp_path / "a", name, {key: answer["value"]}) == answer["result"] >= years
    assert alone(tmp_path / "a", name, {key: answer["value"] * beyond}) < years
    assert len(answer["evaluations"]) <= 12


def test_a_count_is_sized_in_whole_numbers(tmp_path):
    years = 0.99 * alone(tmp_path / "a", "b10_years", {"converter.submodules": 6})
    answer = wearout.size(SHORT, {"converter.submodules": (3, 12)}, {"b10_years": years}, tmp_path / "size")
    assert repr((answer["value"], answer["nearest_miss"]["value"])) == "(6, 5)"


def test_a_life_without_end_meets_any_target(tmp_path):
    # This capacitor's damage is below the smallest float, and no swing reaches 200 K.
    changes = {
        "capacitor": {"rated_voltage_v": 1e7, "voltage_exponent": 50, "doubling_k": 1, "life_at_c": 400}
    }
    answer = wearout.size(
        SHORT, {"lifetime.elastic_k": (0, 200)}, {"b10_years": 1e7}, tmp_path, settings=changes
    )
    assert answer["ends"][1] == {"value": 200, "meets": True, "result": None}
    assert answer["nearest_miss"]["result"] < 1e7 <= answer["result"]


def test_a_range_without_an_answer_gives_both_ends(tmp_path):
    with pytest.raises(wearout.InputError, match="both ends meet"):
        wearout.size(SHORT, {"heatsink.scale": (1, 2)}, {"temperature_max_c": 300}, tmp_path)
    with pytest.raises(wearout.InputError, match="makes no difference"):
        wearout.size(SHORT, {"capacitor.life_h": (1, 2)}, {"temperature_max_c": 300}, tmp_path)
    question = ["--vary", "heatsink.scale=1:2", "--target", "temperature_max_c=30"]
    done = CliRunner().invoke(app, ["size", str(SHORT), *question, "--out", str(tmp_path), "--json"])
    answer, message = json.loads(done.stdout), str(done.exception)
    assert isinstance(done.exception, wearout.InputError) and "neither end meets" in message
    assert answer["value"] is None
    for end in answer["ends"]:
        assert end["result"] == alone(tmp_path, "temperature_max_c", {"heatsink.scale": end["value"]})
        assert f"{end['result']:.6g}" in message


@pytest.mark.parametrize(
    ("vary", "target", "message"),
    [
        ({"heatsink.scael": (1, 2)}, {"b10_years": 30}, "Did you mean 'scale'"),
        ({"heatsink.scale": (1, 2)}, {"b10": 30}, "no target 'b10'"),
        ({"heatsink.scale": (1, 2)}, {"b10_years": 0}, "above zero"),
        ({"heatsink.scale": (2, 1)}, {"b10_years": 30}, "lower first"),
        ({"heatsink.scale": (1, math.inf)}, {"b10_years": 30}, "two numbers"),
        ({"heatsink.scale": (-1, 1)}, {"b10_years": 30}, "greater than or equal to 0"),
        ({"capacitor.count": (1.5, 4)}, {"b10_years": 30}, "integer"),
        ({"profile.sheet": (1, 4)}, {"b10_years": 30}, "does not hold a number"),
        ({"heatsink.scale": (1, 2, 3)}, {"b10_years": 30}, "one key and one target"),
    ],
)
def test_a_faulty_question_is_refused_before_any_work(tmp_path, vary, target, message):
    with pytest.raises(wearout.InputError, match=message):
        wearout.size(SHORT, vary, target, tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_options_are_read():
    assert parse_range("profile.ambient_offset_k = -10 : 1e1") == ("profile.ambient_offset_k", -10, 10)
    for parse, text in [(parse_range, "a=1,2"), (parse_range, "a=1:"), (parse_target, "b10_years")]:
        with pytest.raises(wearout.InputError, match="write it as"):
            parse(text)


_SHAPES = [
    lambda x: x,
    lambda x: x**3,
    lambda x: math.tanh(40 * x),
    lambda x: math.copysign(1, x),
    lambda x: min(x, 0.0),
    lambda x: math.copysign(math.inf, x) if abs(x) > 0.01 else x,
]


@settings(derandomize=True, max_examples=400, deadline=None)
@given(
    st.sampled_from([-1000, -3, 0, 1, 900]),
    st.sampled_from([1, 2, 7, 1000, 10**9]),
    st.floats(1e-9, 0.999),
    st.sampled_from(_SHAPES),
    st.sampled_from([1, -1]),
    st.booleans(),
)
def test_the_search_closes_in_on_a_known_crossing(low, width, share, shape, sign, whole):
    root, asked = low + share * width, []

    def margin(value):
        asked.append(value)
        return shape(sign * (value - root) / width)

    met, missed = Search(margin, low, low + width, whole).crossing()
    assert len(asked) == len(set(asked)) <= 100 and low <= min(asked) and max(asked) <= low + width
    assert sign * (met - root) >= 0 >= sign * (missed - root)
    assert abs(met - missed) <= (1 if whole else 1e-3 * min(abs(met), width) + 1e-5 * width)
    assert not whole or all(isinstance(value, int) for value in asked)
