import copy
import json

import numpy as np
import pandas as pd
import pytest

import rtscope
from engine import InputError
from engine.forecasting.hub.config import read_hub
from engine.forecasting.hub.locations import location_code
from tests.public_files import SHARED

SATURDAYS = [f"{day:%Y-%m-%d}" for day in pd.date_range("2024-10-05", periods=30, freq="7D")]
DATA = SHARED / "data"
FLUSIGHT = DATA / "flusight-tasks.json"
COVID, METROCAST, RESPICAST = (
    DATA / f"hubs/{name}-tasks.json" for name in ("covid", "metrocast", "respicast")
)
STATED = "Admissions in the week that ends [horizon] weeks after the reference_date."
EVERY_UNIT = ("count", "proportion", "percent", "cases per 100,000")


def optional(*values):
    return {"required": None, "optional": list(values)}


def hub(**task_ids):
    """A made-up hub."""
    columns = {
        "reference_date": optional(*SATURDAYS[:20]),
        "target": optional("wk inc hosp"),
        "horizon": optional(-1, 0, 1, 2),
        "location": optional("US", "06", "36"),
        "target_end_date": optional(*SATURDAYS),
    }
    about = {"target_id": "wk inc hosp", "target_keys": {"target": "wk inc hosp"}, "time_unit": "week"}
    quantile = {"output_type_id": {"required": [0.05, 0.5, 0.95]}, "value": {"type": "integer", "minimum": 0}}
    task = {"task_ids": columns | task_ids, "output_type": {"quantile": quantile}, "target_metadata": [about]}
    return {"rounds": [{"round_id": "reference_date", "model_tasks": [task]}]}


def described(tasks, **about):
    """The same hub, with more said of its target."""
    task = tasks["rounds"][0]["model_tasks"][0]
    task["target_metadata"][0] |= about
    task["output_type"]["quantile"]["value"]["type"] = "double"
    return tasks


def hub_of(*units):
    """A made-up hub with a target in each unit, named after it."""
    tasks = [
        described(hub(target=optional(unit)), target_id=unit, target_keys={"target": unit}, target_units=unit)
        for unit in units
    ]
    return {"rounds": [{"model_tasks": [each["rounds"][0]["model_tasks"][0] for each in tasks]}]}


def days_after(dates, days):
    return optional(*(f"{day:%Y-%m-%d}" for day in pd.to_datetime(dates) + pd.Timedelta(days=days)))


def midweek_hub():
    """Its rounds are on Wednesdays, so the description cannot be true of weeks that end on Saturdays."""
    return described(hub(reference_date=days_after(SATURDAYS[:20], 4)), description=STATED)


def values(column, typical, region="CA", last="2024-11-30"):
    """Weekly values around `typical`, most of which are not whole."""
    data = admissions(region, last=last)
    return data.assign(**{column: data.pop("admissions") * typical / 301})


def admissions(*regions, last="2024-11-30", freq="7D", mean=300):
    dates, rng = pd.date_range(end=last, periods=40, freq=freq), np.random.default_rng(0)
    return pd.concat(
        pd.DataFrame({"date": dates, "region": name, "admissions": rng.poisson(mean, 40)}) for name in regions
    )


def check_rules(table, tasks, offset=0):
    """The hubverse's checks of a model-output file, written from the configuration alone."""
    text, reference = table.astype(str), tasks["rounds"][0].get("round_id", "reference_date")

    def allows(task, column):
        listed = task["task_ids"][column]
        return set(text[column]) <= {
            str(each) for each in (listed["required"] or []) + (listed["optional"] or [])
        }

    (task,) = (
        task
        for each in tasks["rounds"]
        for task in each["model_tasks"]
        if all(allows(task, column) for column in task["task_ids"])
    )
    assert list(table.columns) == [*task["task_ids"], "output_type", "output_type_id", "value"]
    assert set(task["task_ids"]["horizon"]["required"] or []) <= set(table.horizon)
    assert table[reference].nunique() == 1
    assert ((table.target_end_date - table[reference]).dt.days == 7 * table.horizon + offset).all()
    for _, rows in table.groupby(["location", "horizon"]):
        assert list(rows.output_type_id) == task["output_type"]["quantile"]["output_type_id"]["required"]
        assert rows.value.is_monotonic_increasing
        assert rows.value.min() >= 0


