import json
from dataclasses import fields

import numpy as np
import pytest

import rtscope
from engine import InputError, load_sample, named_interval
from engine.intervals.builtin import BUILTINS, names_interval
from engine.intervals.diseases import DISEASES, named_disease, of_interval
from tests.public_files import SHARED
from tests.support import ROOT

FIGURES = (
    "interval",
    "incubation",
    "superspreading",
    "fatality",
    "onset_to_death",
    "reported",
    "infection_fatality",
    "season_total",
)


def moments(law):
    return [float(each) for each in law.partition(":")[2].split(",")]


@pytest.mark.parametrize("name", DISEASES)
def test_every_figure_is_cited_and_documented(name):
    disease, page = DISEASES[name], (ROOT / "docs" / "reference" / "diseases.md").read_text()
    given = {each.name for each in fields(disease) if each.name in FIGURES and getattr(disease, each.name)}
    assert set(disease.sources) == given
    rows = "".join(line for line in page.splitlines() if line.startswith(f"| `{name}` |"))
    for figure in given:
        value = getattr(disease, figure)
        for each in value.values() if isinstance(value, dict) else [value]:
            assert (f"{100 * each:.3g}%" if figure == "fatality" else str(each)) in rows
        assert disease.sources[figure].partition(", doi")[0] in rows


@pytest.mark.parametrize("name", DISEASES)
def test_a_diseases_name_is_its_interval(name):
    assert names_interval(name)
    assert np.allclose(named_interval(name).weights, named_interval(DISEASES[name].interval).weights)
    assert of_interval(name) is named_disease(name.upper()) is DISEASES[name]


def test_released_intervals_keep_their_values():
    means = {"french": 4.8, "flu": 2.6, "sars": 8.4, "mers": 6.8, "groendyke": 14.9, "riley": 22.4}
    assert {name: named_interval(name).mean for name in means} == pytest.approx(means)


def test_measles_and_smallpox_follow_the_review_and_their_samples_do_not():
    assert [named_interval(name).mean for name in ("measles", "smallpox")] == pytest.approx([11.7, 17.7])
    for name, disease, days in (("measles-1861", "measles", 14.9), ("smallpox-1972", "smallpox", 22.4)):
        own = rtscope.estimate(name, method="cori", disease=disease)
        assert own.r.equals(rtscope.estimate(name, method="cori").r)
        assert named_interval(load_sample(name).interval).mean == pytest.approx(days)


def test_only_a_named_interval_has_a_disease():
    assert all(of_interval(name) for name in BUILTINS)
    assert of_interval("du") is of_interval("french") is of_interval("COVID-19") is DISEASES["covid"]
    assert of_interval("gamma:2.6,1.5") is of_interval(None) is of_interval("pairs.csv") is None
    with pytest.raises(InputError, match="not a disease") as raised:
        named_disease("french")
    assert raised.value.setting == "disease"


def published(entry):
    """The mean and sd, the k or the share that an entry of the database gives."""
    summary, parameters = entry["summary_statistics"], entry["probability_distribution"]["parameters"]
    if entry["epi_name"] == "offspring distribution":
        return [parameters["dispersion"]]
    if entry["epi_name"] == "case fatality risk":
        return [summary["mean"] / 1000]
    if "sd" in summary:
        return [summary["mean"], summary["sd"]]
    quantiles = dict(zip(summary.get("quantile_names", ()), summary.get("quantile_values", ()), strict=False))
    size = entry["metadata"].get("sample_size")
    if "median" not in summary:
        return []
    if "dispersion" in summary:
        sigma = np.log(summary["dispersion"])
    elif "95" in quantiles:
        sigma = np.log(quantiles["95"] / summary["median"]) / 1.645
    elif "upper_range" in summary:
        expected_range = np.ptp(np.random.default_rng(0).standard_normal((5000, size)), axis=1).mean()
        sigma = np.log(summary["upper_range"] / summary["lower_range"]) / expected_range
    else:
        return []
    mean = summary["median"] * np.exp(sigma**2 / 2)
    return [mean, mean * np.sqrt(np.expm1(sigma**2))]


@pytest.mark.realdata
def test_the_figures_agree_with_epiparameter():
    entries = json.loads((SHARED / "data" / "epiparameter.json").read_text())
    kinds = {
        "interval": ("serial interval", "generation time"),
        "incubation": ("incubation period",),
        "superspreading": ("offspring distribution",),
        "fatality": ("case fatality risk",),
        "onset_to_death": ("onset to death",),
    }
    checked = 0
    for name, disease in DISEASES.items():
        for figure, source in disease.sources.items():
            theirs = [
                published(each)
                for each in entries
                if figure in kinds
                and str(each["citation"].get("doi")) in source
                and each["epi_name"] in kinds[figure]
                and each["disease"][:3].lower() == disease.label[:3].lower()
            ]
            if theirs:
                value = getattr(disease, figure)
                ours = moments(value) if isinstance(value, str) else [value]
                assert pytest.approx(ours, rel=0.025) in theirs, (name, figure)
                checked += 1
    assert checked >= 25
