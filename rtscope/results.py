"""Where a command puts its tables and what it has to say of them."""

from collections.abc import Callable, Iterable, Mapping, Sequence

import pandas as pd

from engine.core.doubts import Doubt
from engine.core.errors import InputError
from engine.core.incidence import Dataset
from engine.study.marking import settling, unused_warnings
from rtscope.request import Request


class Results:
    """Gathers them. The command line's subclass prints them as they come."""

    def __init__(self, request: Request) -> None:
        self._request = request
        self.tables: list[pd.DataFrame] = []
        #: Each kind's sentences in order, once each: `note`, `warning` and `skipped`.
        self.said: dict[str, dict[str, None]] = {"note": {}, "warning": {}, "skipped": {}}
        self._where = ""
        self._region: str | None = None

    def table(self, table: pd.DataFrame) -> None:
        """Adds the rows of `table` to the result."""
        self.tables.append(table)

    def say(self, kind: str, text: str) -> None:
        """Adds the sentence `text`, whose `kind` is a key of `said`."""
        self.said[kind][text] = None

    def explain(self, error: InputError) -> str:
        """The message of `error`, as this kind of user should see it."""
        return str(error)

    def as_argument(self, mark: str) -> str:
        """`mark` as this kind of user would pass it."""
        return f"mark={mark!r}"

    def as_arguments(self, settings: Mapping[str, str]) -> str:
        """The reader's `settings` as this kind of user would pass them."""
        return ", ".join(f"{name}={value!r}" for name, value in settings.items())

    def about(self, dataset: Dataset) -> None:
        """Notes how `dataset` was read, its doubts, whose it is, and any marks that match nothing in it."""
        self.note(dataset.notes)
        self.note((), map(self._with_choices, dataset.doubts))
        if self._request.settings.marks and dataset.regions:
            self.note((), unused_warnings(self._request.study))
        if dataset.credit:
            self.note([f"Data: {dataset.credit}"])

    def note(self, notes: Iterable[str], warnings: Iterable[str] = (), general: bool = False) -> None:
        """Adds the sentences in `notes` and `warnings`.

        Within `each`, a sentence names its region unless it is `general` or was said of all regions.
        """
        where = "" if general else self._where
        for kind, sentences in (("note", notes), ("warning", map(self._with_remedy, warnings))):
            for each in sentences:
                if each not in self.said[kind] and where + each not in self.said[kind]:
                    self.say(kind, where + each)

    def _with_choices(self, doubt: Doubt) -> str:
        """A doubt about the reading names the arguments that confirm it, and those that change it."""
        if not doubt.choices:
            return doubt.message
        taken, *others = (self.as_arguments(each.settings) for each in doubt.choices)
        changes = f" To change it, give {' or '.join(others[:3])}." if others else ""
        return f"{doubt.message} To confirm that, give {taken}.{changes}"

    def _with_remedy(self, warning: str) -> str:
        """A doubt about the newest data names the marks that settle it."""
        request = self._request
        try:
            marks = settling(request.study, warning, self._region or next(iter(request.named_regions), None))
        except InputError:
            return warning  # a file of variants need not read as counts
        if not marks:
            return warning
        dated = next(iter(request.study.dataset.regions.values())).dated
        *others, last = (self.as_argument(each.spelt(dated)) for each in marks)
        return f"{warning} To settle it, give {', '.join(others)} or {last}."

    def each(self, regions: Sequence[str], write: Callable[[str], None]) -> None:
        """Calls `write` with each of `regions`.

        A region that fails is reported and the rest are still written. If all fail, that is the error.
        """
        failures = []
        for region in regions:
            self._where, self._region = f"{region}: " if len(regions) > 1 else "", region
            try:
                write(region)
            except InputError as error:
                failures.append((region, error))
        self._where, self._region = "", None
        if len(failures) == len(regions):
            # A setting to change says more than one region's own trouble.
            raise next((each for _, each in failures if each.setting), failures[0][1])
        for region, failure in failures:
            self.say("skipped", f"{region}: {self.explain(failure)}")
