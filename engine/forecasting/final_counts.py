"""The last days and weeks as they are expected to end up. The words, bars and chances all read them here."""

import numpy as np

from engine.core.arrays import DAY, Dates, Floats
from engine.core.incidence import Incidence
from engine.forecasting.result import MEDIAN, past_weeks, quantiles_of, week_rule


def final_draws(counts: Incidence, ends: Dates, means: Floats, days: int) -> Floats:
    """Draws of the final totals of the `days` up to each of `ends`: (draws, ends).

    `means` are those totals in the prepared `counts`. Without late reports they are the only draw.
    """
    pending = counts.observation.pending
    if pending is None or week_rule(counts) != "total":
        return means[None]
    period = int(np.median(counts.periods[-9:]))
    ahead = (pending.ends[:, None] - ends) // DAY
    shared = (np.minimum(ahead, 0) - np.maximum(ahead - period, -days)).clip(0) / period
    return means + (pending.draws - pending.draws.mean(axis=0)) @ shared


def final_medians(counts: Incidence, ends: Dates, means: Floats, days: int) -> Floats:
    """The medians of `final_draws`, which takes the same arguments. The Nowcast page gives these."""
    return quantiles_of(final_draws(counts, ends, means, days))[MEDIAN]


def final_weeks(counts: Incidence, weeks: int) -> tuple[Dates, Floats]:
    """The last `weeks` of the prepared `counts`, as `past_weeks`, with the median of late reports."""
    ends, means = past_weeks(counts, weeks)
    return ends, final_medians(counts, ends, means, 7)
