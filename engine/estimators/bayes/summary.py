"""A posterior of the latent model as an `Estimate`, with the reasons to doubt it."""

import numpy as np
from scipy import ndimage

from engine.core.arrays import DAY, Floats, weekday_of, window_sums
from engine.core.estimate import Z95, Band, Estimate, Quantity
from engine.core.incidence import Incidence
from engine.core.mixture import Mixture
from engine.core.renewal import growth_from_r, past_cases
from engine.intervals.serial_interval import SerialInterval
from engine.latent.posterior import Posterior
from engine.latent.reports import Reports

_LEVELS = np.array([0.025, 0.25, 0.5, 0.75, 0.975])
_DISTRUSTED_BELOW = 0.4
#: A band whose ends are further apart than this factor says too little for a verdict.
_WIDEST_BAND = 3.0
_FEWEST_RECENT_CASES = 5
_ERRATIC = 0.5
#: Cases that double or halve in under a day and a half show a change in testing more often than in spread.
_FASTEST_GROWTH = np.log(2) / 1.5
#: A day's R is known once this share of its infections has reached the counts.
_ENOUGH_SEEN = 0.5
#: Infections that vary this many times as much as a Poisson count are worth a note.
_CLUSTERED = 4.0


def summarise(posterior: Posterior, incidence: Incidence, interval: SerialInterval) -> Estimate:
    """The `posterior` that was fitted to this `incidence` and `interval`, as an estimate."""
    model, reports = posterior.model, posterior.model.reports
    days, shift = incidence.days, reports.days - incidence.days
    means, sds = posterior.log_r()
    sds = np.sqrt(sds**2 + interval_variance(posterior, interval))
    mixture = Mixture(posterior.weights, means[:, shift:], sds[:, shift:])
    lowest, low, log_r, high, highest = mixture.quantiles(_LEVELS)
    unseen = int(np.searchsorted(np.cumsum(model.delay), _ENOUGH_SEEN - 1e-9))
    # A total says least about its last day, so it is quoted by its middle.
    period = _last_period(reports, incidence)
    last_known = reports.ends[-1] - period // 2 - unseen - shift
    reported = np.bincount(reports.day, (reports.counts / reports.lengths)[reports.report], reports.days)
    covered = np.bincount(reports.day, minlength=reports.days).astype(float)
    memory = max(14, round(2 * interval.mean), 2 * int(np.median(reports.lengths)))
    scarce = (window_sums(reported + reports.imported, memory) < _FEWEST_RECENT_CASES) | (
        window_sums(covered, memory) == 0
    )
    scarce = scarce[np.minimum(np.arange(days) + shift + unseen, reports.days - 1)]
    distrusted = np.zeros(days, bool)
    distrusted[reports.ends[posterior.noise.report_weights < _DISTRUSTED_BELOW]] = True
    growth = growth_from_r(np.exp(log_r), interval.lags)
    return Estimate(
        method="bayes",
        region=incidence.region,
        quantity=Quantity.INSTANTANEOUS,
        band=Band.CREDIBLE,
        dates=incidence.dates,
        r=np.exp(log_r),
        lower=np.exp(lowest),
        upper=np.exp(highest),
        weak=(highest - lowest > np.log(_WIDEST_BAND)) | scarce | (np.abs(growth) > _FASTEST_GROWTH),
        incomplete=np.arange(days) > last_known,
        lower_50=np.exp(low),
        upper_50=np.exp(high),
        chance_above_one=mixture.chance_above(0),
        growth_rate=growth,
        fitted=posterior.fitted[:days],
        infections=posterior.infections()[:days] if len(model.delay) > 1 else None,
        last_week=incidence.dates[reports.ends[-1]] if period == 7 and not unseen + shift else None,
        distrusted=distrusted,
        weekday_factors=_weekday_factors(posterior, incidence),
        notes=(*reports.notes, *interval.notes, *_notes(posterior, incidence, shift)),
        warnings=fit_warnings(posterior, days),
    )


def _last_period(reports: Reports, incidence: Incidence) -> int:
    """The days that the last report speaks for. A level that is given once a week speaks for that week."""
    if incidence.is_level and np.median(np.diff(incidence.ends[-9:])) == 7 * DAY:
        return 7
    return 1 if reports.is_daily else int(reports.lengths[-1])


def _notes(posterior: Posterior, incidence: Incidence, shift: int) -> list[str]:
    model, notes = posterior.model, []
    if distrusted := (posterior.noise.report_weights < _DISTRUSTED_BELOW).sum():
        notes.append(f"Reports that fit nothing around them ({distrusted:,}) were given little weight.")
    if shift:
        notes.append(f"R is dated by infection, {shift} days before the report.")
    if len(model.delay) > 1:
        notes.append(
            f"R is dated by infection, on average {model.mean_delay:.1f} days before a count's date."
        )
    if incidence.observation.superspreading is None and posterior.clustering > _CLUSTERED:
        k = 1 / (posterior.clustering - 1)
        notes.append(
            f"Cases come in clusters, as if with a superspreading k of {k:.1g}. The band allows for that."
        )
    if model.reports.follows_tests:
        power, error = posterior.tests_power
        notes.append(
            f"R allows for testing: the share of cases that is found goes as tests to the power {power:.2f} "
            f"(± {Z95 * error:.2f}). Fitted cases are those at the testing of the last four weeks."
        )
    if incidence.is_level:
        notes.append(
            "The values are a level, not a count: their noise is learnt, and their unit changes nothing."
        )
    return notes


def _weekday_factors(posterior: Posterior, incidence: Incidence) -> tuple[float, ...] | None:
    """NaN for a weekday that has lately had no report of its own, since a longer one cannot be split."""
    reports, dates = posterior.model.reports, incidence.dates
    alone = (
        np.bincount(
            weekday_of(dates[reports.ends[(reports.lengths == 1) & (reports.ends >= len(dates) - 28)]]),
            minlength=7,
        )
        > 1
    )
    if not (reports.has_weekdays and alone.any()):
        return None
    last_week = posterior.weekday_factors[: len(dates)][-7:][np.argsort(weekday_of(dates[-7:]))]
    return tuple(np.where(alone, 1 / last_week, np.nan))


def interval_variance(posterior: Posterior, interval: SerialInterval) -> Floats:
    """What an uncertain interval adds to the variance of log R: the same cases, under each draw's Λ."""
    model = posterior.model
    if interval.draws is None:
        return np.zeros(model.reports.days)
    cases = ndimage.gaussian_filter1d(posterior.infections(interval.last_day), 1, mode="nearest")
    pressure = past_cases(cases, interval.last_day)[-model.reports.days :] @ interval.lag_draws.T
    return np.log(pressure).var(axis=1)


def fit_warnings(posterior: Posterior, days: int) -> tuple[str, ...]:
    reports, warnings = posterior.model.reports, []
    if not posterior.converged:
        warnings.append(
            "The fit did not converge, so R and its band may be off. Compare with another method."
        )
    if posterior.dispersion > _ERRATIC and reports.level[-1] > 5:
        warnings.append("Recent reports are so erratic that a real change of R could pass for noise.")
    if (silence := days - 1 - int(reports.ends[-1])) > 28:
        warnings.append(f"Nothing usable was reported in the last {silence} days.")
    return tuple(warnings)
