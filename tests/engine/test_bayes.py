from dataclasses import replace

import numpy as np
import pytest

from engine import Incidence, describe, estimate_r, named_interval, read_counts
from engine.core.mixture import Mixture
from engine.core.renewal import project
from engine.intervals.delays import named_delay
from engine.intervals.uncertainty import IntervalUncertainty, with_uncertainty
from engine.latent import posterior
from engine.latent.banded import Cholesky
from engine.latent.curvature import Curvature
from engine.results.verdict import day_name
from engine.simulation.renewal import Reporting, report
from tests.support import COVID, daily, outbreak

WAVES = 1.05 + 0.3 * np.sin(np.arange(119) / 12)
REGIMES = {
    "clean": Reporting(noise=0, weekdays=False),
    "weekdays": Reporting(),
    "silent weekends": Reporting(silent_weekends=True),
    "weekly": Reporting(weekly=True),
    "low": Reporting(reported=2),
}


def dense(band):
    matrix = sum(np.diag(band[: len(band) - k, k], -k) for k in range(band.shape[1]))
    return matrix + np.tril(matrix, -1).T


@pytest.fixture(scope="module", params=["plain", "few", "delayed", "coarse", "level"])
def fitted(request):
    counts = report(outbreak(WAVES[:30], 30), REGIMES["silent weekends"], np.random.default_rng(0))
    if request.param == "few":
        counts = daily(outbreak(WAVES[:30], 30, 15))
    if request.param in ("delayed", "coarse"):
        counts = counts.observed(
            delay=named_delay("gamma:4,2" if request.param == "delayed" else "gamma:30,12")
        )
    return posterior.fit(replace(counts, is_level=request.param == "level"), COVID)


def derivatives(model, point, noise):
    gradient, band = model.prior_derivatives(point)
    entries, (slopes, curvatures) = (
        model.report_means.entries(point.state),
        model.report_derivatives(point, noise),
    )
    model.report_means.add_curvature(entries, curvatures, band)
    return gradient + model.report_means.gradient(entries, slopes), band


def test_the_gradient_is_the_costs(fitted):
    model, noise, effects = fitted.model, fitted.noise, fitted.mode.effects
    rng = np.random.default_rng(0)
    state = fitted.mode.state + 0.01 * rng.standard_normal(model.size)
    direction = 1e-6 * rng.standard_normal(model.size)
    ahead, behind = (model.at(each, effects, noise).cost for each in (state + direction, state - direction))
    gradient = derivatives(model, model.at(state, effects, noise), noise)[0]
    assert gradient @ direction == pytest.approx((ahead - behind) / 2, rel=1e-5)


def test_banded_algebra_equals_dense(fitted):
    band = derivatives(fitted.model, fitted.mode, fitted.noise)[1]
    inverse, factor = np.linalg.inv(dense(band)), Cholesky(band.copy())
    for lag in (0, 1, band.shape[1] - 1):
        assert factor.covariance()[: len(band) - lag, lag] == pytest.approx(np.diag(inverse, lag), abs=1e-9)
    draws = factor.sample(40_000, np.random.default_rng(0), 6)
    assert np.cov(draws.T) == pytest.approx(inverse[-6:, -6:], abs=0.03 * inverse[-6:, -6:].max())


def dense_jacobian(model, term):
    rows, reach = np.arange(len(term.values)), len(term.jacobian)
    jacobian = np.zeros((len(rows), model.size))
    for k in range(reach):
        jacobian[rows, term.first + (rows + k) * term.stride] = term.jacobian[k]
    for back, derivative in enumerate(() if term.following is None else term.following[::-1]):
        jacobian[rows, term.first + (rows + reach - 1 - back) * term.stride + 1] = derivative
    return jacobian


def test_a_penaltys_curvature_and_freedom_equal_dense(fitted):
    model, term = fitted.model, fitted.mode.priors["renewal"]
    jacobian, band = dense_jacobian(model, term), np.zeros((model.size, model.width))
    term.add_to(np.zeros(model.size), band)
    assert np.allclose(dense(band), jacobian.T @ (term.precision[:, None] * jacobian))
    whole, term = derivatives(model, fitted.mode, fitted.noise)[1], fitted.mode.priors["trend"]
    jacobian = dense_jacobian(model, term)
    variance = np.diag(jacobian @ np.linalg.inv(dense(whole)) @ jacobian.T)
    assert term.freedom(Cholesky(whole).covariance()) == pytest.approx(
        1 - term.precision * variance, abs=1e-6
    )


