"""The number of tests, which changes the share of cases that is found."""

import numpy as np

from engine.core.arrays import DAY, Dates, Floats
from engine.core.errors import InputError
from engine.core.incidence import Incidence

# Judgements that no script varies.
#: The share found goes as (tests)^β. This prior puts β between 0 and 1.
TESTS_POWER, TESTS_POWER_SD = 0.5, 0.25
#: The share found is taken to go as tests to this power, when judging whether testing could matter.
_USUAL_POWER = 0.7


def with_tests(incidence: Incidence, adjust: bool, mean_interval: float) -> Incidence:
    """Keeps the series' tests for the model if asked to, and otherwise only what they may do to R."""
    tests, first = incidence.observation.tests, incidence.observation.tests_from
    if tests is not None and first is not None:
        tests = tests[: max((incidence.last_day - first) // DAY + 1, 0)]
    if tests is None or (tests > 0).sum() < 2:
        if adjust:
            raise InputError(
                f"{incidence.region} has no number of tests beside its cases. Add a column “tests”.",
                "observe.adjust_for_tests",
            )
        return incidence.observed(tests=None, tests_from=None)
    if adjust:
        return incidence.observed(tests=tests)
    earlier, later = np.pad(np.where(tests >= 0, tests, np.nan), (14, 0), constant_values=np.nan)[
        -14:
    ].reshape(2, 7)
    both = ~np.isnan(earlier + later)
    growth = np.log((later[both].sum() + 1) / (earlier[both].sum() + 1)) / 7
    effect = float(np.exp(np.clip(_USUAL_POWER * growth * mean_interval, -3, 3)))
    return incidence.observed(tests=None, tests_from=None, testing_effect=effect)


def testing_effort(incidence: Incidence, days: Dates) -> Floats:
    """The log of the tests on each of those `days`, over those of the last 28."""
    tests, first = incidence.observation.tests, incidence.observation.tests_from
    assert tests is not None and first is not None
    tested = np.flatnonzero(tests > 0)
    logs = np.interp((days - first) // DAY, tested, np.log(tests[tested]))
    return logs - logs[-28:].mean()
