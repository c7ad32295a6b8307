import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.interpolate import RegularGridInterpolator

from wearout.errors import InputError
from wearout.study.devices.formula import Formula
from wearout.study.devices.grid import Grid

TABLES = {"Rg table": Grid([np.array([2.0, 10.0])], np.array([1.0, 3.0]))}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 + 2*3 - 8/4/2", 6),
        ("-2^2", -4),
        ("2^3^2", 64),
        ("2^-1*4", 2),
        ("2*-x^2", -18),
        ("2.*x.^2./.5e1;", 3.6),
        ("1.e-3*(x\n+1)", 0.004),
        ("(x>0) + (x>=3) - (x~=3) + !x", 2),
        ("x>1 && x<2 || x==3", 1),
        ("x<0 ? 1 : x<5 ? 2 : 3", 2),
        ("max(abs(-x), sqrt(16)) + exp(log(2)) + pow(2, x) + cos(pi)", 13),
        ("lookup('Rg table', 2*x) + lookup(\"Rg table\", 14)", 6),
        ("+".join(["1"] * 3000), 3000),
    ],
    ids=lambda value: str(value)[:30],
)
def test_arithmetic(text, expected):
    assert Formula(text, TABLES)({"x": 3}) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "ends too early"),
        ("(1", "ends too early"),
        ("1 2", "unexpected '2'"),
        ("x.real", "unexpected '.'"),
        ("print('hello')", "calls 'print'"),
        ("max(1)", "takes 2"),
        ("lookup('other', 1)", "does not have"),
        ("lookup('Rg table', 1, 2)", "2 values for the 1 axes"),
        ("(" * 500 + "1" + ")" * 500, "nested"),
        ("-" * 5000 + "1", "nested"),
        ("1+" * 6000 + "1", "longer"),
    ],
    ids=lambda value: value[:30],
)
def test_anything_else_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        Formula(text, TABLES)


WORDS = [*"()+-*/^?:,<>!~&|'\" .;x19e²٣", "max(", "lookup(", "'Rg table'", "1e999", "=="]


@settings(derandomize=True, deadline=None, max_examples=500)
@given(st.lists(st.sampled_from(WORDS), max_size=12).map("".join))
def test_any_text_is_a_number_or_a_refusal(text):
    try:
        formula = Formula(text, TABLES)
    except InputError as error:
        assert "the formula" in str(error)
    else:
        assert formula(dict.fromkeys(formula.names, 2.0)).shape == ()


def test_a_grid_interpolates_and_extrapolates_as_scipy_does():
    rng = np.random.default_rng(0)
    axes, values = (
        [np.array([0.0, 1, 4]), np.array([5.0, 2]), np.array([1.0, 2, 3, 9])],
        rng.random((3, 2, 4)),
    )
    places = rng.uniform(-2, 11, (200, 3))
    expected = RegularGridInterpolator(axes, values, bounds_error=False, fill_value=None)(places)
    np.testing.assert_allclose(Grid(axes, values)(*places.T), expected, atol=1e-10)
