import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from wearout.errors import InputError
from wearout.lifetime_models import get
from wearout.lifetime_models.presets import DATA
from wearout.study.cycling_columns import column
from wearout.study.cycling_tables import read_b10_table

NAMES = {
    "swing": "swing_k|ΔT|∆Tj [K]|?Tj (K)|dT|dTj/K|delta_tj_k|DeltaT"
    "|Temperature swing (K)|Temperaturhub in K|range",
    "max": "max_c|Tj,max [°C]|Tvjmax|T_max|Maximaltemperatur"
    "|Temperature (max)|T high|peak temperature|peak_c",
    "mean": "mean_c|Tjm|Tm (°C)|T_mean|Mitteltemperatur|mittlere Temperatur|Tj avg|tjm_c",
    "min": "min_c|Tj,min|T_min [°C]|Minimaltemperatur|T low",
    "temperature": "temperature|temperature_c|Tj [°C]|T|T (°C)|t_c|Temperatur|Junction temperature",
    "heating": "heating_s|t_on|ton [s]|t_on_s|t|t [s]|Heating time (min)|heating_min|Einschaltdauer"
    "|pulse length|on-time|time_s|Heizzeit / s|heating period",
    "period": "tcycle [s]|Cycle time|Zyklusdauer|period_s",
    "cycles": "cycles|N|Nf|N_f|B10|b10_cycles|Cycles to failure|Lastwechselzahl|Zyklen|Anzahl Zyklen"
    "|bond wire|B10 (chip solder)|Bonddraht|Chiplot|mean cycles to failure|Lebensdauer|Temperaturzyklen",
    "site": "site|Failure site|failure_mode|Mechanism|Ausfallort|Fehlermechanismus",
    None: "t_off [s]|cooling time|Imax [A]|sample|No.|bond diameter (µm)|comment|life [h]|attempt|",
}


@pytest.mark.parametrize("role", NAMES)
def test_columns_are_told_by_their_names(role):
    titles = NAMES[role].split("|")
    assert {title: column(0, title).role for title in titles} == dict.fromkeys(titles, role)


@pytest.mark.parametrize(
    ("title", "number", "value"),
    [
        ("ton [ms]", 500, 0.5),
        ("t_on_ms", 500, 0.5),
        ("ton (µs)", 500, 5e-4),
        ("heating_min", 2, 120),
        ("Heizzeit in h", 2, 7200),
        ("Tj,max [K]", 398.15, 125),
        ("mean_k", 373.15, 100),
        ("ΔT [K]", 60, 60),
        ("Tmax (°F)", 212, 100),
        ("ΔT (°F)", 90, 50),
        ("Nf [kcycles]", 3, 3e3),
        ("cycles (x1000)", 3, 3e3),
        ("B10 / 10^6", 3, 3e6),
        ("N (×10⁶)", 3, 3e6),
        ("cycles [1e6]", 3, 3e6),
        ("Zyklen in Mio.", 3, 3e6),
        ("B10", 3, 3),
    ],
)
def test_units(title, number, value):
    found = column(0, title)
    assert number * found.scale + found.offset == pytest.approx(value)


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.text("tTjNB10^e9 _()[]/Δ°Ckms,.⁶", max_size=12))
def test_any_title_gets_a_known_role_or_none(title):
    assert column(0, title).role in NAMES


@pytest.fixture
def read(tmp_path):
    def read(text, **parameters):
        path = tmp_path / "b10.csv"
        path.write_text(text.replace("|", "\n") + "\n", encoding="utf-8")
        return read_b10_table(path, **parameters)

    return read


def test_the_example_file_reads_as_the_example_model():
    model, example = read_b10_table(DATA / "example-table.csv"), get("example-table")
    assert list(model.sites()) == ["chip solder", "baseplate solder", "bond wire"]
    assert model.sites()["bond wire"](60, 95, 10) == pytest.approx(4.5e5)
    assert model(7, 50, 0.3) == example(7, 50, 0.3)


def test_a_german_spreadsheet(read):
    model = read(
        "Lastwechsel;Temperaturhub [K];Tj,min [°C];Einschaltzeit [s]|8000000;30,5;40;1,5|500000;61;40;1,5"
    )
    assert model(122, 101, 1.5) == pytest.approx(500_000 / 16)
    assert model.tested == {"swing_k": (30.5, 61), "min_c": (40, 40), "heating_s": (1.5, 1.5)}


@pytest.mark.parametrize("title", ["site", "what"])
def test_sites_in_a_column(read, title):
    model = read(f"{title},dT,B10|Bond wire,30,8e6|bond  wire,60,1e6|solder,30,9e6|solder,60,5e5")
    assert {name: float(site(60, 80, 1)) for name, site in model.sites().items()} == pytest.approx(
        {"Bond wire": 1e6, "solder": 5e5}
    )