@pytest.mark.parametrize("regime", REGIMES)
def test_the_band_holds_a_known_truth(regime):
    errors, covered = [], []
    for seed in range(5):
        estimate = estimate_r(
            report(outbreak(WAVES, 119, seed=seed), REGIMES[regime], np.random.default_rng(seed)), COVID
        )
        errors.append(np.abs(estimate.r - WAVES)[21:].mean())
        covered.append(((estimate.lower < WAVES) & (estimate.upper > WAVES))[21:].mean())
    assert np.mean(errors) < (0.06 if regime == "low" else 0.03)
    assert np.mean(covered) > 0.9


def test_a_backlog_is_distrusted_and_moves_nothing():
    cases = outbreak(1.0)
    cases[60] *= 30
    cases[40], cases[75:78] = -200, np.nan
    estimate = estimate_r(daily(cases), COVID)
    assert list(np.flatnonzero(estimate.distrusted)) == [60]
    assert np.abs(estimate.r[20:] - 1).max() < 0.06


def test_a_backlog_on_the_last_day_is_a_warning():
    cases = outbreak(1.0)
    cases[-1] *= 30
    estimate = estimate_r(daily(cases), COVID)
    assert estimate.r[-1] < 1.15
    assert "times what was expected" in estimate.warnings[0]


def test_silent_last_days_are_unreported_not_zero():
    estimate = estimate_r(daily([*outbreak(1.2, 80), 0, 0, 0]), COVID)
    assert estimate.r[-1] == pytest.approx(1.2, abs=0.06)
    assert estimate.latest == 79


def test_a_weekday_pattern_that_changes_is_followed():
    early, late = np.array([0.5, 1.3, 1.3, 1.2, 1.2, 0.9, 0.6]), np.array([1.6, 1.2, 1.1, 1.1, 1.1, 0.6, 0.3])
    cases = np.random.default_rng(0).poisson(3000 * np.concatenate([np.tile(early, 25), np.tile(late, 25)]))
    estimate = estimate_r(daily(cases), COVID)
    assert estimate.weekday_factors == pytest.approx(1 / late, rel=0.08)
    assert np.abs(estimate.r[20:] - 1).max() < 0.1


def test_imported_cases_infect_but_are_not_explained():
    rng, imported = np.random.default_rng(0), np.full(100, 200.0)
    cases = project(
        np.full(70, 500.0), COVID.lags, 100, lambda day, pressure: rng.poisson(0.6 * pressure) + imported[day]
    )
    assert estimate_r(replace(daily(cases), imported=imported), COVID).r[30:] == pytest.approx(0.6, abs=0.04)


def test_monthly_totals():
    cases, ends = (
        outbreak(1.05, 366),
        (np.arange("2024-02", "2025-02", dtype="datetime64[M]")).astype("datetime64[D]") - 1,
    )
    periods = np.diff(ends, prepend=np.datetime64("2023-12-31")).astype(int)
    estimate = estimate_r(
        Incidence(ends, np.add.reduceat(cases, np.cumsum(periods) - periods), periods), COVID
    )
    assert np.median(estimate.r) == pytest.approx(1.05, abs=0.02)
    assert len(estimate.r) == 366


def test_months_of_zeros_give_a_wide_band_and_say_so():
    estimate = estimate_r(
        daily([*np.round(outbreak(np.linspace(1.6, 0.3, 70), 70, 3)), *[0] * 200, 1, 0, 0, 2]), COVID
    )
    assert estimate.weak[150:].all()
    assert (estimate.lower[150:] < 1).all()
    assert (estimate.upper[150:] > 1).all()


def test_a_delay_moves_r_back_and_marks_the_days_not_known_yet():
    counts = daily(outbreak(WAVES, 119))
    plain, delayed = estimate_r(counts, COVID), estimate_r(counts, COVID, delay=6)
    assert delayed.r[:-6] == pytest.approx(plain.r[6:], abs=0.01)
    assert list(np.flatnonzero(delayed.incomplete)) == list(range(113, 119))


def test_an_uncertain_interval_widens_the_band_away_from_one():
    unsure = with_uncertainty(COVID, IntervalUncertainty(3.5, 6.1))

    def widening(r):
        plain, carried = (estimate_r(daily(outbreak(r, 60)), each) for each in (COVID, unsure))
        return (carried.upper - carried.lower)[40] / (plain.upper - plain.lower)[40]

    assert widening(1.6) > 3
    assert widening(1.0) < 1.1


