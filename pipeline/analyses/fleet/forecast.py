"""From a fleet's logs and its record to each unit's risk, the spares to hold, and the field factor."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from wearout.analyses.fleet.columns import is_wear_out
from wearout.analyses.fleet.logs import Log
from wearout.analyses.fleet.units import Unit, Units, some
from wearout.arrays import Floats
from wearout.constants import YEAR_S
from wearout.errors import InputError
from wearout.reliability import field_record
from wearout.reliability.field_record import Cohort, FieldFactor
from wearout.reliability.in_service import spares_for
from wearout.store.folder import FORMAT
from wearout.text import duration, number

_NEARLY_A_YEAR_S = 0.98 * YEAR_S
_ASSUMPTIONS = (
    "Each unit's log stands for its whole life, past and future.",
    "Units fail independently of each other, and failures of the spares are not counted.",
)


def _stock(probabilities: Sequence[float]) -> dict[str, Any]:
    return {"expected_failures": math.fsum(probabilities), "spares": spares_for(probabilities)}


@dataclass(frozen=True)
class Forecast:
    """A fleet over the next `years`. Units whose log has a fault take part in nothing."""

    units: Units
    logs: Sequence[Log | InputError]
    years: float
    calibrate: bool

    @cached_property
    def _rows_by_log(self) -> dict[Log, list[int]]:
        rows: dict[Log, list[int]] = {}
        for row, log in enumerate(self.logs):
            if isinstance(log, Log):
                rows.setdefault(log, []).append(row)
        return rows

    def _with_a_result(self) -> list[Unit]:
        return [unit for unit, log in zip(self.units.rows, self.logs, strict=True) if isinstance(log, Log)]

    @cached_property
    def cohorts(self) -> list[Cohort]:
        cohorts = []
        for log, rows in self._rows_by_log.items():
            units = [self.units.rows[row] for row in rows]
            ages = np.array([unit.age_years for unit in units])
            failed = np.array([unit.counts_as_failure for unit in units])
            cohorts.append(
                Cohort(log.life, ages, failed, np.array([bool(is_wear_out(unit.cause)) for unit in units]))
            )
        return cohorts

    @cached_property
    def estimate(self) -> FieldFactor:
        return field_record.field_factor(self.cohorts)

    @property
    def applied_factor(self) -> float | None:
        """The field factor under which the forecasts are made, or None where each study's own holds."""
        return self.estimate.factor if self.calibrate else None

    @property
    def _own_factors(self) -> set[float]:
        return {member.own_factor for log in self._rows_by_log for member in log.life.members}

    def risks(self, years: float, factor: float | None) -> dict[int, float]:
        """Find the probability that each running unit fails within `years`, by its row."""
        risks: dict[int, float] = {}
        for log, rows in self._rows_by_log.items():
            if running := [row for row in rows if self.units.rows[row].status == "running"]:
                ages = np.array([self.units.rows[row].age_years for row in running])
                found = log.life.failure_probability(ages, years, factor)
                risks |= zip(running, found.tolist(), strict=True)
        return risks

    def failures_by(self, times: Floats, factor: float | None) -> list[float]:
        """Find the failures that are expected by each of some times from now."""
        return [math.fsum(self.risks(years, factor).values()) for years in times]

    @property
    def oldest_years(self) -> float:
        return max(unit.age_years for unit in self._with_a_result())

    def observed_share(self) -> tuple[Floats, Floats]:
        """Give the ages at which units failed, and the share that has failed by each according to the
        record."""
        ages, hazard = field_record.observed_hazard(self.cohorts)
        return ages, -np.expm1(-hazard)

    def modelled_share(self, years: Floats, factor: float) -> Floats:
        """Find the share that the record should show at some ages, were that factor the true one."""
        return np.asarray(-np.expm1(-field_record.expected_hazard(self.cohorts, years, factor)))

    def _stock_under(self, factor: float | None) -> dict[str, Any]:
        return _stock(list(self.risks(self.years, factor).values()))

    @cached_property
    def _constant_rate(self) -> dict[str, Any]:
        """Forecast the same failures at a rate that does not grow with age, and compare the two
        likelihoods."""
        rate, likelihood = field_record.constant_rate(self.cohorts)
        running = sum(unit.status == "running" for unit in self._with_a_result())
        ours = (
            field_record.log_likelihood(self.cohorts, self.estimate.factor) if self.estimate.factor else None
        )
        return {
            "rate_per_year": rate,
            **_stock([-math.expm1(-rate * self.years)] * running),
            "log_likelihood_ratio": None if ours is None else likelihood - ours,
            "more_likely": bool(rate) and (ours is None or likelihood > ours),
        }

    def _unit(self, row: int, risk: float | None) -> dict[str, Any]:
        unit, log = self.units.rows[row], self.logs[row]
        fields: dict[str, Any] = {
            "unit": unit.name,
            "file": unit.file,
            "age_years": unit.age_years,
            "status": unit.status,
            "failed": unit.status == "failed",
            "cause": unit.cause or None,
            "consumed": None,
            "failure_probability": risk,
            "remaining_b10_years": None,
        }
        if isinstance(log, InputError):
            return fields | {"error": str(log)}
        if risk is not None:
            years = log.life.remaining_b10_years(unit.age_years, self.applied_factor)
            fields["remaining_b10_years"] = years if math.isfinite(years) else None
        return fields | {
            "consumed": unit.age_years * log.damage_per_year,
            "most_worn_part": log.part,
            "log_years": log.duration_s / YEAR_S,
            "computed": log.computed,
        }

    def _on_the_faults(self) -> Iterator[str]:
        faulty = [
            (unit, log)
            for unit, log in zip(self.units.rows, self.logs, strict=True)
            if not isinstance(log, Log)
        ]
        if faulty:
            running = sum(unit.status == "running" for unit, _ in faulty)
            failures = sum(unit.counts_as_failure for unit, _ in faulty)
            sentence = f"{len(faulty):,} of {len(self.logs):,} units are left out for a fault."
            if running:
                sentence += f" The forecast and the spares lack {running:,} that still run."
            if failures:
                sentence += f" The field factor lacks {failures:,} of the failures, and so is too high."
            yield sentence
        names: dict[str, list[str]] = {}
        for unit, fault in faulty:
            names.setdefault(str(fault), []).append(unit.name)
        for fault_text, own in names.items():
            yield f"There is no result for {some(own)}. {fault_text}"

    def _on_the_record(self) -> Iterator[str]:
        factor, low, high, _ = self.estimate
        if self._constant_rate["more_likely"]:
            yield (
                "A constant failure rate explains this record better than wear-out does. The failures may "
                "have other causes, and then the field factor means little. Mark those in a column 'cause'."
            )
        if self.calibrate and factor is None:
            yield (
                "The record shows no wear-out, so there is nothing to calibrate. The forecast is the study's."
            )
        own = self._own_factors
        if not self.applied_factor and (max(own) < (low or 0) or min(own) > (high or math.inf)):
            length = "longer" if max(own) < (low or 0) else "shorter"
            remedy = " `calibrate` corrects it." if factor else ""
            yield (
                f"The record contradicts the study: these units last {length} than the forecast "
                f"assumes.{remedy}"
            )

    def _on_the_logs(self) -> Iterator[str]:
        """Give each of the runs' warnings once. Of those that differ only in numbers, the first stands for
        all."""
        names = {log: [self.units.rows[row].name for row in rows] for log, rows in self._rows_by_log.items()}
        if short := [log for log in names if log.duration_s < _NEARLY_A_YEAR_S]:
            yield (
                f"The log is shorter than a year for {some([name for log in short for name in names[log]])}, "
                f"and as short as {duration(min(log.duration_s for log in short))}. It stands for the unit's "
                "whole life, though it lacks some of the seasons."
            )
        alike: dict[str, list[tuple[str, str]]] = {}
        for log, own in names.items():
            for sentence in log.warnings:
                pattern = re.sub(r"\S*[/\\]\S*|(?<![A-Za-z0-9])[0-9][0-9.,]*", "#", sentence)
                alike.setdefault(pattern, []).extend((sentence, name) for name in own)
        for (sentence, first), *rest in alike.values():
            if any(other != sentence for other, _ in rest):
                yield f"{sentence} (For {some([first])}, and with their own figures for {len(rest):,} more.)"
            elif len(rest) + 1 < sum(map(len, names.values())):
                yield f"{sentence} (For {some([first, *(name for _, name in rest)])}.)"
            else:
                yield sentence

    def _assumptions(self) -> list[str]:
        own = self._own_factors - {1.0}
        found = [*_ASSUMPTIONS, *(sentence for log in self._rows_by_log for sentence in log.assumptions)]
        if own:
            found.append(
                f"The study has reliability.field_factor = {', '.join(map(number, sorted(own)))}. The "
                "fleet's factor is that on the model's own lives, so it takes that one's place."
            )
        return list(dict.fromkeys(found))

    def summary(self) -> dict[str, Any]:
        """Give the whole result as one JSON value."""
        risks, units = self.risks(self.years, self.applied_factor), self._with_a_result()
        failures = sum(unit.counts_as_failure for unit in units)
        summary: dict[str, Any] = {
            "format": FORMAT,
            "years": self.years,
            "running": len(risks),
            "failures": failures,
            "other_failures": sum(unit.status == "failed" for unit in units) - failures,
            "left_out": len(self.logs) - len(units),
            **_stock(list(risks.values())),
            "field_factor": self.estimate.factor,
            "field_factor_range": [self.estimate.low, self.estimate.high],
            "field_factor_method": self.estimate.method,
            "calibrated": self.applied_factor is not None,
            "constant_rate": self._constant_rate,
        }
        if self.applied_factor:
            summary["uncalibrated"] = self._stock_under(None)
        if self.calibrate and self.estimate.low:
            summary["at_lower_end"] = self._stock_under(self.estimate.low)
        return summary | {
            "units": [self._unit(row, risks.get(row)) for row in range(len(self.logs))],
            "warnings": [
                *self._on_the_faults(),
                *self._on_the_record(),
                *self.units.warnings,
                *self._on_the_logs(),
            ],
            "notes": self.units.notes,
            "assumptions": self._assumptions(),
        }
