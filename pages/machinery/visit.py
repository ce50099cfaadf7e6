"""What a page is given."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import TypeVar

import numpy as np

from components.blocks import Action, Block, Message, Provenance
from components.wording import place_name
from engine.core.errors import InputError
from engine.core.incidence import Incidence
from engine.core.lazy import cached_property
from engine.core.marks import marks_text
from engine.core.options import Options
from engine.core.signals import CASES, SIGNALS
from engine.samples import DEFAULT_SAMPLE, SAMPLES
from engine.study.all_regions import total_region, whole_series
from engine.study.study import ASSUMED_INTERVAL, chosen_region
from services.backend import Backend
from services.computing.jobs import Paused, Pending
from services.parameters.flags import command_line
from services.parameters.inputs import Inputs

T = TypeVar("T")
AnyOptions = TypeVar("AnyOptions", bound=Options)
#: The parameters that only make sense for one region, or for one data set.
OF_THE_REGION = (
    "then",
    "scenario.population",
    "scenario.immune",
    "scenario.susceptible",
    "sir.population",
    "hospital.ward_beds",
    "hospital.icu_beds",
    "threshold",
    "hub_location",
    "hospital.ward_now",
    "hospital.icu_now",
)
OF_THE_DATA = (
    *OF_THE_REGION,
    "region",
    "from",
    "until",
    "as_of",
    "map",
    "mark",
    "pool",
    "previous",
    "hub_*",
    "briefing.comment",
    "late.*",
    "observe.adjust_for_tests",
    "observe.onset_delay",
    "of",
    "read.*",
    "reading",
    "record",
    "measure_day",
    "variants.*",
    "hierarchical.reference",
    "scenario.r_from",
    "forecast.stable_*",
)
_OMICRON_PREVAILS = np.datetime64("2022-01-01")
#: What choosing a disease takes back.
OF_THE_DISEASE = ("si", "si.*")
#: The change that goes with opening other data, whose disease may differ too.
FRESH_DATA: Mapping[str, str | None] = dict.fromkeys(
    [*OF_THE_DATA, "si", "si.*", "disease", "observe.*", "bayes.delay"]
)


@dataclass(frozen=True, eq=False)
class PageVisit(Inputs):
    """What a page is given: the inputs that its address names, and the ways to speak of them."""

    #: None where a page is drawn without a server, for a report or a chart. Only controls need it.
    server: Backend | None = None
    #: This browser's uploads, each with its kind.
    uploads: Sequence[tuple[str, str]] = ()

    @classmethod
    def to(
        cls,
        backend: Backend,
        parameters: Mapping[str, str],
        uploads: Sequence[tuple[str, str]] = (),
        waits: bool = False,
    ) -> "PageVisit":
        """A visit with these `parameters` to the `backend`, from a browser with these `uploads`.

        One that `waits`, as a download does, does its long work at once.
        """
        return cls(parameters, backend.catalogue.file, backend.work(parameters, waits), backend, uploads)

    @property
    def backend(self) -> Backend:
        assert self.server is not None
        return self.server

    @property
    def dated(self) -> bool:
        dataset = self.attempt(lambda: self.reading.dataset)
        return dataset is None or next(iter(dataset.regions.values())).dated

    @cached_property
    def series(self) -> Incidence | None:
        """The chosen region's whole data, whatever the chosen dates, if they can be had."""

        def whole() -> Incidence:
            dataset, total = self.reading.dataset, self.parameters.get("total") == "on"
            return whole_series(dataset, chosen_region(dataset, self.parameters.get("region"), total))

        return self.attempt(whole)

    @property
    def span(self) -> tuple[np.datetime64, np.datetime64] | None:
        return (self.series.first_day, self.series.last_day) if self.series else None

    @property
    def today(self) -> date | None:
        """What decides whether an answer is still current. None for made-up data, or a view of the past."""
        replays = self.parameters.get("until") or self.parameters.get("as_of")
        return None if self.file.simulated or replays or not self.dated else date.today()

    def options(self, options: type[AnyOptions], prefix: str = "") -> AnyOptions:
        """The address's values of this class of `options`, whose names have this `prefix` there."""
        return options.from_text(self.parameters, prefix)

    def attempt(self, get: Callable[[], T]) -> T | None:
        """`get()`, or None if it fails. Controls must be drawn whatever is wrong: the results say what."""
        try:
            return get()
        except (InputError, Pending, Paused):
            return None

    def changed(self, changes: Mapping[str, str | None]) -> "PageVisit":
        """With these `changes` to its address, as the browser would make them: see `Action.change`."""
        dropped = tuple(name[:-1] for name in changes if name.endswith("*"))
        kept = {
            name: value
            for name, value in self.parameters.items()
            if name not in changes and not name.startswith(dropped)
        }
        return replace(
            self, parameters=kept | {name: value for name, value in changes.items() if value is not None}
        )

    @property
    def is_of_total(self) -> bool:
        """Whether the total of the regions was chosen."""
        scope = self.settings.scope
        return bool(scope.region or scope.total) and self.study.region == total_region(self.study.dataset)

    def of_every_region(self) -> "PageVisit":
        """For what is about all regions side by side, whichever one is chosen."""
        choice = self.parameters.keys() & {"region", "total"}
        return self.changed(dict.fromkeys(choice)) if choice else self

    def basis(self, *more: str, regional: bool = True) -> str:
        """What an answer is about, in one line that ends in `more`. It names the region if `regional`."""
        dataset = self.study.dataset
        name = dataset.name + (" (simulated)" if dataset.simulated and "imulated" not in dataset.name else "")
        several = len(dataset.regions) > 1 or self.parameters.get("region")
        parts = [name, place_name(self.study.region)] if several and regional else [name]
        if dataset.signal != CASES:
            parts.append(SIGNALS[dataset.signal].label)
        if as_of := self.settings.scope.as_of:
            parts.append(f"As of {as_of}")
        if self.study.pools(self.settings.methods[0]) and not (regional and self.is_of_total):
            parts.append("R pooled across regions")
        return " · ".join([*parts, *more])

    def interval_caution(self) -> Iterator[Block]:
        """Asks for the disease, if there is none. Its buttons make the change that the bar's menu makes."""
        if ASSUMED_INTERVAL in self.interval.notes:
            raw = self.attempt(lambda: self.study.raw())
            covid = "omicron" if raw and raw.dated and raw.last_day >= _OMICRON_PREVAILS else "covid"
            common = [
                Action(label, {**dict.fromkeys(OF_THE_DISEASE), "disease": name})
                for name, label in ((covid, "COVID-19"), ("flu", "Influenza"))
            ]
            yield Message(
                "No disease is chosen, so COVID-19's serial interval is assumed.",
                "warning",
                [*common, Action("Other, or own interval", focus="disease")],
            )

    def command(self, name: str, *extra: str, **changes: str | None) -> str:
        """The command `name` for the page's numbers, with `extra` words and `changes` of parameters."""
        reference = self.parameters.get("data") or DEFAULT_SAMPLE
        parameters = {**self.parameters, "method": self.settings.methods[0]}
        if name != "variants" and len(self.study.dataset.regions) > 1:
            parameters["region"] = self.study.region
        if "of" in changes:
            # A mark that names no signal would move to the other one.
            parameters["mark"] = marks_text(self.study.settings.marks)
        if self.interval_file:
            parameters["si"] = self.interval_file.name
        elif reference not in SAMPLES and self.file.interval:
            parameters.setdefault("si", self.file.interval)
        parameters = {key: value for key, value in (parameters | changes).items() if value}
        return command_line(name, reference if reference in SAMPLES else self.file.name, parameters, *extra)

    def provenance(self, notes: Iterable[str], command: str = "") -> Provenance:
        """The data's source and the interval, then the page's own `notes` and its `command`."""
        dataset, interval = self.study.dataset, self.study.interval
        described = f"Serial interval: {interval.name} (mean {interval.mean:.1f} days, sd {interval.sd:.1f})."
        said = [f"Data: {dataset.credit.rstrip('.')}."] if dataset.credit else []
        said += [*dataset.notes, described]
        if (disease := self.study.disease) and disease.meaning_of_r:
            said.append(disease.meaning_of_r)
        return Provenance([*said, *notes], command)
