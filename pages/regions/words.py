"""The overview in words, which follow the signal."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from components.wording import measured, place_name
from engine.core.incidence import Incidence
from engine.core.observation import Caution
from engine.core.signals import CASES
from engine.regions.summary import LatestR, RegionSummary, Standing, counts_events
from engine.regions.total import ALL_REGIONS
from engine.regions.turns import Turn
from engine.results.verdict import day_name, with_band
from engine.study.overview import Overview
from pages.machinery.visit import PageVisit
from pages.regions.survey import Changes

_NAMED_IN_A_SENTENCE = 2
OPEN_FOR_BOTH = "A region's page has both answers."


def any_series(visit: PageVisit) -> Incidence:
    """All regions measure the same thing."""
    return next(iter(visit.study.dataset.regions.values()))


def last_week_label(series: Incidence) -> str:
    """What a week's value of the `series` is called."""
    return f"{measured(series)} last week" if counts_events(series) else f"mean {measured(series)} last week"


def amount(value: float) -> str:
    """A `value` whole, or to three digits under 100."""
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def listed(regions: Sequence[str], most: int) -> str:
    """The first `most` of the `regions` and a count of the rest. A single one more is named too."""
    names = [place_name(each) for each in regions]
    if len(names) > most + 1:
        names[most:] = [f"{len(names) - most:,} more"]
    comma = "; " if any("," in each for each in names) else ", "
    return " and ".join(filter(None, [comma.join(names[:-1]), *names[-1:]]))


def r_text(latest: LatestR) -> str:
    return with_band(latest.r, latest.lower, latest.upper)


def status(summary: RegionSummary, series: Incidence, today: date | None) -> str:
    """The verdict in the `summary`, or why that does not speak for now.

    `series` says what is measured. Long before `today`, a verdict is in the past tense.
    """
    reports = summary.reports
    if reports and reports.overdue:
        return "No reports" if reports.silent_days is None else f"No report for {reports.silent_days:,} days"
    if reports and reports.quiet:
        nothing = f"No {measured(series)}" if counts_events(series) else "At zero"
        days = reports.caseless_days
        return (
            nothing
            if days is None
            else f"{nothing} for {days:,} days"
            if days >= 7
            else f"{nothing} last week"
        )
    return summary.latest.verdict(today) if summary.latest else str(summary.outcome)


def headline(now: Overview, series: Incidence) -> str:
    """How many regions of `now` grow, going by the `series`' signal. Data may be old, so it has a date."""
    growing, regions = sum(each.standing.direction > 0 for each in now.regions.values()), len(now.regions)
    ranked = [each.latest for each in now.regions.values() if each.latest and each.standing.ranks]
    if not ranked:
        return f"On {day_name(now.day, series.dated)}, no region had enough recent data to show a trend."
    when = next(each.when for each in ranked if each.day == now.day)
    going_by = "" if series.signal == CASES else f", going by {measured(series)}"
    how_many = f"{growing:,}" if growing else "none"
    return f"{when[0].upper()}{when[1:]}, {how_many} of {regions:,} regions pointed to growth{going_by}."


def clearest(now: Overview, with_r: bool = True) -> str:
    """Names the region of `now` with the strongest evidence for growth, if any grows, and its R `with_r`."""
    name, first = next(iter(now.regions.items()))
    if first.latest is None or first.standing.direction <= 0:
        return ""
    r = f", with R at {r_text(first.latest)}" if with_r else ""
    return f"Growth was clearest in {place_name(name)}{r}."


def by_importance(now: Overview, changes: Changes | None) -> list[str]:
    """The regions of `now`: those named with the `changes`, the growing, and the rest, each by size."""

    def order(name: str) -> tuple[bool, float]:
        each = now.regions[name]
        return each.standing.direction <= 0, -((each.reports and each.reports.last_week) or 0)

    named = list(now.regions)[:1] if clearest(now) else []
    for turn in (Turn.TO_GROWTH, Turn.TO_DECLINE):
        turned = who_turned(changes, turn) if changes else []
        named += turned if len(turned) <= _NAMED_IN_A_SENTENCE + 1 else turned[:_NAMED_IN_A_SENTENCE]
    return list(dict.fromkeys([*named, *sorted(now.regions, key=order)]))


