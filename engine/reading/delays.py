"""A file that gives a delay."""

from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.incidence import Dataset
from engine.intervals.delays import fitted_delay, tabled_delay
from engine.reading.common.options import NO_COLUMN, ReadOptions
from engine.reading.counts import examine
from engine.reading.intervals import IntervalFileOptions, examine_interval


def read_delay(data: bytes, name: str, parameter: str) -> Floats:
    """The delay in the bytes `data` of the file `name`. Errors name the setting `parameter`.

    A line list with two dates is fitted. Anything else is read as a serial interval's file is.
    """
    counts = examine(data, name, ReadOptions(region_column=NO_COLUMN)).outcome
    if isinstance(counts, Dataset):
        triangles = [each.triangle for each in counts.regions.values() if each.triangle is not None]
        if triangles:
            return fitted_delay(triangles, parameter)
    try:
        return tabled_delay(examine_interval(data, name, IntervalFileOptions()).interval, parameter)
    except InputError as error:
        if error.choices:
            raise InputError(
                f"{name} can be read in two ways. Head its columns “day” and “probability”, or head one "
                "column of delays “days”.",
                parameter,
            ) from None
        raise InputError(str(error), parameter) from None