def test_a_site_column_may_have_gaps(read):
    model = read("dT,solder,bond wire|30,8e6,|60,1e6,2e6|120,125000,1e5")
    assert [site.tested["swing_k"] for site in model.sites().values()] == [(30, 120), (60, 120)]


def test_an_unstated_temperature_is_the_highest_until_a_key_settles_it(read):
    text = "swing,temperature,cycles|30,100,8e6|60,100,1e6|30,125,4e6|60,125,5e5"
    assert read(text)(60, 70, 1) == pytest.approx(1e6)
    assert "lifetime.temperature" in " ".join(read(text).caveats())
    assert read(text, temperature="mean")(60, 100, 1) == pytest.approx(1e6)
    assert "lifetime.temperature" not in " ".join(read(text, temperature="mean").caveats())


def test_the_swing_can_come_from_two_temperatures(read):
    assert read("Tmin,Tmax,N|40,70,8e6|40,100,1e6")(120, 100, 1) == pytest.approx(125e3)


def test_the_junction_wins_over_the_case_and_unused_columns_are_named(read):
    model = read("n,ΔTc,ΔTj,Tc_min,Tj,cycles|1,10,30,40,125,8e6|2,20,60,40,125,1e6")
    assert model.tested == {"swing_k": (30, 60), "max_c": (125, 125)}
    assert "not used: 'n', 'ΔTc', 'Tc_min'" in " ".join(model.caveats())


def test_a_column_that_was_not_understood_is_named_where_rows_then_look_alike(read):
    with pytest.raises(InputError, match=r"different cycles.*not used: 'level'"):
        read("swing_k,level,cycles\n40,100,9e6\n40,150,4e6\n80,100,3e5\n")


def test_half_a_period_is_the_heating_time(read):
    model = read("dT,tcycle,cycles|30,10,8e6|60,10,1e6")
    assert model.tested["heating_s"] == (5, 5)
    assert "half" in " ".join(model.caveats())


def test_the_header_gives_the_failure_fraction(read):
    assert read("dT,B5|30,8e6|60,1e6").failure_fraction == 0.05
    both = "dT,B1,B10|30,4e6,8e6|60,5e5,1e6"
    assert read(both)(60, 80, 1) == pytest.approx(1e6)
    assert read(both, failure_fraction=0.01)(60, 80, 1) == pytest.approx(5e5)


@pytest.mark.parametrize(
    ("text", "parameters", "message"),
    [
        ("30,100,2,8e6|60,100,2,1e6", {}, "no header"),
        ("dT,result|30,8e6|60,1e6", {}, "no column of cycles to failure among 'dT', 'result'"),
        ("dT,swing,N|30,30,8e6|60,60,1e6", {}, "hold the same quantity"),
        ("dT,Tmax,N|30,100,8e6|60,,1e6", {}, "line 3: the temperature is missing"),
        ("dT,N|30,8e6|60,1e6|30,7e6", {}, "line 2 and line 4 give different cycles"),
        ("dT,Tmax,N|30,100,8e6|60,100,1e6", {"temperature": "mean"}, "headed 'Tmax'"),
        ("dT,ton [fortnights],N|30,1,8e6|60,1,1e6", {}, "unit"),
        ("dT,log10 cycles|30,7|60,6", {}, "logarithms"),
        ("dT,cycles 100 °C,cycles 125 °C|30,8e6,4e6|60,1e6,5e5", {}, "its own rows"),
        ("dT,B10 Tjmax=100,B10 Tjmax=125|30,8e6,4e6|60,1e6,5e5", {}, "its own rows"),
        ("site,dT,N|wire,30,8e6|,60,1e6", {}, "line 3: 'site' is empty"),
        ("dT,Tj,N|30,99,8e6|45,99,2e6|60,99,900,000|90,99,1e5", {}, "line 4"),
        ("site,swing,N|a,about 30,8000000|a,45,2000000|a,60,900000|a,90,100000", {}, "not a number"),
        ("dT,B1,B5|30,4e6,8e6|60,5e5,1e6", {}, "lifetime.failure_fraction"),
    ],
)
def test_refusals(read, text, parameters, message):
    with pytest.raises(InputError, match=f"b10.csv.*{message}"):
        read(text, **parameters)


def test_a_table_model_takes_no_lower_bound_for_a_life(read):
    with pytest.raises(InputError, match="line 2 gives no life"):
        read("dT,Nf|40,>1e7|60,1e6|80,2e5")
