"""Flags or keywords, as the parameters and files that a page would have."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from engine.core.errors import InputError
from engine.core.marks import Mark, split_marks
from engine.core.work import Work
from engine.estimators.machinery.registry import METHODS, method_named
from engine.intervals.builtin import named_interval, names_interval
from engine.samples import SAMPLES
from engine.study.all_regions import region_name
from engine.study.settings import method_names
from rtscope.sources import data_file, distribution_file, is_table, path_file
from services.parameters.flags import SHIFT, command_settings, flag_for, keyword_for
from services.parameters.inputs import DELAY_PARAMETERS, Inputs, sample_file
from services.reading.saved_reading import READING
from services.uploads.saved_analysis import is_saved_analysis, read_saved_analysis
from services.uploads.stored_file import StoredFile

#: Keywords that are parameters of the address as they are, and their names there.
_SCOPE = {
    "since": "from",
    "until": "until",
    "as_of": "as_of",
    "of": "of",
    "disease": "disease",
    "method": "method",
    "pool": "pool",
}


@dataclass(frozen=True, eq=False)
class Request(Inputs):
    #: What the user passed, by keyword, without what was left out.
    given: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, command: str, keywords: Mapping[str, Any], work: Work) -> "Request":
        """For the named `command`, from the `keywords` that a user passed. It computes through `work`."""
        given = {name: value for name, value in keywords.items() if value is not None}
        files = _GivenFiles()
        parameters = _data_parameters(given["data"], files) if "data" in given else {}
        parameters |= {name: as_text(given[keyword]) for keyword, name in _SCOPE.items() if keyword in given}
        if "method" in given:
            parameters.pop("compare", None)
        if "mark" in given:
            parameters["mark"] = _with_marks(parameters.get("mark", ""), given["mark"])
        if READING in given:
            if not isinstance(given[READING], str | Path):
                raise InputError("Give the path of a saved reading.", READING)
            parameters[READING] = files.add(READING, path_file(given[READING]))
        if "si" in given:
            parameters["si"] = files.distribution("si", given["si"])
        parameters |= _option_parameters(command, given, method_names(parameters), files)
        return cls(parameters, files.find, work, given)

    @property
    def named_regions(self) -> list[str]:
        """Those that were asked for, or else the one of a saved analysis."""
        names = self.given.get("region", self.parameters.get("region") or [])
        return [
            str(name) for name in ([names] if np.ndim(names) == 0 and not isinstance(names, set) else names)
        ]

    @property
    def regions(self) -> list[str]:
        """The regions to write."""
        chosen = [region_name(self.study.dataset, name) for name in self.named_regions]
        return list(dict.fromkeys(chosen or self.study.dataset.regions))


class _GivenFiles:
    """The files of one request, under references like those of an address."""

    def __init__(self) -> None:
        self._files: dict[str, StoredFile] = {}

    def add(self, parameter: str, file: StoredFile) -> str:
        self._files[f"given:{parameter}"] = file
        return f"given:{parameter}"

    def find(self, reference: str, parameter: str) -> StoredFile:
        if reference in SAMPLES:
            return sample_file(reference)
        if reference not in self._files:
            raise InputError(f"The file “{reference[:60]}” is not here. Give it again.", parameter)
        return self._files[reference]

    def delay(self, parameter: str, value: Any) -> str:
        if isinstance(value, int | float | np.number):
            return f"{value:g}"
        if isinstance(value, str) and not Path(value).is_file() and not Path(value).suffix[1:].isalpha():
            return value
        return self.add(parameter, distribution_file(value))

    def distribution(self, parameter: str, value: Any) -> str:
        if isinstance(value, str) and names_interval(value):
            return value
        if isinstance(value, str) and not Path(value).exists() and not Path(value).suffix:
            named_interval(value)  # neither a name nor a file: this lists the names
        return self.add(parameter, distribution_file(value))


def as_text(value: Any) -> str:
    """A Python `value` as a flag would spell it."""
    if isinstance(value, bool | np.bool_):
        return "on" if value else "off"
    if isinstance(value, date | np.datetime64):
        return str(pd.Timestamp(value))[:10]
    if isinstance(value, list | tuple | set | np.ndarray | pd.Index | pd.Series):
        return ",".join(map(as_text, value))
    return str(value)


def _with_marks(saved: str, given: Any) -> str:
    """They add to those of a saved analysis."""
    added = given if isinstance(given, list | tuple | set | np.ndarray | pd.Series) else [given]
    spelt = [mark for each in (saved, *added) for mark in split_marks(str(each))]
    for mark in spelt:
        Mark.parse(mark)  # once joined, a bad one would pass for the end of a label
    return ";".join(spelt)


def _data_parameters(source: Any, files: _GivenFiles) -> dict[str, str]:
    data, parameters = data_file(source), {}
    if is_saved_analysis(data.read()):
        saved = read_saved_analysis(data.read())
        data, parameters = saved.data, {**saved.settings, "page": saved.page}
        if saved.interval:
            parameters["si"] = files.add("si", saved.interval)
        parameters |= {name: files.add(name, file) for name, file in saved.attachments.items()}
    elif is_table(source):
        parameters["read.decimal"] = "point"
    sample = next(
        (n for n, each in SAMPLES.items() if each.label == data.name and sample_file(n) == data), None
    )
    return parameters | {"data": sample or files.add("data", data)}


def _option_parameters(
    command: str, given: Mapping[str, Any], methods: list[str], files: _GivenFiles
) -> dict[str, str]:
    """A method's option goes to each chosen method that has it."""
    for name in methods:
        method_named(name)
    # A forecast has no --method, but may rest on a method whose options it takes.
    chosen = methods if command != "forecast" else list(METHODS)
    parameters, unused = {}, {}
    for parameter in command_settings(command):
        if (keyword := keyword_for(parameter)) not in given or parameter == SHIFT:
            continue
        owner = parameter.partition(".")[0]
        if owner in METHODS and owner not in chosen:
            unused[flag_for(parameter)] = owner
        else:
            parameters[parameter] = (
                files.delay(parameter, given[keyword])
                if parameter in DELAY_PARAMETERS
                else as_text(given[keyword])
            )
    for flag in unused.keys() - set(map(flag_for, parameters)):
        raise InputError(
            f"{flag} is not an option of {', '.join(methods)}. Leave it out, or add --method {unused[flag]}."
        )
    return parameters
