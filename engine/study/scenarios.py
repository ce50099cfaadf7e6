"""A study's scenarios."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from engine.core.arrays import DAY, Floats
from engine.core.errors import InputError
from engine.core.incidence import Incidence
from engine.core.marks import REAL, marked
from engine.core.signals import CASES, SIGNALS
from engine.intervals.delays import mean_and_sd, named_delay
from engine.intervals.diseases import DISEASES
from engine.projection.latest_fit import LatestFit
from engine.regions.hierarchy import fit_hierarchy
from engine.scenarios.backdating import dated_by_infection
from engine.scenarios.hospital import UNITS, Hospital
from engine.scenarios.options import ScenarioOptions
from engine.scenarios.outcome import Scenarios
from engine.scenarios.patients import predicted_patients
from engine.scenarios.plans import Plan
from engine.scenarios.secondary.learning import FOLLOWERS, Learnt
from engine.scenarios.severity import PAPER, severity_of
from engine.scenarios.simulate import Situation, compare
from engine.scenarios.starting_r import QuotedR, with_starting_r
from engine.scenarios.suspect_occupancy import Predicted, SuspectOccupancy
from engine.study.outcomes import learnt_outcome, occupancy
from engine.study.study import Study

#: An older report of the patients in their beds is not today's.
_LATELY = 7 * DAY


def scenarios(
    study: Study,
    plans: Sequence[Plan],
    options: ScenarioOptions,
    hospital: Hospital,
    r_from: str | None = None,
    region: str | None = None,
) -> Scenarios:
    situation = situation_of(study, options, hospital, r_from, region)
    situation.check_population()
    return study.work.remember(compare, situation, list(plans))


def on_cases(study: Study) -> Study:
    """Scenarios project the cases where the data have them, whichever signal is chosen."""
    if study.dataset.signal == CASES or CASES not in study.dataset.signal_names:
        return study
    return study.scoped(of=CASES, region=study.region)


def situation_of(
    study: Study,
    options: ScenarioOptions,
    hospital: Hospital,
    r_from: str | None = None,
    region: str | None = None,
) -> Situation:
    """Where the `region`'s scenarios start. `r_from` names another starting R than the latest."""
    study = on_cases(study)
    raw, signal = study.raw(region), SIGNALS[study.dataset.signal]
    if raw.is_level or signal.kind != "events" or not signal.follows_infections:
        what = "rates or levels" if raw.is_level else signal.label.lower()
        raise InputError(f"Scenarios need counts of new cases, and these data are {what}. Add cases.", "data")
    latest_fit = study.latest_fit(region, options.seed)
    start = with_starting_r(
        latest_fit.start, r_from, raw.region, lambda: study.work.job(fit_hierarchy, *study.hierarchy_inputs())
    )
    quoted = QuotedR.of(latest_fit) if start is latest_fit.start else None
    reason = "as in the estimate"
    if len(start.delay) == 1:
        delay, reason = delay_outside_the_fit(study, latest_fit)
        start = study.work.remember(dated_by_infection, start, delay)
    mean = mean_and_sd(start.delay)[0]
    assumptions = [f"Plans act on infections, which are counted about {mean:.1f} days later ({reason})."]
    if raw.signal != CASES:
        assumptions.append(f"The data have no cases, so the CSV's “cases” are {signal.label.lower()}.")
    as_in_paper = options.rates_from == PAPER
    learnt, reasons = ({}, []) if as_in_paper else _learnt(study, raw.region)
    in_file, doubts = ({}, []) if as_in_paper else _patients_in_file(study, raw, learnt)
    by_hand = _doubts_by_hand(study, raw, hospital, in_file, start.past)
    left_out: dict[str, Any] = {f"{doubt.unit}_now": None for doubt in by_hand}
    hospital = replace(hospital, **left_out)
    doubts = [*by_hand, *(each for each in doubts if each.unit not in hospital.occupied)]
    severity = severity_of(hospital, learnt, in_file, study.disease, raw.signal == CASES, as_in_paper)
    observation = latest_fit.incidence.observation
    if superspreading := observation.superspreading or observation.usual_superspreading:
        assumptions.append(f"The number that a case infects has a dispersion k of {superspreading:g}.")
    return Situation(
        start=start,
        incidence=latest_fit.incidence,
        options=options,
        hospital=hospital,
        severity=severity,
        superspreading=superspreading,
        assumptions=(
            *assumptions,
            *severity.notes,
            *(each.describe() for each in severity.learnt.values()),
            *reasons,
        ),
        disease=study.disease,
        quoted=quoted,
        doubts=tuple(doubts),
    )


def delay_outside_the_fit(study: Study, latest_fit: LatestFit) -> tuple[Floats, str]:
    """From infection to count, and where it is from. It leaves R as it was estimated."""
    if shift := latest_fit.incidence.observation.shift:
        return named_delay(str(shift)), "the delay that was given"
    if study.disease and study.disease.incubation:
        return named_delay(study.disease.incubation), "the disease's incubation period"
    lags = study.interval.positive().trimmed().lags
    return np.pad(lags, (1, 0)), "taken to be as long as the serial interval; choose a disease or a delay"


def _learnt(study: Study, region: str) -> tuple[dict[str, Learnt], list[str]]:
    """The signals that can be learnt, and why any other in the data cannot."""
    learnt, reasons = {}, []
    for signal in FOLLOWERS:
        if signal in study.dataset.signals:
            try:
                learnt[signal] = learnt_outcome(study, signal, region)
            except InputError as error:
                reasons.append(str(error))
    return learnt, reasons


def _patients_in_file(
    study: Study, raw: Incidence, learnt: dict[str, Learnt]
) -> tuple[dict[str, float], list[SuspectOccupancy]]:
    """Today's, in each unit that the data have."""
    patients, doubts = {}, []
    for unit in UNITS:
        # Beds do not follow deaths.
        if unit not in study.dataset.signals or not study.has(unit, raw.region) or raw.signal == "deaths":
            continue
        try:
            beds, doubt = occupancy(study, unit, raw.region)
        except InputError:
            continue
        lately = beds.cases[
            (beds.cases >= 0) & (beds.ends >= raw.last_day - _LATELY) & (beds.ends <= raw.last_day)
        ]
        if unit in learnt:
            patients[unit] = learnt[unit].last_value
        elif lately.size and not beds.is_level:
            patients[unit] = float(lately[-1])
        if doubt:
            doubts.append(doubt)
    return patients, doubts


def _doubts_by_hand(
    study: Study, raw: Incidence, hospital: Hospital, in_file: dict[str, float], past_cases: Floats
) -> list[SuspectOccupancy]:
    """Each is held against the data's own number, or else the disease's rates and the other unit."""
    today = raw.ends[-1:]
    if marked(raw.observation.marks, (REAL,), today, today).any():
        return []
    has_rates = study.disease == DISEASES["covid"] and raw.signal == CASES
    doubts, known = [], dict(in_file)
    for unit, patients in hospital.occupied.items():
        predicted = Predicted(in_file[unit]) if unit in in_file else None
        if predicted is None and has_rates:
            predicted = predicted_patients(hospital, past_cases, unit, known)
        if predicted is None or predicted.allows(patients):
            known[unit] = patients
        else:
            doubts.append(
                SuspectOccupancy(
                    unit=unit,
                    first=raw.last_day,
                    last=raw.last_day,
                    patients=patients,
                    expected=predicted.patients,
                    by_hand=True,
                )
            )
    return doubts
