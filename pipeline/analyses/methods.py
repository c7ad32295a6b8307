"""How a study's results were obtained, in words that a paper or a design review can quote."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from wearout.lifetime_models import LifetimeModel
from wearout.lifetime_models.wording import formula
from wearout.parts import layout_of
from wearout.parts.layout import Layout
from wearout.store.folder import Folder
from wearout.store.input_files import InputFiles
from wearout.study.loading import Setup
from wearout.study.merging import flattened, numbered
from wearout.study.product import Design
from wearout.study.saving import names_a_file
from wearout.text import percent
from wearout.version import VERSION
from wearout.wear.junction import chip_model
from wearout.wear.way import weibull_shape
from wearout.wear.ways import ways_of

_SYMBOLS = (
    "N is the number of cycles to failure, ΔT a cycle's swing in K, T its lowest, middle or highest "
    "temperature in °C, and t its heating time in s."
)
_RIPPLE = {
    "exact": "as the periodic steady state under an equivalent half-sine of the loss",
    "pulses": "from rectangular pulses that stand for an equivalent half-sine of the loss",
    "fixed-half-sine": "from a half-sine of the loss that lasts half a period",
    "fixed-square": "from a square pulse of the loss that lasts half a period",
    "instantaneous": "as the periodic steady state under the instantaneous loss",
}


class InputFile(NamedTuple):
    """A file that a study reads, with the key that names it and its XXH3-128 checksum."""

    key: str
    name: str
    checksum: str


class Methods(NamedTuple):
    """The paragraphs that describe a calculation, and the files that went into it."""

    paragraphs: list[str]
    files: list[InputFile]


def _profile(setup: Setup) -> str:
    def named(run: Setup) -> str:
        if run.source is None:
            return f"a made-up profile ({run.study.profile.made_up}, seed {run.study.seed})"
        return "a recorded profile" if isinstance(run.source, list) else "a profile handed over in Python"

    if setup.missions:
        runs = (f"{each.run_name} ({each.study.profile.runs_per_year:g} a year)" for each in setup.missions)
        return f"A year of service is made of separate runs from cold: {', '.join(runs)}."
    if count := setup.study.profile.runs_per_year:
        return f"A year of service is {count:g} runs from cold through {named(setup)}."
    repeats = "taken as one period of an endless duty" if setup.study.profile.repeats else "counted once"
    return f"The duty is {named(setup)}, {repeats}, and its damage is scaled to a year of 8760 h."


def _temperatures(setup: Setup) -> Iterator[str]:
    study = setup.study
    if study.is_custom:
        yield "The losses are the study's own, given as a series or a map."
    else:
        yield (
            "Each chip's conduction and switching losses follow from the operating point of each step, and "
            "from the chip's temperature in that step."
        )
    yield "The temperatures are the exact response of Foster networks to those losses."
    has_ripple = study.converter.frequency_hz is not None if study.is_custom else study.topology.alternating
    if not has_ripple:
        yield "No ripple within a period is added."
    elif study.converter.frequency_hz is None or study.generator or study.machine:
        yield "The ripple at variable speed is simulated from the loss waveform, from many starting angles."
    else:
        yield f"The ripple at the fundamental frequency is computed {_RIPPLE[study.ripple.method]}."
        if study.cycles.envelope:
            yield "It widens the ends of each slow cycle."
    yield "Cycles are counted by rainflow (ASTM E1049), and their damage is summed by Miner's rule."
    if not study.cycles.periodic:
        yield "The ripple's own cycles are left out."


def _model(subject: str, users: dict[str, LifetimeModel]) -> str:
    """Describe one lifetime model. `users` has it as it holds for each chip."""
    model = next(iter(users.values()))
    formulas: dict[str, list[str]] = {}
    for chip, each in users.items():
        for site, own in each.sites().items():
            if written := formula(own):
                formulas.setdefault(f"{written} ({site})" if site else written, []).append(chip)
    written = "; ".join(
        each if len(chips) == len(users) else f"for {', '.join(chips)}, {each}"
        for each, chips in formulas.items()
    )
    low_k, high_k = model.tested["swing_k"]
    return (
        f"{subject} the model “{model.name}”, {model.title}{': ' if written else ''}{written}. It gives the "
        f"cycles by which {percent(model.failure_fraction)} have failed, and is extrapolated outside swings "
        f"of {low_k:g} to {high_k:g} K. Source: {model.source}"
    )


def _for_the_chips(model: LifetimeModel, layout: Layout) -> dict[str, LifetimeModel]:
    return {name: chip_model(model, chip) for name, chip in layout.chips.items()}


def _ways_to_fail(setup: Setup, layout: Layout) -> Iterator[str]:
    yield _model("The chips wear by", _for_the_chips(setup.model, layout))
    if setup.case_model:
        yield _model("The baseplate solder wears by the cycles of the case, under", {"": setup.case_model})
    yield _SYMBOLS
    if layout.capacitor:
        keys = layout.capacitor.keys
        yield (
            f"A capacitor lasts L = {keys.life_h:g} h · 2^(({keys.life_at_c:g} − T) / {keys.doubling_k:g}) · "
            f"(U / {keys.rated_voltage_v:g} V)^−{keys.voltage_exponent:g} at a hot spot of T °C and the "
            "voltage U (eq 4.2 of Zhang's thesis)."
        )
    for table, test in {part.table: part.keys.humidity for part in layout.parts.values()}.items():
        if test:
            yield (
                f"In damp air, [{table}] ages by Peck's law, with the exponent {test.exponent:g} for the "
                f"humidity, {test.voltage_exponent:g} for the voltage and {test.activation_ev:g} eV, from a "
                f"test of {test.life_h:g} h at {test.at_c:g} °C, {test.at_pct:g} % and {test.at_v:g} V."
            )
    if any(
        way.name == "cosmic" for chip in layout.chips.values() for way in ways_of(setup.study, layout, chip)
    ):
        yield "Failures from cosmic rays follow the study's rates against voltage."


def _reliability(setup: Setup, layout: Layout) -> Iterator[str]:
    keys, errors = setup.study.reliability, setup.study.uncertainty
    shape = weibull_shape(setup, next(iter(layout.chips.values())))
    by_b10 = f"Each part's life is Weibull-distributed with the shape {shape:.3g}"
    draws = f"{keys.draws:,} draws (seed {setup.study.seed})"
    yield {
        "b10": f"{by_b10}.",
        "monte-carlo": f"{by_b10}, widened by a spread of {100 * keys.relative_std:g} % in its temperature "
        f"rises, and a Weibull is fitted to {draws}.",
        "thesis": f"Each part's Weibull is fitted to {draws} of the model's parameters, which spread by "
        f"{100 * keys.relative_std:g} % (section 4.4.2 of Zhang's thesis).",
    }[keys.method]
    if layout.modular:
        yield (
            f"An arm needs {layout.required} of its {layout.submodules} submodules, and the arms fail in "
            "series."
        )
    else:
        yield "The parts fail in series."
    yield (
        f"The B10's range of 5 to 95 % rests on assumed errors of all parts at once: a factor of "
        f"{errors.life_factor:g} in life nine times in ten, and standard deviations of "
        f"{errors.exponent_std:g} in the swing exponent and {100 * errors.rise_std:g} % in every temperature "
        "rise."
    )


def _paragraph(setup: Setup, name: str) -> str:
    layout = layout_of(setup.study)
    sentences = [
        _profile(setup),
        *_temperatures(setup),
        *_ways_to_fail(setup, layout),
        *_reliability(setup, layout),
    ]
    return f"The life of {name} ({layout.outline}) was computed with wearout {VERSION}. {' '.join(sentences)}"


def _paths(setup: Setup) -> Iterator[tuple[str, Path]]:
    for number, run in enumerate(setup.runs, 1):
        if isinstance(run.source, list):
            yield from (
                (f"mission.{number}.file" if setup.missions else "profile.file", path) for path in run.source
            )
    for key, value in flattened(numbered(setup.written.values)):
        if names_a_file(key) and isinstance(value, str) and not key.startswith(("profile.", "mission.")):
            yield setup.place.key(key), Path(value)


def methods_of(
    designs: Sequence[tuple[str, Design]],
    folder: Folder,
    models: Iterable[LifetimeModel] = (),
    variants: Iterable[Design] = (),
) -> Methods:
    """Describe the calculation of some named studies, and then the further lifetime `models` of a report.

    The files of any further `variants` are listed too.
    """
    members = [
        (f"{name}, member {each.place.name}" if each.place.name else name, each)
        for name, design in designs
        for each in design.members
    ]
    paragraphs = [_paragraph(setup, name) for name, setup in members]
    first = members[0][1]
    layout = layout_of(first.study)
    paragraphs += [
        _model("The comparison also uses", _for_the_chips(each, layout))
        for each in models
        if each.name != first.model.name
    ]
    checksums = InputFiles(folder)
    setups = [*(setup for _, setup in members), *(setup for each in variants for setup in each.members)]
    paths = dict.fromkeys(each for setup in setups for each in _paths(setup))
    files = [InputFile(key, path.name, checksums.checksum(path)) for key, path in paths if path.is_file()]
    return Methods(paragraphs, files)
