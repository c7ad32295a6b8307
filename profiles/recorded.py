"""A profile that was recorded in tables: their rows, in order and on the grid, as chunks."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from wearout.profiles import questions, repairs, timeline
from wearout.profiles.carried import CARRIED
from wearout.profiles.columns.headings import listed
from wearout.profiles.columns.quantities import Quantity
from wearout.profiles.errors import ProfileError, StartOver
from wearout.profiles.limits import MAX_SORTED_ROWS
from wearout.profiles.options import ASSUMED_AMBIENT_C, ReadOptions
from wearout.profiles.part import Part, Tally
from wearout.profiles.road import SpeedRepair
from wearout.profiles.series import CHUNK_SAMPLES, MAX_SAMPLES, Chunk, Notes, Profile, settled
from wearout.profiles.timing import ordering
from wearout.profiles.timing.clock_changes import ClockChanges, zones_to_try
from wearout.profiles.timing.gaps import LONGEST_BRIDGE, Bridge, Gaps
from wearout.profiles.timing.grid import Grid
from wearout.profiles.timing.resampling import Uniform, between_corners, holding, keeping_energy
from wearout.profiles.timing.rows import LINE_BITS, Rows, counted, joined, span_text
from wearout.profiles.timing.step import MOST_INTERPOLATED


@dataclass
class Summary:
    """What `wearout inspect` shows."""

    rows: int
    samples: int
    missing: int
    start: str | None
    end: str | None
    means: dict[str, float]
    """Of the valid readings, before any gap is filled."""


@dataclass
class _Pass:
    """The state of one reading from start to end."""

    grid: Grid
    gaps: Gaps
    clock: ClockChanges
    bridges: list[Bridge]
    road: SpeedRepair
    tally: Tally = field(default_factory=Tally)
    remarks: list[str] = field(default_factory=list)


def _common_quantities(parts: list[Part]) -> dict[str, Quantity]:
    """Collect the quantities of all tables. A table may lack any of them but the main one."""
    common = dict(parts[0].quantities.by_role)
    main = next(iter(common.values()))
    for part in parts[1:]:
        own = part.quantities.by_role
        theirs = next(iter(own.values()))
        clash = any(common.setdefault(role, each).name != each.name for role, each in own.items())
        if clash or theirs.name != main.name:
            raise ProfileError(
                f"{part.source.name} gives {listed(theirs.headings)}, but {parts[0].source.name} gives "
                f"{listed(main.headings)}. Give files of one kind, or name profile.power or profile.wind."
            )
    return common


def _gathered(pieces: Iterable[Chunk]) -> Iterator[Chunk]:
    """Join small pieces into contiguous chunks of about the usual length."""
    waiting: list[Chunk] = []
    count = 0
    for piece in itertools.chain(pieces, [None]):
        if piece is not None:
            waiting.append(piece)
            count += len(next(iter(piece.values())))
        if waiting and (piece is None or count > 0.75 * CHUNK_SAMPLES):
            columns = {name: [each[name] for each in waiting] for name in waiting[0]}
            yield {
                n: np.concatenate(v) if len(v) > 1 else np.ascontiguousarray(v[0]) for n, v in columns.items()
            }
            waiting, count = [], 0


class RecordedProfile:
    def __init__(self, parts: list[Part], options: ReadOptions) -> None:
        self._numbered, self._options = parts, options
        self.quantities = _common_quantities(parts)
        self._by_name = {quantity.name: quantity for quantity in self.quantities.values()}
        self._read = list(self._by_name)
        is_temperature = "temperature" in self.quantities
        self._timeline = timeline.settle(parts, options)
        stamps = parts[0].stamps
        self.time_headings = list(stamps.parts.values()) if stamps else []
        self._zones = zones_to_try(options.timezone)
        self.sources = [part.source for part in parts]
        self.timebase = timebase = self._timeline.timebase
        in_utc = options.timezone is None and any(heading.has("utc|gmt") for heading in self.time_headings)
        if not timebase.calendar or timebase.offset_us is not None or in_utc:
            self._zones = ()
        self._constants: dict[str, float] = {}
        """Columns that a profile needs, and the file does not have."""
        if self._read[0] in ("q_var", "q_pu") and "power" not in self.quantities:
            self._constants["p_w"] = 0.0
        if not is_temperature and "ambient" not in self.quantities:
            self._constants["ambient_c"] = options.air_c
        self.columns = (*self._read, *self._constants)
        small = all(part.complete for part in parts)
        self._streamed = self._timeline.in_order and not small
        self.expected_samples = sum(part.source.expected_rows for part in parts)
        if self.expected_samples > MAX_SAMPLES:
            raise ProfileError(
                f"{parts[0].source.name} has more than {MAX_SAMPLES:,} rows. Give a shorter time."
            )
        self._finished: _Pass | None = None
        self._summed = False
        if not small:
            for part in parts:
                part.sample = []
        self._uniform: Uniform | None = None
        self._rows_read = 0
        if self._timeline.resampler:
            self._resample()
        self.step_s = self._timeline.step_s
        if parts[0].if_fast and self.step_s < 60:
            raise ProfileError(parts[0].if_fast, key="profile.wind")
        if small and options.gaps != "idle" and (not self._uniform or self._uniform.count < CHUNK_SAMPLES):
            # Faults show at once, and the count of samples is exact.
            self.expected_samples = sum(len(chunk[self._read[0]]) for chunk in self.chunks())

    def _resample(self) -> None:
        """Read all the rows, and give the timeline the step on which they will be sampled."""
        line, state = self._timeline, self._begin()
        assert line.resampler
        rows = self._sorted(state)
        if line.resampler is not holding:
            (rows,) = self._strays().checked([rows])
        self._ask_of_rows(state)
        self._uniform = line.resampler(
            rows, self.timebase.ticks_per_s, self._options.step_s, self.sources[0].name
        )
        line.step, line.anchor = self._uniform.step, self._uniform.start
        line.remarks.append(self._uniform.remark)
        self.expected_samples, self._rows_read = self._uniform.count, state.tally.rows

    def _locate(self, origin: int) -> str:
        source = self._numbered[origin >> LINE_BITS].source
        return f"{source.name}, {source.row_word} {origin & ((1 << LINE_BITS) - 1)}"

    def _begin(self) -> _Pass:
        line = self._timeline
        grid = Grid(line.step, line.anchor, sums={} if self._summed else None)
        clock = ClockChanges(line.step, self._zones)

        def show(slot: int) -> str:
            return line.timebase.show(clock.wall_us(grid.time_of(slot)))

        bridges = [
            Bridge(name, MOST_INTERPOLATED, False)
            if self._by_name[name].carried.unknown
            else Bridge(name, LONGEST_BRIDGE, True)
            for name in self._read[1:]
        ]
        gaps = Gaps(self._read[0], self._options.gaps, line.step_s, self._locate, show)
        road = SpeedRepair(line.step_s, self._by_name[self._read[0]].unit, self._locate)
        return _Pass(grid, gaps, clock, bridges, road)

    def _strays(self) -> ordering.StrayStamps:
        return ordering.StrayStamps(self._timeline.timebase, self._timeline.step, self._locate)

    def _tables(self, state: _Pass) -> Iterator[Iterator[Rows]]:
        """Yield each table's rows as they stand in it, with energy per step made power."""
        step_s = self._timeline.step_s

        def rows_of(part: Part) -> Iterator[Rows]:
            per_step = [quantity.name for quantity in part.quantities.by_role.values() if quantity.per_step]
            for rows in part.rows(state.tally, part.batches()):
                for name in set(self._read) - set(rows.values):
                    rows.values[name] = np.full(len(rows), np.nan, np.float32)
                for name in per_step:
                    rows.values[name] = rows.values[name] * np.float32(3600 / step_s)
                if self._timeline.sparse:
                    rows = rows[~np.isnan(rows.values[self._read[0]])]
                if len(rows):
                    yield rows

        return map(rows_of, self._timeline.parts)

    def _streaming(self, state: _Pass) -> Iterator[Rows]:
        strays = self._strays()
        for table in self._tables(state):
            for rows in table:
                strays.among_neighbours(rows)
                yield state.clock.steadied(rows)
                if state.grid.unordered and not self._timeline.timebase.calendar:
                    raise StartOver  # Only all the rows together show whether it is a second run.

    def _sorted(self, state: _Pass) -> Rows:
        tables = []
        for table in self._tables(state):
            pieces = []
            for rows in table:
                pieces.append(rows)
                if max(state.tally.rows, self.expected_samples / 2) > MAX_SORTED_ROWS:
                    raise ProfileError(
                        f"{self._locate(int(rows.origins[0]))}: the rows are not in time order, and more "
                        f"than {MAX_SORTED_ROWS:,} cannot be sorted. Sort them first, oldest at the top."
                    )
            if not pieces:
                continue
            rows = joined(pieces)
            pieces.clear()
            way = ordering.direction(rows.ticks)
            # Lines between rows would hide any that are out of place.
            joins = self._timeline.resampler in (between_corners, keeping_energy) and way != -1
            backwards = rows.origins[1:][np.diff(rows.ticks) < 0][:1].sum() if joins else None
            if way == -1:
                state.remarks.append("The newest row comes first. The rows were put in time order.")
            state.grid.unordered |= way == 0
            rows = rows if way == 1 else rows[::-1] if way == -1 else ordering.by_time(rows)
            counts_time = self._timeline.resampler or not self._timeline.timebase.calendar
            if counts_time and (origin := backwards or ordering.second_run(rows)):
                raise ProfileError(
                    f"{self._locate(origin)}: the time begins again, with other readings, as in a second run "
                    "of a simulation or a test. Save each run in a file of its own. To read fixed steps one "
                    'after the other, set profile.time to "none" and give profile.step_s.'
                )
            if self._timeline.timebase.calendar and (moved := ordering.typical_year(rows.ticks)) is not None:
                state.remarks.append(
                    "The months come from different years, and were read as one typical year."
                )
                rows = Rows(moved, rows.origins, rows.values)
            self._strays().among_neighbours(rows)
            tables.append(state.clock.steadied(rows))
        if not tables:
            raise self._no_readings(self._read[0])
        rows = joined(tables)
        ordered = ordering.by_time(rows)
        state.grid.unordered |= ordered is not rows
        return ordered

    def _in_memory(self, state: _Pass) -> Iterator[Rows]:
        if self._uniform:
            state.tally.rows = self._rows_read
            yield from self._uniform.batches()
            return
        rows = self._sorted(state)
        for start in range(0, len(rows), CHUNK_SAMPLES):
            yield rows[start : start + CHUNK_SAMPLES]

    def _no_readings(self, name: str) -> ProfileError:
        role, quantity = next(item for item in self.quantities.items() if item[1].name == name)
        low, high = quantity.valid
        cause = "They are empty, or codes for missing"
        if high < 1e3:
            cause += f", or outside {low:g} to {high:g} once converted from {quantity.unit.symbol}"
        key = f"profile.{role}" if role in CARRIED else None
        remedy = "Check its unit"
        if key or role == "temperature":
            remedy += f", or name another column with {key or '--column'}"
        start = "" if name == self._read[0] else " at its start"
        return ProfileError(
            f"{self.sources[0].name}: {listed(quantity.headings)} has no valid readings{start}. {cause}. "
            f"{remedy}.",
            key=key,
            choices=[heading.label for heading in self._numbered[0].headings],
        )

    def _ask_of_rows(self, state: _Pass) -> None:
        questions.on_rows(state.tally, self._numbered[0])
        questions.on_units(state.tally)

    def _ask_of_repairs(self, state: _Pass) -> None:
        blurred, rows = state.grid.blurred, state.tally.rows
        questions.on_repeats(blurred, rows, self._locate)
        if self._options.step_s is None:
            questions.on_averaging(blurred, rows, self.step_s, "temperature" in self.quantities, self._locate)
            per_step = next(iter(self.quantities.values())).per_step
            questions.on_intervals(state.gaps, per_step, self._numbered[0].source.name)

    def chunks(self) -> Iterator[Chunk]:
        self._running = state = self._begin()
        batches = state.grid.in_order(self._streaming(state) if self._streamed else self._in_memory(state))
        batches = state.grid.slotted(self._strays().checked(batches))
        if self._read[0] == "speed_m_s":
            batches = state.road.repaired(batches)
        chunks: Iterable[Chunk] = state.gaps.closed(batches)
        for bridge in state.bridges:
            chunks = bridge.across(chunks)
        try:
            for chunk in _gathered(chunks):
                for bridge in state.bridges:
                    if bridge.hold and np.isnan(chunk[bridge.name][0]):
                        questions.on_units(state.tally)
                        raise self._no_readings(bridge.name)
                for name, value in self._constants.items():
                    chunk[name] = np.full(len(chunk[self._read[0]]), value, np.float32)
                yield chunk
        except StartOver:
            self._streamed = False
            raise
        self._ask_of_rows(state)
        if not state.gaps.samples:
            raise self._no_readings(self._read[0])
        self._ask_of_repairs(state)
        self._finished = state

    def stretches(self) -> list[tuple[int, float]]:
        """List the first sample, and its time in seconds, of each unbroken stretch that `chunks` has
        reached."""
        gaps, grid = self._running.gaps, self._running.grid
        assert gaps.covered
        cuts = [(before, slot + steps) for before, slot, steps in gaps.long if gaps.policy == "join"]
        starts = [(0, gaps.covered[0]), *cuts]
        return [(sample, grid.time_of(slot) / self.timebase.ticks_per_s) for sample, slot in starts]

    def breaks(self) -> list[int]:
        """Give the samples so far that do not follow from the one before, since a gap was cut out or
        filled."""
        gaps = self._running.gaps
        ends = [before + steps for before, _, steps in gaps.long if gaps.policy == "idle"]
        return [before for before, _, _ in gaps.long] + ends

    def idle_gaps(self) -> None:
        """Fill the gaps with zeros, from the next pass on."""
        self._options = self._options.model_copy(update={"gaps": "idle"})

    def notes(self) -> Notes:
        parts = self._timeline.parts
        notes = Notes(assumptions=list(parts[0].quantities.assumptions))
        notes.doubts += list(dict.fromkeys(doubt for part in parts for doubt in part.doubts))
        if parts[0].if_coarse and self.step_s >= 60:
            notes.doubts.append(parts[0].if_coarse)
        notes.warnings += [remark for part in parts for remark in part.remarks] + self._timeline.remarks
        for role, quantity in self.quantities.items():
            own = (part.quantities.by_role.get(role, quantity) for part in parts)
            labels = dict.fromkeys(each.headings[0].label for each in own)
            if len(labels) > 1:
                notes.warnings.append(
                    f"The files differ in their columns: joined {', '.join(map(repr, labels))}."
                )
            if quantity.per_step:
                notes.warnings.append(
                    f"{listed(quantity.headings)} is energy per step of {span_text(self.step_s)}, and was "
                    "made power."
                )
        if "p_w" in self._constants:
            notes.warnings.append(
                "The profile gives reactive power alone, so the active power is taken as zero. If a column "
                "holds it, name that in profile.power."
            )
        if "ambient_c" in self._constants and self._options.ambient_c is None:
            assumed = f"The ambient temperature is assumed to be {ASSUMED_AMBIENT_C:g} °C"
            notes.assumptions.append(f"{assumed}.")
            notes.warnings.append(f"{assumed}, as the profile has none. Give it as profile.ambient_c.")
        if (state := self._finished) and state.gaps.covered:
            notes.start = self._timeline.timebase.iso(state.grid.time_of(state.gaps.covered[0]))
            if self._options.gaps == "join":
                notes.cuts = [
                    (before * self.step_s, steps * self.step_s) for before, _, steps in state.gaps.long
                ]
            if changes := len(state.clock.found):
                notes.warnings.append(
                    f"The time stamps are local time with {counted(changes, 'clock change')}, which made "
                    "neither a "
                    'gap nor a duplicate. If they are not, set profile.timezone to "UTC".'
                )
            notes.warnings += state.remarks + repairs.of_rows(
                state.tally, state.grid, parts[0].source.row_word
            )
            notes.warnings += repairs.of_gaps(state.gaps, state.gaps.show)
            for bridge in state.bridges:
                notes.warnings += repairs.of_bridge(bridge, self._by_name[bridge.name].carried, self.step_s)
            notes.doubts += state.road.doubts()
        notes.warnings = list(dict.fromkeys(notes.warnings))
        return notes

    def summary(self, derived: Profile | None = None) -> Summary:
        """Read the profile through, or else a profile that is `derived` from it and checks it further."""
        self._summed = True
        settled(lambda: sum(1 for _ in (derived or self).chunks()))
        state, timebase = self._finished, self._timeline.timebase
        assert state
        assert state.gaps.span and state.grid.sums
        first, last = (state.grid.time_of(slot) for slot in state.gaps.span)
        means = {name: total / count for name, (total, count) in state.grid.sums.items() if count}
        if state.road.glitches:
            means["speed_m_s"] = state.road.total / state.road.count
        end = timebase.iso(state.clock.wall_us(last))
        return Summary(
            state.tally.rows,
            state.gaps.samples,
            repairs.missing_steps(state.gaps),
            timebase.iso(first),
            end,
            means,
        )
