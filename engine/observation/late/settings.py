"""What the user can say of late reports."""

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