def test_failure_to_converge_is_said(monkeypatch):
    monkeypatch.setattr(posterior, "_TOLERANCE", 0)
    assert "did not converge" in estimate_r(daily(outbreak(1.1, 40)), COVID).warnings[0]


@pytest.mark.realdata
@pytest.mark.parametrize("country", ["Spain", "Sweden", "France", "China", "New Zealand", "Tanzania"])
def test_awkward_countries_give_no_confident_absurdity(shared, country):
    estimate = estimate_r(
        read_counts((shared / "data" / "jhu-confirmed-global.csv").read_bytes()).region(country), COVID
    )
    assert not any("converge" in each for each in estimate.warnings)
    assert estimate.lower[~estimate.weak].max() < 5
    assert estimate.upper[~estimate.weak].min() > 0.2


def test_a_quick_r_in_weekly_totals_is_not_taken_for_noise():
    long, truth = named_interval("gamma:15,6"), np.exp(0.34 + 0.45 * np.sin(np.arange(168) / 28 * 2 * np.pi))
    counts = report(outbreak(truth, 168, 200, 0, long), REGIMES["weekly"], np.random.default_rng(0))
    estimate = estimate_r(counts, long)
    assert np.corrcoef(estimate.r, truth)[0, 1] > 0.8 and estimate.r[28:-7].std() > 0.7 * truth.std()
    assert ((estimate.lower < truth) & (truth < estimate.upper))[21:].mean() > 0.85


def test_weekly_totals_are_quoted_by_the_last_week():
    counts = report(outbreak(1.2, 119), REGIMES["weekly"], np.random.default_rng(0))
    estimate = estimate_r(counts, COVID)
    assert estimate.latest == 115
    assert describe(estimate, COVID).value.endswith(f"in the week to {day_name(counts.last_day)}.")


def test_the_evidence_on_the_grid_is_the_linear_models(fitted):
    """Against dense algebra: the cost at the step's end, and the log determinant."""
    model, point, noise = fitted.model, fitted.mode, fitted.noise
    point = model.at(point.state + 0.01, point.effects, noise)
    (gradient, band), curvature = derivatives(model, point, noise), Curvature(model, point, noise)
    assert curvature.gain == pytest.approx(gradient @ np.linalg.solve(dense(band), gradient) / 2)
    assert curvature.log_determinant == pytest.approx(np.linalg.slogdet(dense(band))[1])


def test_a_mixtures_quantiles_match_its_draws():
    rng, levels = np.random.default_rng(0), np.array([0.025, 0.5, 0.975])
    mixture = Mixture(np.array([0.7, 0.3]), np.array([[0.0], [1.0]]), np.array([[0.2], [1.0]]))
    draws = np.append(rng.normal(0, 0.2, 700_000), rng.normal(1, 1, 300_000))
    assert mixture.quantiles(levels)[:, 0] == pytest.approx(np.quantile(draws, levels), abs=0.01)
    assert mixture.chance_above(0)[0] == pytest.approx(np.mean(draws > 0), abs=0.002)


@pytest.mark.parametrize("weekdays", [True, False])
def test_counted_cases_are_the_infectors_unless_a_weekday_pattern_marks_a_thin_sample(weekdays):
    reporting = Reporting(reported=8, noise=0, weekdays=weekdays)
    counts = report(outbreak(1.0, 119, 400), reporting, np.random.default_rng(0))
    assert (np.median(posterior.fit(counts, COVID).noise.counted_share) < 0.5) == weekdays


def test_a_level_that_is_given_once_a_week_is_quoted_by_that_week():
    ends = np.datetime64("2024-01-06") + 7 * np.arange(20)
    estimate = estimate_r(Incidence(ends, 1.5 * 1.1 ** np.arange(20), np.ones(20, int), is_level=True), COVID)
    assert (estimate.last_week, estimate.dates[estimate.latest]) == (ends[-1], ends[-1] - 3)


def test_a_growing_levels_last_sample_is_as_noisy_as_its_first():
    """It is highest at its end. If that were taken as more exact, its noise would pass for a turn."""
    days = np.flatnonzero(np.isin(np.arange(105) % 7, (0, 4)))[6:]
    level, ends, ratios = outbreak(1.3, 105, seed=None)[days], np.datetime64("2024-01-01") + days, []
    for seed in range(8):
        values = level * np.random.default_rng(seed).lognormal(0, 0.25, len(days))
        samples = Incidence(ends, values, np.ones(len(days), int), is_level=True)
        variance = posterior.fit(samples, COVID).noise.dispersion
        ratios.append(variance[-4:].mean() / variance[:4].mean())
    assert np.median(ratios) > 0.4
