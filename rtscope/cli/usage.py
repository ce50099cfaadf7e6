"""What a command's `--help` shows first: an example, and the flags that most users need."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Usage:
    #: What follows the command's name. It uses a sample, so that it can be tried as it stands.
    example: str
    #: With spaces between them, in the order shown.
    flags: str


USAGE = {
    "read": Usage(
        "simulated-everything --region Capital --of deaths",
        "--region --from --until --of --column --date-column --region-column --where --values --period "
        "--reading --save-reading",
    ),
    "interval": Usage("gamma:4.8,2.8", "--family --si-holds --si-first-day --si-date-order"),
    "estimate": Usage(
        "simulated-regions --disease covid --region Capital",
        "--disease --si --region --from --until --of --method --column --date-column --where "
        "--holidays --mark",
    ),
    "nowcast": Usage(
        "simulated-late --window 7",
        "--region --as-of --window --max-delay --report-delay --column --date-column "
        "--report-column --reports",
    ),
    "forecast": Usage(
        "simulated-regions --disease covid --region Capital --by week",
        "--disease --si --region --until --of --days --by --chances --threshold --hub --column --mark",
    ),
    "scenario": Usage(
        "simulated-regions --disease covid --region Capital --policy lockdown --baseline",
        "--disease --region --population --days --cut --policy --plan --baseline --ward-beds --icu-beds "
        "--waiting --limits",
    ),
    "variants": Usage("simulated-variants --si french", "--si --reference --region --from --until"),
    "report": Usage(
        "simulated-regions --disease covid --output briefing.html",
        "--output --disease --si --region --previous --title --comment --of --until --policy --column --mark",
    ),
}
