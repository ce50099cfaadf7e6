"""A study's admissions, beds and deaths, as they follow from its cases."""

import contextlib

import numpy as np

from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.incidence import Incidence
from engine.core.signals import SIGNALS
from engine.scenarios.secondary.learning import Learnt, learn
from engine.scenarios.secondary.routes import by_both_routes
from engine.scenarios.suspect_occupancy import SuspectOccupancy, screened
from engine.study.study import Study

_FEWEST_PATHS = 1000


def learnt_outcome(study: Study, signal: str, region: str | None = None) -> Learnt:
    """How `signal` follows the study's own. It raises if the data cannot say."""
    name = study.raw(region).region
    return study.work.remember(learn, _cases(study, name), _outcome(study, signal, name))


def outcome_paths(
    study: Study, signal: str, case_paths: Floats, seed: int, region: str | None = None
) -> tuple[Floats, tuple[str, ...]] | None:
    """Joint draws of `signal` on the days of `case_paths`, and notes. None if it cannot be learnt.

    `study` is that of the cases, and their paths are (paths, days) from the day after its last.
    """
    if len(case_paths) == 1:
        case_paths = np.repeat(case_paths, _FEWEST_PATHS, axis=0)
    name, ward, rng = study.raw(region).region, None, np.random.default_rng([seed, 4])
    with contextlib.suppress(InputError):
        ward = _outcome(study, "ward", name)
    try:
        return by_both_routes(_cases(study, name), _outcome(study, signal, name), ward, case_paths, rng)
    except InputError:
        return None


def occupancy(study: Study, unit: str, region: str) -> tuple[Incidence, SuspectOccupancy | None]:
    """The patients in their beds, `screened`. They are not prepared: that moves counts between days."""
    return study.work.remember(screened, study.scoped(of=unit).raw(region))


def _cases(study: Study, region: str) -> Incidence:
    return study.counts(region).unknown_until(study.raw(region).last_day)


def _outcome(study: Study, signal: str, region: str) -> Incidence:
    if SIGNALS[signal].kind == "stock":
        return occupancy(study, signal, region)[0]
    return study.scoped(of=signal).counts(region)
