"""A signal's forecast by two routes: straight from the cases, and through the wards."""

import contextlib

import numpy as np

from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.incidence import Incidence
from engine.scenarios.secondary.course import follow
from engine.scenarios.secondary.learning import learn
from engine.scenarios.secondary.model import FROM_CASES, FROM_WARD, Priors

AFTER_THE_WARD = ("icu", "deaths")


def by_both_routes(
    cases: Incidence,
    outcome: Incidence,
    ward: Incidence | None,
    case_paths: Floats,
    rng: np.random.Generator,
    priors: tuple[Priors, Priors] = (FROM_CASES, FROM_WARD),
) -> tuple[Floats, tuple[str, ...]]:
    """The outcome on the days of `case_paths`, and notes. With a `ward`, it is the mean of both routes.

    Its patients do not depend on testing, and are nearer to intensive care and death than cases are.
    """
    direct = learn(cases, outcome, priors[0])
    # The routes share their draws, or their mean would have only half the variance of either.
    seed = rng.integers(2**32)
    paths, notes = follow(direct, case_paths, np.random.default_rng(seed)), [direct.describe()]
    if ward is not None and outcome.signal in AFTER_THE_WARD:
        with contextlib.suppress(InputError):
            patients = follow(learn(cases, ward, priors[0]), case_paths, rng)
            up_to_today = ward.until(cases.last_day).unknown_until(cases.last_day)
            second = follow(learn(up_to_today, outcome, priors[1]), patients, np.random.default_rng(seed))
            paths = np.floor((paths + second) / 2 + rng.random(paths.shape))
            notes.append("This is averaged with a second forecast, which follows the ward beds.")
    return paths, tuple(notes)
