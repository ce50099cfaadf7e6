"""Parameters and files, and the study that they make. Every way in passes through `Inputs`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.lazy import cached_property
from engine.core.work import Work
from engine.intervals.builtin import names_interval
from engine.intervals.serial_interval import SerialInterval
from engine.reading.common.options import ReadOptions
from engine.reading.counts import Reading
from engine.reading.delays import read_delay
from engine.reading.intervals import IntervalFile
from engine.reading.preview import Preview
from engine.samples import DEFAULT_SAMPLE, SAMPLES, sample_bytes
from engine.study.marking import resolved
from engine.study.settings import StudySettings
from engine.study.study import Study, chosen_interval
from engine.variants.counts import VariantCounts
from services.reading.isolation import cached_within_limits
from services.reading.readings import (
    counts_reading,
    examined_reading,
    interval_reading,
    preview_of,
    variants_reading,
)
from services.reading.saved_reading import READING, SavedReading, read_saved_reading
from services.uploads.stored_file import StoredFile

#: The parameters that take a delay's name or its file.
DELAY_PARAMETERS = ("observe.delay", "observe.incubation", "observe.onset_delay", "late.report_delay")


@dataclass(frozen=True, eq=False)
class Inputs:
    """Each step is only taken when it is asked for, so a page can show those before a failing one."""

    #: Named as in the address.
    parameters: Mapping[str, str]
    #: Gives the file that a parameter's value names. It takes the value, then the parameter.
    find: Callable[[str, str], StoredFile]
    work: Work

    @cached_property
    def settings(self) -> StudySettings:
        return StudySettings.from_text({**self.parameters, **self.read_options.to_text("read.")})

    @cached_property
    def file(self) -> StoredFile:
        return self.find(self.parameters.get("data") or DEFAULT_SAMPLE, "data")

    @cached_property
    def saved_reading(self) -> SavedReading | None:
        if not (reference := self.parameters.get(READING)):
            return None
        file = self.find(reference, READING)
        return read_saved_reading(file.read(), file.name)

    @cached_property
    def read_options(self) -> ReadOptions:
        """Those of the parameters, over those of a saved reading."""
        saved = self.saved_reading.options.to_text("read.") if self.saved_reading else {}
        return ReadOptions.from_text({**saved, **self.parameters}, "read.")

    @cached_property
    def reading(self) -> Reading:
        reading = counts_reading(self.file, self.read_options, self.work)
        if self.saved_reading is None:
            return reading
        # What is kept of a file counts no rows, and has only a part of the header.
        whole = reading if reading.account.rows else self.examined
        return self.saved_reading.checked(reading, whole.columns) if whole.account.rows else reading

    @cached_property
    def examined(self) -> Reading:
        """With all that quotes the file's rows, for as long as those are at hand."""
        return examined_reading(self.file, self.read_options, self.work)

    @cached_property
    def preview(self) -> Preview:
        """The file's first rows, for as long as those are at hand."""
        return preview_of(self.file, self.read_options, self.examined, self.work)

    @property
    def reading_to_save(self) -> SavedReading:
        return SavedReading.of(self.examined, self.read_options, self.preview)

    def variant_counts(self, region: str | None) -> VariantCounts | InputError:
        """Those of `region`, which is None for a file without regions."""
        return variants_reading(self.file, self.settings.reading, region, self.work)

    @cached_property
    def interval_file(self) -> StoredFile | None:
        return self.file_in("si")

    @cached_property
    def interval_reading(self) -> IntervalFile | None:
        if self.interval_file is None:
            return None
        return interval_reading(self.interval_file, self.settings.interval_file, self.work)

    @cached_property
    def interval(self) -> SerialInterval:
        """It can be had even when the counts cannot be read."""
        from_file = self.interval_reading.interval if self.interval_reading else None
        return chosen_interval(self.settings, self.file.interval, from_file)

    @cached_property
    def study(self) -> Study:
        dataset = self.reading.dataset.of(self.settings.scope.of)
        settings = replace(self.settings, marks=resolved(self.settings.marks, dataset))
        return Study(settings, dataset, self.interval, self.work, self._delay_files())

    def _delay_files(self) -> dict[str, Floats]:
        files = {parameter: self.file_in(parameter) for parameter in DELAY_PARAMETERS}
        return {
            name: cached_within_limits(_read_delay, file, name, work=self.work)
            for name, file in files.items()
            if file
        }

    def file_in(self, parameter: str) -> StoredFile | None:
        """The file that `parameter` names, or None if it holds a distribution's name or nothing."""
        value = self.parameters.get(parameter, "")
        if ":" not in value or names_interval(value):
            return None
        return self.find(value, parameter)


def sample_file(name: str) -> StoredFile:
    """The bundled sample with this `name`."""
    sample = SAMPLES[name]
    return replace(
        StoredFile.of(sample.label, sample_bytes(name), sample.credit),
        simulated=sample.simulated,
        interval=sample.interval,
        is_bundled=True,
    )


def _read_delay(parameter: str, file: StoredFile) -> Floats:
    return read_delay(file.read(), file.name, parameter)