def test_a_submission_keeps_the_hubs_rules_and_names_what_does_not_fit():
    data = admissions("California", "NY", "Atlantis")
    table = rtscope.forecast(data, si="flu", hub=hub())
    check_rules(table, hub())
    assert set(table.location) == {"06", "36"}
    assert list(table.horizon.unique()) == [0, 1, 2]
    assert table.reference_date[0] == pd.Timestamp("2024-12-07")
    assert any("no location “Atlantis”" in each for each in table.attrs["warnings"])
    plain = rtscope.forecast(data, si="flu", by="week", region="California").query("quantile == 0.5")
    assert list(table.query("location == '06' and output_type_id == 0.5").value) == list(plain.value[:3])


def first_medians(table):
    return table[table.output_type_id == 0.5].groupby("location").value.first()


@pytest.mark.realdata
@pytest.mark.parametrize(
    ("tasks", "column", "typical", "region", "last", "target"),
    [
        (FLUSIGHT, "admissions", 301, "Puerto Rico", "2024-11-30", "wk inc flu hosp"),
        (FLUSIGHT, "proportion", 0.02, "United States", "2025-11-29", "wk inc flu prop ed visits"),
        (COVID, "admissions", 301, "Alabama", "2024-11-30", "wk inc covid hosp"),
        (COVID, "proportion", 0.02, "Alabama", "2025-11-29", "wk inc covid prop ed visits"),
        (METROCAST, "visits", 301, "Bronx", "2025-02-01", "ILI ED visits"),
        (METROCAST, "percent", 4, "Austin", "2025-02-01", "Flu ED visits pct"),
        (METROCAST, "percent", 4, "Denver", "2025-12-06", "Flu ED visits pct"),
        (METROCAST, "percent", 4, "NYC", "2025-12-06", "ILI ED visits pct"),
    ],
)
def test_the_us_hubs_would_accept_it(tasks, column, typical, region, last, target):
    named = target if (tasks, column) == (METROCAST, "percent") else None
    table = rtscope.forecast(values(column, typical, region, last), si="flu", hub=tasks, hub_target=named)
    check_rules(table, json.loads(tasks.read_text()))
    assert set(table.target) == {target}
    assert set(table.horizon) >= {0, 1, 2, 3}
    assert first_medians(table).item() == pytest.approx(typical, rel=0.15)


@pytest.mark.realdata
def test_flusights_proportions_are_never_submitted_as_admissions():
    data = pd.read_csv(DATA / "agencies/flusight-visits.csv", dtype={"location": str})
    data = data.query("location in ['06', '48'] and date <= '2026-01-10'")
    for keywords in (
        {"measure": "count"},
        {"hub_target": "wk inc flu hosp"},
        {"hub_target": "wk inc flu hosp", "measure": "level"},
    ):
        with pytest.raises(InputError, match=r"not whole numbers|“wk inc flu hosp” in counts"):
            rtscope.forecast(data, si="flu", hub=FLUSIGHT, **keywords)
    table = rtscope.forecast(data, si="flu", hub=FLUSIGHT)
    check_rules(table, json.loads(FLUSIGHT.read_text()))
    assert set(table.target) == {"wk inc flu prop ed visits"}
    newest = data.sort_values("date").groupby("location").value.last()
    assert list(first_medians(table)) == pytest.approx(list(newest), rel=0.4)


@pytest.mark.realdata
@pytest.mark.parametrize("target", ["ILI incidence", "ARI incidence"])
def test_respicasts_horizons_are_those_of_its_own_table(target):
    data = pd.read_csv(DATA / "hubs/respicast-ili.csv").query("location in ['BE', 'CZ']")
    keywords = {"si": "flu", "hub": RESPICAST, "hub_target": target, "measure": "rate", "until": "2026-01-18"}
    with pytest.raises(InputError, match=r"horizon 0, such as -10 or -3 or 4"):
        rtscope.forecast(data, **keywords)
    table = rtscope.forecast(data, hub_offset=-10, **keywords)
    check_rules(table, json.loads(RESPICAST.read_text()), offset=-10)
    weeks = pd.read_csv(DATA / "hubs/respicast-weeks.csv", parse_dates=["origin_date", "target_end_date"])
    assert (
        len(table.merge(weeks, on=["origin_date", "horizon", "target_end_date"])) == len(table) == 2 * 4 * 23
    )
    assert table.origin_date[0] == pd.Timestamp("2026-01-28")


