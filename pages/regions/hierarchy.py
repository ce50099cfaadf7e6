"""Donnat and Holmes's model of all regions, and its hold-out check."""

from collections.abc import Iterator

import pandas as pd

from components.blocks import Answer, Block, Chart, Export, Table, Tiles
from components.figures.regions import contacts_figure, pooling_figure
from components.wording import count, place_name
from engine.regions.hierarchy import LEVELS, HierarchicalOptions, Hierarchy
from engine.results.verdict import with_band
from engine.study.hierarchy import fitted_hierarchy, holdout_scores
from pages.machinery.visit import PageVisit
from pages.regions.words import any_series

_MOST_DRAWN = 30


def hierarchy_blocks(visit: PageVisit) -> Iterator[Block]:
    options = visit.options(HierarchicalOptions, "hierarchical.")
    fitted = fitted_hierarchy(visit.study, visit.file.digest)
    r = {name: each.r.at(LEVELS) for name, each in fitted.regions.items()}
    by_size = sorted(r, key=lambda name: -fitted.regions[name].window.cases.sum())
    names = sorted(by_size[:_MOST_DRAWN], key=lambda name: -r[name][2])
    low, high = min(r, key=lambda name: r[name][2]), max(r, key=lambda name: r[name][2])
    warnings = list(visit.settings.filters.warnings)
    if options.model == "spatial":
        warnings.append(
            "The spatial model assumes Poisson counts. On noisy reports its intervals are too narrow: see "
            "the hold-out check."
        )
    yield Answer(
        f"Over the last {options.window} days, R ran from {r[low][2]:.2f} in {place_name(low)} to "
        f"{r[high][2]:.2f} in "
        f"{place_name(high)}.",
        detail=(
            f"One pooled R for all would be {fitted.pooled[2]:.2f}. These are averages over the window, not "
            "today's values."
        ),
        basis=visit.basis(
            "Donnat and Holmes's model", f"Serial interval: {visit.study.interval.name}", regional=False
        ),
        warnings=warnings,
    )
    cut = f"The {len(names)} largest regions; the CSV has all. " if len(names) < len(r) else ""
    yield Chart(
        "pooling",
        "Each region's R",
        pooling_figure(fitted, names),
        f"{cut}“Separate” is EpiEstim's formula on that region alone.",
        lambda: _hierarchy_table(fitted),
        half=True,
    )
    yield Chart(
        "contacts",
        f"Contact rates, relative to {place_name(fitted.reference)}",
        contacts_figure(fitted, names),
        table=lambda: _hierarchy_table(fitted),
        half=True,
    )
    tau = fitted.tau
    yield Tiles(
        "tau",
        [
            ("τ, the chance of infection in a contact", f"{tau[2]:.4f} ({tau[0]:.4f} to {tau[-1]:.4f})"),
            ("Pooled R", with_band(*fitted.pooled[[2, 0, 4]])),
            ("Regions fitted", f"{len(r):,} of {len(visit.study.dataset.regions):,}"),
        ],
    )
    yield from _holdout(visit)
    if fitted.left_out:
        yield Table(
            "left-out",
            "Left out",
            ("Region", "Why"),
            [(name, str(error)) for name, error in fitted.left_out.items()][:60],
        )
    notes = [
        "The posterior is computed by quadrature, not sampled, so it has no R̂ or effective sample size.",
        *visit.study.interval.positive().notes,
    ]
    yield visit.provenance(notes, visit.command("estimate", region=None, method="hierarchical"))


def _holdout(visit: PageVisit) -> Iterator[Block]:
    """Weekly counts are shown by the week. The CSV is always by the day."""
    scores = holdout_scores(visit.study, visit.file.digest)
    header = ("Prediction from", "Interval length", "Coverage", "Mean error")

    def rows(days: int) -> list[tuple[str, ...]]:
        return [
            (name, count(days * length), f"{coverage:.0%}", count(days * error))
            for name, length, coverage, error in scores.itertuples(index=False)
        ]

    is_weekly = any_series(visit).periods[-1] == 7
    caption = (
        "Fitted without the last five days, and scored on them. Coverage should be near 95%; length and "
        f"error are in counts a {'week here, and a day in the CSV' if is_weekly else 'day'}."
    )
    yield Export("holdout", lambda: pd.DataFrame(rows(1), columns=list(header)))
    yield Table("holdout", "Five-day hold-out check", header, rows(7 if is_weekly else 1), caption)


def _hierarchy_table(fitted: Hierarchy) -> pd.DataFrame:
    rows = [
        (name, quantity, *values[[2, 0, 4]])
        for name, each in fitted.regions.items()
        for quantity, values in (
            ("hierarchical R", each.r.at(LEVELS)),
            ("separate R", each.separate),
            ("pooled R", fitted.pooled),
            ("contact rate", each.contacts),
        )
    ]
    return pd.DataFrame(rows, columns=["region", "quantity", "value", "lower", "upper"])