def tally(now: Overview) -> str:
    """How many regions of `now` do not grow, for a page without the map's key."""
    directions = Counter(
        each.standing.direction if each.standing.ranks else None for each in now.regions.values()
    )
    labels = {-1: "Declining", 0: "Steady or unclear", None: "Too little recent data"}
    return " ".join(f"{label}: {directions[key]:,}." for key, label in labels.items() if directions[key])


def unclear_sentence(now: Overview) -> str:
    """Empty unless the trend of at least a third of the ranked regions of `now` is in doubt."""
    ranked = [each.standing for each in now.regions.values() if each.standing.ranks]
    unsure = sum(each not in (Standing.GROWING, Standing.SHRINKING) for each in ranked)
    if not unsure or unsure < len(ranked) / 3:
        return ""
    return f"On their own data, {unsure:,} of {len(now.regions):,} regions have no firm trend."


def total_sentence(now: Overview, today: date | None) -> str:
    """The verdict on the total of `now`, which is in the past tense long before `today`."""
    if not (now.total and now.total.summary.latest and now.total.summary.standing.ranks):
        return ""
    latest, whole = now.total.summary.latest, place_name(now.total.region or ALL_REGIONS)
    verdict, when = latest.verdict(today), "" if latest.day == now.day else f" {latest.when}"
    return f"{whole}: {verdict[0].lower()}{verdict[1:]}, with R at {r_text(latest)}{when}."


def who_turned(changes: Changes, turn: Turn) -> list[str]:
    """The regions with this `turn` in `changes`, the clearest first."""
    names = [name for name, each in changes.turned.items() if each is turn]
    return names[::-1] if turn is Turn.TO_DECLINE else names


def turns_sentence(changes: Changes) -> str:
    """Names the regions that turned in `changes`."""
    parts = [
        f"{listed(names, _NAMED_IN_A_SENTENCE)} {turn.lower()}"
        for turn in (Turn.TO_GROWTH, Turn.TO_DECLINE)
        if (names := who_turned(changes, turn))
    ]
    return f"Since {changes.since}, {', and '.join(parts) or 'no region turned to growth or to decline'}."


def shared_cautions(now: Overview) -> list[Caution]:
    """Those of at least half of the regions of `now` with recent data. The table has each region's own."""
    estimates = {
        name: each.latest
        for name, each in now.regions.items()
        if each.latest and each.reports and not each.reports.quiet
    }
    # Cautions with the same remedies are of one kind, though their dates differ.
    kinds: dict[object, dict[str, Caution]] = {}
    for name, latest in estimates.items():
        for caution in latest.cautions:
            if latest.suspect and caution.text.startswith(latest.suspect.finding):
                continue
            kinds.setdefault(tuple(caution.remedies) or caution.text, {})[name] = caution
    cautions, marked = _of_suspects(now), set[str]()
    for found in kinds.values():
        name, first = next(iter(found.items()))
        scope = f"In {len(found):,} of {len(now.regions):,} regions"
        if len(found) < max(len(estimates) / 2, min(len(estimates), 2)):
            marked.update(found)
        elif any(each.text != first.text for each in found.values()):
            cautions.append(replace(first, text=f"{scope}, as in {place_name(name)}: {first.text}"))
        else:
            cautions.append(
                first if len(found) == len(estimates) else replace(first, text=f"{scope}: {first.text}")
            )
    if len(marked) > len(estimates) / 2:
        cautions.append(
            Caution(
                f"{len(marked):,} of the estimates have a caution of their own, marked in the regions' table."
            )
        )
    return cautions


def _of_suspects(now: Overview) -> list[Caution]:
    if not (suspects := now.suspects):
        return []
    name, first = next(iter(suspects.items()))
    if len(suspects) == 1:
        text = f"{place_name(name)}: {first.finding} Its R leaves that out. {OPEN_FOR_BOTH}"
    else:
        text = (
            f"The newest data of {listed(list(suspects), _NAMED_IN_A_SENTENCE)} look wrong, and are left "
            f"out. {OPEN_FOR_BOTH}"
        )
    return [Caution(text, first.remedies if all(each.remedies for each in suspects.values()) else {})]
