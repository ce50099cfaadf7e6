"""The science of rtscope. The names in `__all__` are its Python interface: see `docs/reference/python.md`."""

from engine.core.errors import InputError
from engine.core.estimate import Band, Estimate, Quantity
from engine.core.incidence import Dataset, Incidence
from engine.filters.pipeline import Filters, apply_filters
from engine.forecasting.result import QUANTILES, Forecast
from engine.intervals.builtin import named_interval
from engine.intervals.serial_interval import SerialInterval
from engine.reading.common.options import ReadOptions
from engine.reading.counts import read_counts
from engine.reading.intervals import read_interval
from engine.reading.variants import read_variants
from engine.results.verdict import describe
from engine.scenarios.hospital import Hospital
from engine.scenarios.plans import Phase, Plan
from engine.study.shortcuts import estimate_r, forecast_cases, load_sample, project_scenarios
from engine.variants.report import analyse_variants

__all__ = [
    "QUANTILES",
    "Band",
    "Dataset",
    "Estimate",
    "Filters",
    "Forecast",
    "Hospital",
    "Incidence",
    "InputError",
    "Phase",
    "Plan",
    "Quantity",
    "ReadOptions",
    "SerialInterval",
    "analyse_variants",
    "apply_filters",
    "describe",
    "estimate_r",
    "forecast_cases",
    "load_sample",
    "named_interval",
    "project_scenarios",
    "read_counts",
    "read_interval",
    "read_variants",
]
