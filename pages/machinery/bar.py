"""The bar on every page: data set, region, dates and disease."""

from dataclasses import replace

import numpy as np
from dash.development.base_component import Component

from components.controls import Form, menu, upload_button
from components.wording import days_name, place_name
from engine.intervals.builtin import BUILTINS, FALLBACK, builtin_name
from engine.intervals.diseases import DISEASES, disease_name, of_interval
from engine.regions.total import ALL_REGIONS
from engine.results.verdict import day_name
from engine.samples import DEFAULT_SAMPLE, SAMPLES
from engine.study.all_regions import total_region
from engine.study.settings import Scope
from pages.machinery.page import Page
from pages.machinery.visit import OF_THE_DATA, OF_THE_DISEASE, OF_THE_REGION, PageVisit
from services.catalogue import FOLDER_PREFIX, ONLINE_PREFIX
from services.settings import ONLINE_LABELS

#: The value of an entry that only names what is in use. It never reaches the address.
_IN_USE = "in-use"
#: The value of the entry that `assets/bar.js` turns into an upload.
_UPLOAD_INTERVAL = "upload-interval"


def own_uploads(visit: PageVisit, kind: str) -> dict[str, str]:
    """The names of the `visit`'s browser's uploads of this `kind` that still exist, by their reference."""
    store = visit.backend.catalogue.uploads
    names = {reference: store.name(reference) for reference, each in visit.uploads if each == kind}
    return {reference: name for reference, name in names.items() if name}


def bar(visit: PageVisit, form: Form, page: Page | None) -> list[Component]:
    """Its controls for the `visit`, bound through the `form`. A `page` may make its own data."""
    if page and page.own_data:
        choices = {"Shown on this page": {_IN_USE: page.own_data}} | _data_sets(visit)
        return [_data_select(visit, form, choices, _IN_USE), _upload(visit)]
    controls = [
        _data_select(visit, form, _data_sets(visit), visit.parameters.get("data") or DEFAULT_SAMPLE),
        _region_select(visit, form),
        _disease_select(visit, form),
        _dates_menu(visit, form),
        _upload(visit),
    ]
    return [each for each in controls if each is not None]


def _upload(visit: PageVisit) -> Component:
    """A sample has no newer file."""
    if (visit.parameters.get("data") or DEFAULT_SAMPLE) in SAMPLES:
        return upload_button("Upload data", "counts", "button primary")
    return menu(
        "Upload data",
        upload_button("Update with a newer file", "update", "tool"),
        upload_button("Open other data", "counts", "tool"),
        kind="button primary with-icon icon-upload",
    )


def _region_select(visit: PageVisit, form: Form) -> Component | None:
    """The total comes first. Data of one region need no menu, unless the address names another."""
    dataset, series = visit.attempt(lambda: visit.reading.dataset), visit.series
    names = [*dataset.regions, *dataset.provinces] if dataset else []
    if len(names) < 2 and (series or not visit.parameters.get("region")):
        return None
    regions = {}
    if dataset and (total := total_region(dataset)):
        regions[total] = ALL_REGIONS if total == ALL_REGIONS else f"{ALL_REGIONS} ({place_name(total)})"
    regions |= {name: place_name(name) for name in names if name not in regions}
    chosen = visit.attempt(lambda: visit.study.region) or (series.region if series else "")
    return form.select("region", "Region", regions, value=chosen, clears=OF_THE_REGION)


def _dates_menu(visit: PageVisit, form: Form) -> Component:
    """Its label shows any range that is in use."""
    first = last = ""
    if series := visit.series:
        ends = (series.first_day, series.last_day) if series.dated else (1, series.days)
        first, last = map(str, ends)
    return menu(
        visit.attempt(lambda: _range_in_use(visit)) or "Dates",
        form.field("from", replace(Scope.declared("since"), help=""), first),
        form.field("until", replace(Scope.declared("until"), help=""), last),
    )


def _range_in_use(visit: PageVisit) -> str:
    scope = visit.settings.scope
    since, until = (np.datetime64(day) if day else None for day in (scope.since, scope.until))
    if since is not None and until is not None:
        return f"Dates: {days_name(since, until, visit.dated)}"
    if since is not None:
        return f"Dates: from {day_name(since, visit.dated)}"
    return "" if until is None else f"Dates: until {day_name(until, visit.dated)}"


def _data_select(visit: PageVisit, form: Form, choices: dict[str, dict[str, str]], value: str) -> Component:
    clears = [*OF_THE_DATA, *_interval_of_the_data(visit)]
    return form.select("data", "Data set", choices, value=value, clears=clears)


def _interval_of_the_data(visit: PageVisit) -> list[str]:
    """An interval chosen for one disease's sample must not follow the user to another's."""
    return (
        ["si", "si.*", "disease", "observe.*", "bayes.delay"]
        if (visit.parameters.get("data") or DEFAULT_SAMPLE) in SAMPLES
        else []
    )


def _data_sets(visit: PageVisit) -> dict[str, dict[str, str]]:
    catalogue, current = visit.backend.catalogue, visit.parameters.get("data") or DEFAULT_SAMPLE
    fetched = {name: catalogue.online.fetched_on(name) for name in ONLINE_LABELS}
    groups = {
        "Your uploads": own_uploads(visit, "counts"),
        "On this server": {name: name.removeprefix(FOLDER_PREFIX) for name in catalogue.folder_files()},
        "Downloaded": {
            ONLINE_PREFIX + name: f"{ONLINE_LABELS[name]}, copy of {day}"
            for name, day in fetched.items()
            if day
        },
        "Real outbreaks": {name: each.label for name, each in SAMPLES.items() if not each.simulated},
        "Simulated": {name: each.label for name, each in SAMPLES.items() if each.simulated},
    }
    if not any(current in group for group in groups.values()):
        groups = {
            "From this link": {current: visit.attempt(lambda: visit.file.name) or "Not available"}
        } | groups
    return groups


def _disease_select(visit: PageVisit, form: Form) -> Component:
    """Only a disease that was chosen here sets the delays. An interval alone must not pass for one."""
    chosen, own = disease_name(visit.parameters.get("disease", "")), visit.parameters.get("si")
    groups = {
        "Your own": {_UPLOAD_INTERVAL: "Upload a serial interval…"},
        "Diseases": {name: each.label for name, each in DISEASES.items()},
    }
    name = own or visit.attempt(lambda: visit.file.interval)
    if not own and (chosen or name is None):
        return form.select(
            "disease", "Disease", groups, value=chosen or "", placeholder="Choose one", clears=OF_THE_DISEASE
        )
    if not chosen and of_interval(name):
        label = f"Interval only: {BUILTINS[builtin_name(name or '') or FALLBACK].label}"
    else:
        interval = visit.attempt(lambda: visit.interval.name) or "Not available"
        label = f"{DISEASES[chosen].label}; {interval}" if chosen else interval
    groups = {"In use": {_IN_USE: label}} | groups
    # Naming the disease of one's own interval adds its delays. Changing the disease takes the interval too.
    keeps_interval = visit.attempt(lambda: not chosen and visit.interval_file is not None)
    return form.select(
        "disease", "Disease", groups, value=_IN_USE, clears=() if keeps_interval else OF_THE_DISEASE
    )