@pytest.mark.parametrize(
    ("column", "typical", "measure", "unit"),
    [
        ("value", 301, None, "count"),
        ("value", 0.02, "level", "proportion"),
        ("proportion", 0.02, None, "proportion"),
        ("value", 4, "level", "percent"),
        ("percent", 0.4, None, "percent"),
        ("value", 40, "rate", "cases per 100,000"),
    ],
)
def test_data_go_to_the_target_in_their_unit_and_to_no_other(column, typical, measure, unit):
    data, keywords = values(column, typical), {"si": "flu", "measure": measure}
    table = rtscope.forecast(data, hub=hub_of(*EVERY_UNIT), **keywords)
    assert set(table.target) == {unit}
    assert first_medians(table).item() == pytest.approx(typical, rel=0.15)
    for other in set(EVERY_UNIT) - {unit}:
        for asked in ({"hub": hub_of(other)}, {"hub": hub_of(*EVERY_UNIT), "hub_target": other}):
            with pytest.raises(InputError, match=f"but the hub asks for “{other}”"):
                rtscope.forecast(data, **asked, **keywords)


@pytest.mark.parametrize("typical", [0.02, 40])
@pytest.mark.parametrize("target", [None, *EVERY_UNIT])
def test_fractions_that_were_read_as_counts_are_refused(typical, target):
    with pytest.raises(InputError, match="most are not whole numbers"):
        rtscope.forecast(
            values("value", typical), si="flu", hub=hub_of(*EVERY_UNIT), hub_target=target, measure="count"
        )


def test_the_whole_file_decides_the_unit_of_one_region():
    data = pd.concat([values("value", 0.4), values("value", 4, "NY")])
    table = rtscope.forecast(data, si="flu", hub=hub_of(*EVERY_UNIT), measure="level", region="CA")
    assert set(table.target) == {"percent"}


def test_a_proportion_stays_under_one_where_the_hub_gives_no_maximum():
    table = rtscope.forecast(values("value", 0.86), si="flu", hub=hub_of("proportion"), measure="level")
    assert table.value.max() == 1


def without_ends():
    tasks = hub()
    del tasks["rounds"][0]["model_tasks"][0]["task_ids"]["target_end_date"]
    return tasks


@pytest.mark.parametrize(
    "tasks",
    [midweek_hub(), without_ends(), hub(horizon=optional(1, 2), target_end_date=optional(*SATURDAYS[:21]))],
    ids=["another weekday", "no end dates", "end dates a week early"],
)
def test_a_horizon_that_the_configuration_leaves_open_is_asked_for(tasks):
    with pytest.raises(InputError, match="does not settle") as refusal:
        rtscope.forecast(admissions("CA"), si="flu", hub=tasks)
    assert refusal.value.setting == "hub_offset"


def test_a_description_settles_the_horizon():
    table = rtscope.forecast(admissions("CA"), si="flu", hub=described(without_ends(), description=STATED))
    assert "Horizon 0 ends on 2024-12-07." in " ".join(table.attrs["notes"])


@pytest.mark.parametrize(("offset", "reference"), [(-11, "2024-12-11"), (-4, "2024-12-04")])
def test_the_offset_gives_the_weeks_and_the_round(offset, reference):
    table = rtscope.forecast(admissions("CA"), si="flu", hub=midweek_hub(), hub_offset=offset)
    check_rules(table, midweek_hub(), offset)
    first = table.iloc[0]
    assert (first.reference_date, first.horizon) == (pd.Timestamp(reference), 1)
    assert first.target_end_date == pd.Timestamp("2024-12-07")


