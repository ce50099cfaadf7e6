"""Results as tables, and tables as CSV that a spreadsheet will not run."""

import re

import numpy as np
import pandas as pd

from engine.core.estimate import Estimate
from engine.core.incidence import Incidence
from engine.intervals.serial_interval import SerialInterval

_EXTRAS = ("fitted", "corrected", "variability", "lower_50", "upper_50", "chance_above_one", "growth_rate")


def counts_table(incidence: Incidence) -> pd.DataFrame:
    table = pd.DataFrame({"date": incidence.ends, "region": incidence.region, "cases": incidence.cases})
    return table if incidence.imported is None else table.assign(imported=incidence.imported)


def interval_table(interval: SerialInterval) -> pd.DataFrame:
    return pd.DataFrame({"day": interval.days, "probability": interval.weights})


def estimate_table(estimate: Estimate, incidence: Incidence) -> pd.DataFrame:
    """A row for each day with an estimate. `cases` are `incidence`'s, shared evenly over longer reports."""
    incomplete = np.zeros(len(estimate.r), bool) if estimate.incomplete is None else estimate.incomplete
    columns = {
        "date": estimate.dates,
        "region": estimate.region,
        "method": estimate.method,
        "r": estimate.r,
        "lower": estimate.lower,
        "upper": estimate.upper,
        "cases": incidence.per_day()[np.searchsorted(incidence.dates, estimate.dates)],
        **{name: np.nan if getattr(estimate, name) is None else getattr(estimate, name) for name in _EXTRAS},
        "support": np.where(incomplete, "incomplete", np.where(estimate.weak, "little data", "good")),
        "quantity": str(estimate.quantity),
        "band": str(estimate.band),
    }
    return pd.DataFrame(columns)[estimate.known]


def to_csv(table: pd.DataFrame, header: bool = True) -> str:
    """The `table`, with its column names if `header`, and with no cell that is a formula."""
    safe = table.rename(columns=as_text)
    for name in safe.columns:
        if not (
            pd.api.types.is_numeric_dtype(safe[name]) or pd.api.types.is_datetime64_any_dtype(safe[name])
        ):
            safe[name] = safe[name].map({value: as_text(value) for value in safe[name].unique()})
    return safe.to_csv(
        index=False, header=header, float_format="%.12g", date_format="%Y-%m-%d", lineterminator="\n"
    )


def as_text(value: object) -> object:
    """A leading apostrophe keeps a cell from being a formula. A semicolon starts a cell in many locales."""
    if not isinstance(value, str):
        return value
    return re.sub(r"(^|;)(?=[\s\"]*[=+@-])", r"\1'", re.sub(r"[\x00-\x1f\x7f]", " ", value))
