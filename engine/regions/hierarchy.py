"""R_g = c̄_g·τ·D_I across regions. Given τ the regions are independent, so quadrature replaces sampling."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import special

from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.incidence import Incidence
from engine.core.options import Options, setting
from engine.core.work import AT_ONCE, Work
from engine.intervals.serial_interval import SerialInterval
from engine.regions.likelihood import FEWEST_DAYS, Window, likelihood_points

LEVELS = np.array([0.025, 0.25, 0.5, 0.75, 0.975])
#: For each model, the rates of the daily R's gamma law and their prior weights.
_DAILY_RATES = {
    "spatial": {np.inf: 1.0},
    "full": {10.0: 1.0},
    "fitted": {np.inf: 0.5, **dict.fromkeys((3000.0, 500.0, 100.0, 30.0, 10.0, 3.0), 0.5 / 6)},
}
_TAU_PRIOR = 29


@dataclass(frozen=True)
class HierarchicalOptions(Options):
    window: int = setting(
        36,
        "Window",
        "The last days, over which R is averaged.",
        unit="days",
        low=FEWEST_DAYS,
        high=120,
        slider=True,
    )
    model: str = setting(
        "fitted",
        "Day-to-day variation of R",
        "The paper has none, or a variance of R/10.",
        choices={
            "fitted": "As much as the data show",
            "spatial": "None (spatial model)",
            "full": "The paper's (full random effects)",
        },
    )
    reference: str | None = setting(
        None, "Reference region", "Its contact rate counts as 1. Empty: the largest."
    )
    contacts: str = setting(
        "fitted",
        "Prior for contact rates",
        "With many regions, the paper's prior drags the reference's R down.",
        choices={"fitted": "Centred on the regions", "paper": "Gamma(2, 1), as in the paper"},
        advanced=True,
    )
    onset: bool = setting(
        True, "Unknown onset", "Sporadic cases before an outbreak do not count.", advanced=True
    )
    phantom: float | None = setting(
        None,
        "Phantom cases a day",
        "Unreported, before the data begin. Empty: as on the first days. The paper has 50.",
        low=0,
        high=1e6,
        advanced=True,
    )
    dirichlet: float | None = setting(
        None,
        "Dirichlet concentration",
        "Makes the interval uncertain, as if from this many pairs.",
        low=2,
        high=1e5,
        advanced=True,
    )
    infectious_days: float = setting(
        20.0,
        "Infectious period",
        "D_I, which only scales τ and its prior.",
        unit="days",
        low=5,
        high=100,
        advanced=True,
    )


@dataclass(frozen=True, eq=False)
class Distribution:
    """Weighted points, ascending."""

    values: Floats
    weights: Floats

    @classmethod
    def of(cls, values: Floats, log_weights: Floats) -> "Distribution":
        order = np.argsort(values)
        return cls(values[order], special.softmax(log_weights)[order])

    def at(self, levels: Floats) -> Floats:
        return np.interp(levels, np.cumsum(self.weights) - self.weights / 2, self.values)

    def sample(self, count: int, rng: np.random.Generator) -> Floats:
        return self.at(rng.random(count))


@dataclass(frozen=True, eq=False)
class RegionPosterior:
    window: Window
    r: Distribution
    #: At `LEVELS`: R from this region's counts alone, by EpiEstim's formula, and contacts relative to the
    #: reference's.
    separate: Floats
    contacts: Floats
    #: The most probable rate of the daily R's gamma law; infinite if R does not vary.
    daily_rate: float


@dataclass(frozen=True, eq=False)
class Hierarchy:
    regions: dict[str, RegionPosterior]
    left_out: dict[str, InputError]
    reference: str
    #: At `LEVELS`: the chance of infection in a contact, and one R for all regions' counts together.
    tau: Floats
    pooled: Floats
    lags: Floats

    def pooled_sample(self, count: int, rng: np.random.Generator) -> Floats:
        shape, rate = _gamma_posterior([each.window for each in self.regions.values()])
        return rng.gamma(shape, 1 / rate, count)


def fit_hierarchy(
    regions: Mapping[str, Incidence],
    interval: SerialInterval,
    options: HierarchicalOptions,
    work: Work = AT_ONCE,
) -> Hierarchy:
    """Donnat and Holmes's model of the `regions`' prepared counts, under this serial `interval`.

    `options` choose the model and its window, and `work` hears of the progress.
    """
    lags, rates = interval.positive().trimmed().lags, _DAILY_RATES[options.model]
    windows, points, left_out = {}, {}, {}
    for done, (name, incidence) in enumerate(regions.items()):
        work.progress(done / len(regions))
        try:
            windows[name] = Window.of(incidence, lags, options.window, options.phantom, options.dirichlet)
        except InputError as error:
            left_out[name] = error
            continue
        parts = [likelihood_points(windows[name], rate, options.onset) for rate in rates]
        points[name] = (
            np.array([r for r, _ in parts]),
            np.array([mass for _, mass in parts]) + np.log([*rates.values()])[:, None],
        )
    reference = _reference(options.reference, windows, left_out)
    log_weights = _posterior_weights(
        {name: (r.ravel(), mass.ravel()) for name, (r, mass) in points.items()}, reference, options
    )
    posteriors = {name: Distribution.of(points[name][0].ravel(), log_weights[name]) for name in windows}
    # A fixed lattice pairs the quantiles of two regions, which are all but independent.
    shares, paired = (np.arange(987) + 0.5) / 987, (np.arange(987) * 610 % 987 + 0.5) / 987
    fitted = {
        name: RegionPosterior(
            window,
            posteriors[name],
            _gamma_quantiles([window]),
            np.ones(len(LEVELS))
            if name == reference
            else np.quantile(posteriors[name].at(shares) / posteriors[reference].at(paired), LEVELS),
            [*rates][int(np.argmax(special.logsumexp(log_weights[name].reshape(len(rates), -1), axis=1)))],
        )
        for name, window in windows.items()
    }
    tau = posteriors[reference].at(LEVELS) / options.infectious_days
    return Hierarchy(fitted, left_out, reference, tau, _gamma_quantiles(list(windows.values())), lags)


def _reference(wanted: str | None, windows: dict[str, Window], left_out: dict[str, InputError]) -> str:
    if not windows:
        raise next(iter(left_out.values()))
    if wanted is None:
        return max(windows, key=lambda name: windows[name].cases.sum())
    if match := next((name for name in windows if name.casefold() == wanted.casefold()), None):
        return match
    cause = str(left_out[wanted]) if wanted in left_out else f"“{wanted[:60]}” is not among the regions."
    raise InputError(f"{cause} Choose another reference region.", "hierarchical.reference")


def _posterior_weights(
    points: dict[str, tuple[Floats, Floats]], reference: str, options: HierarchicalOptions
) -> dict[str, Floats]:
    """Each region's R is Gamma(2) with a common scale: τ·D_I in the paper, or a free one under a
    flat log prior.
    """
    reference_r, reference_mass = points[reference]
    tau = np.minimum(reference_r / options.infectious_days, 1 - 1e-9)
    reference_mass = reference_mass + (_TAU_PRIOR - 1) * np.log1p(-tau)
    tied = options.contacts == "paper"
    scales = reference_r if tied else np.geomspace(0.05, 10, 120)
    pooled = {name: each for name, each in points.items() if not (tied and name == reference)}

    def joint(r: Floats, mass: Floats) -> Floats:
        return mass + np.log(r) - r / scales[:, None] - 2 * np.log(scales[:, None])

    evidence = {name: special.logsumexp(joint(*each), axis=1) for name, each in pooled.items()}
    scale_mass = sum(evidence.values(), reference_mass if tied else np.zeros(len(scales)))
    weights = {
        name: special.logsumexp(joint(*each) + (scale_mass - evidence[name])[:, None], axis=0)
        for name, each in pooled.items()
    }
    return weights | ({reference: scale_mass} if tied else {})


def _gamma_posterior(windows: list[Window]) -> tuple[float, float]:
    return 1 + sum(each.cases.sum() for each in windows), 0.2 + sum(each.pressure.sum() for each in windows)


def _gamma_quantiles(windows: list[Window]) -> Floats:
    shape, rate = _gamma_posterior(windows)
    return special.gammaincinv(shape, LEVELS) / rate
