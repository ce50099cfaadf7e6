"""What the user can say of late reports, and the method's own settings."""

from dataclasses import dataclass

from engine.core.options import Options, setting


@dataclass(frozen=True)
class LateOptions(Options):
    nowcast: bool = setting(True, "Allow for late reports", "Adds the cases that are still to be reported.")
    max_delay: int | None = setting(
        None,
        "Wait for reports",
        "How long after a period's first release. Empty: as long as they keep coming.",
        unit="days",
        low=1,
        high=180,
    )
    report_delay: str | None = setting(
        None,
        "Delay to the report",
        "For a file without report dates: FAMILY:MEAN,SD such as gamma:4,3, or a file.",
    )
    complete: bool = setting(
        False, "The last days are complete", "Never take a fall at the end for late reports."
    )


@dataclass(frozen=True)
class NowcastOptions(Options):
    window: int = setting(
        1, "Sum over", "7 gives the rolling weekly total of daily counts.", unit="periods", low=1, high=28
    )


@dataclass(frozen=True)
class Tuning:
    """Adjusted on real triangles. `benchmarks/tune_nowcast.py` halves and doubles each of them."""

    #: In releases: how soon the past stops counting, for the delay and for its weekday pattern.
    half_life: float = 6.0
    weekly_half_life: float = 10.0
    weekday_half_life: float = 56.0
    #: Delays well over `late_days` are remembered this many times as long.
    slow: float = 5.0
    late_days: float = 7.0
    #: In logs: a release that brings this much more or less than usual counts half.
    odd_release: float = 1.2
    #: The cases that the whole past is worth, however old.
    lasting_cases: float = 30.0
    #: What "no pattern" counts for against one pair of a weekday and a delay.
    pair_cases: float = 20.0
    pair_weeks: float = 0.5
    #: In days: how far away the counts are on which a thin period leans.
    level_half_life: float = 2.0
    #: The prior sd of the level's growth per day, and the share of the counts' scatter that is the rates'.
    growth_sd: float = 0.02
    scatter_scale: float = 0.35
    #: The share of a period's own error that is its reports' being early or late.
    timing_share: float = 0.7
    #: The releases whose errors set the band, and the replays that the prior for those errors is worth.
    replays: int = 75
    weekly_replays: int = 26
    prior_replays: float = 2.0
    #: Recent replays' mean error is carried forward: its half-life in releases, the precision of its prior,
    #: and the share of it that lasts.
    bias_half_life: float = 5.0
    bias_prior: float = 20.0
    bias_share: float = 0.5
    #: Weekly releases: the chance of a revision that the past has not shown, its mean share of the newest
    #: count, and the days of age that halve that share.
    revision_chance: float = 0.2
    revision_size: float = 0.15
    revision_days: float = 14.0
    #: The degrees of freedom of the shared errors' Student's law.
    tail_freedom: float = 8.0
    #: The shared errors of two periods this many days apart have a correlation of 1/e.
    shared_days: float = 20.0