def test_a_week_that_has_begun_includes_its_reported_days():
    data = admissions("CA", last="2024-12-05", freq="D", mean=100)
    low, middle, high = rtscope.forecast(data, si="flu", hub=hub()).query("horizon == 0").value
    assert middle == pytest.approx(data.admissions[-5:].sum() + 200, abs=25)
    assert high - low < 120


def test_what_the_hub_requires_is_given_or_named():
    tasks = hub(horizon={"required": [-1, 0, 12]}, location={"required": ["US"], "optional": ["06"]})
    table = rtscope.forecast(data := admissions("CA"), si="flu", hub=tasks)
    assert set(table.query("horizon == -1").value) == {data.admissions.iloc[-1]}
    said = " ".join(table.attrs["warnings"])
    assert "Horizon 12 is left out" in said
    assert "the location “US”" in said


@pytest.mark.parametrize(("column", "unit"), [("cases", "count"), ("percent", "percent")])
def test_weeks_that_end_on_another_day_are_named(column, unit):
    table = rtscope.forecast(
        values(column, 40, last="2024-12-01").round({column: 0}), si="flu", hub=hub_of(unit)
    )
    assert any("end on Saturday and the file's on Sunday" in each for each in table.attrs["warnings"])


def test_one_region_can_be_given_its_code():
    table = rtscope.forecast(
        admissions("Here"), si="flu", hub=hub(), hub_location="36", hub_date="2024-12-14"
    )
    assert (set(table.location), table.reference_date[0]) == ({"36"}, pd.Timestamp("2024-12-14"))


@pytest.mark.parametrize(
    ("data", "keywords", "message"),
    [
        (admissions("Atlantis"), {}, "no location “Atlantis”"),
        (admissions("CA", last="2023-01-07"), {}, "no round in the two weeks after"),
        (admissions("CA").rename(columns={"admissions": "deaths"}), {}, "no single target for deaths"),
        (admissions("CA"), {"hub_target": "wk inc case"}, "Choose from wk inc hosp"),
        (admissions("CA"), {"hub": hub(age=optional("young", "old"))}, "by “age”"),
        (admissions("CA"), {"model": "published-target"}, "needs quantiles"),
        (admissions("CA"), {"hubverse": True}, "one at a time"),
        (admissions("CA", "NY"), {"hub_location": "06"}, "for one region"),
        (admissions("CA"), {"hub_offset": 2}, "no horizon ends on one of the hub's dates"),
        (admissions("CA"), {"hub": described(hub(), description=STATED), "hub_offset": -7}, "is 0, not -7"),
        (admissions("CA"), {"hub_date": "2024-11-23"}, "reports in place of forecasts"),
        (values("positivity", 0.2), {"hub": hub_of("percent")}, "never passes 1"),
        (
            admissions("CA", freq="D"),
            {"hub": hub_of("rate"), "hub_target": "rate", "measure": "rate"},
            "one rate for each week",
        ),
    ],
)
def test_what_cannot_be_submitted_is_refused_with_its_cause(data, keywords, message):
    with pytest.raises(InputError, match=message):
        rtscope.forecast(data, si="flu", **{"hub": hub()} | keywords)


def without_quantiles():
    tasks = copy.deepcopy(hub())
    tasks["rounds"][0]["model_tasks"][0]["output_type"] = {"pmf": {}}
    return tasks


@pytest.mark.parametrize(
    "content",
    [
        b"",
        b"\xff\xfe\x00",
        b"[" * 100_000,
        *(
            json.dumps(each).encode()
            for each in (
                {},
                {"rounds": 3},
                without_quantiles(),
                hub(horizon=optional("soon")),
                hub(horizon=optional(10**30)),
                hub(reference_date=optional("Monday")),
                hub(location=optional({"code": 1})),
            )
        ),
    ],
    ids=range(10),
)
def test_a_bad_configuration_is_refused(content):
    with pytest.raises(InputError, match=r"tasks\.json|no quantiles"):
        read_hub(content)


def test_a_states_name_is_only_a_code_in_a_us_hub():
    assert location_code("georgia", ["US", "13"]) == "13"
    assert location_code("6", ["US", "06"]) == "06"
    assert location_code("DE", ["DE", "FR", "10"]) == "DE"
    assert location_code("Georgia", ["DE", "13"]) is None
