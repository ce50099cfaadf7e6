from datetime import date

import numpy as np
import pytest
from scipy import optimize, special, stats

import rtscope
from engine import Hospital, InputError, Phase, Plan, load_sample, project_scenarios
from engine.core.renewal import growth_from_r
from engine.projection.starting_paths import StartingPaths
from engine.scenarios.draws import binomial_from_scores
from engine.scenarios.measures import MEASURES
from engine.scenarios.options import ScenarioOptions
from engine.scenarios.plans import PRESETS, plan_from_text, plan_to_text, read_plans, write_plans
from engine.scenarios.simulate import Situation, compare
from engine.study.settings import StudySettings
from engine.study.study import Study
from tests.support import COVID, FIXTURES, daily

LAGS = COVID.trimmed().lags


def run(r, *plans, cases=1000.0, hospital=None, **options):
    start = StartingPaths(
        np.datetime64("2024-01-31"), np.full((1, 30), cases), np.array([r]), LAGS, np.full(120, cases)
    )
    chosen = ScenarioOptions(**{"population": 10**10, "immune": 0, "paths": 100} | options)
    return compare(Situation(start, daily([cases] * 31), chosen, hospital or Hospital()), plans or [Plan()])


def median(scenarios, quantity, plan=0):
    return scenarios.outcomes[plan].bands[quantity][3]


@pytest.mark.parametrize(
    ("plan", "r"),
    [(Plan(), 1.5), (Plan("Cut", (Phase(cut=40),)), 0.9), (Plan("Aim", (Phase("target", target=1.2),)), 1.2)],
)
def test_growth_follows_from_r(plan, r):
    cases = median(run(1.5, plan, cases=5000, days=60), "cases")
    assert np.log(cases[59] / cases[39]) / 20 == pytest.approx(growth_from_r(r, LAGS), abs=0.002)


@pytest.mark.parametrize(("immune", "reported"), [(0, 100), (30, 25)])
def test_the_final_size(immune, reported):
    cases = median(run(2.0, cases=100, population=10**7, immune=immune, reported=reported, days=300), "cases")
    share = optimize.brentq(lambda z: z - 1 + np.exp(-2 * z), 0.1, 1)
    assert cases.sum() == pytest.approx(share * 10**7 * (1 - immune / 100) * reported / 100, rel=0.005)


def test_steady_occupancy_is_admissions_times_mean_stay_from_the_first_day():
    hospital, scenarios = Hospital(), run(1.0, cases=50_000, days=60)
    admitted, icu, deaths = (hospital.rate(each) * 50_000 for each in ("admitted", "icu", "deaths"))
    assert admitted / 50_000 == pytest.approx(
        0.3024 * 0.016 + 0.3683 * 0.1627 + 0.1247 * 0.205 + 0.2046 * 0.3013
    )
    assert median(scenarios, "ward") == pytest.approx((admitted - icu) * 12, rel=0.01)
    assert median(scenarios, "icu") == pytest.approx((icu - deaths) * 6.5 + deaths * 10.5, rel=0.01)
    assert median(scenarios, "deaths")[-1] == pytest.approx(60 * deaths, rel=0.01)


def test_dropping_days_does_not_back_date_a_policy():
    def deaths(**policy):
        table = rtscope.scenario("simulated-regions", region="Capital", days=60, drop_last=7, **policy)
        return table.query("quantity == 'deaths' and quantile == 0.5").set_index("date").value

    cut = deaths(cut=0.6)
    assert str(cut.index[0].date()) == "2024-07-01"
    assert cut.equals(deaths(plan=Plan("Dated", (Phase(start=date(2024, 7, 1), cut=60),))))


def test_the_deaths_after_dropped_days():
    """The first release had no delay, and gave 49 with the cut a week early. With its cut dated 1 July it
    gave 90, of which 21 fell in the dropped week and 68 after the data.
    """
    settings = StudySettings.from_text({"filter.drop_last": "7", "region": "Capital"})
    study = Study(settings, load_sample("simulated-regions"), COVID)
    plans = [PRESETS["cut-60"]]
    situation = Situation(study.latest_fit().start, study.raw(), ScenarioOptions(days=60), Hospital())
    scenarios = compare(situation, plans)
    assert median(scenarios, "deaths")[-1] == pytest.approx(68, rel=0.12)


@pytest.mark.parametrize(
    ("trials", "chance"), [(3, 0.4), (10**7, 2e-7), (40, 0.3), (12, 0.95), (10**6, 0.01), (0, 0.3), (7, 1.0)]
)
def test_draws_are_binomial_quantiles(trials, chance):
    levels = (np.arange(2000) + 0.5) / 2000
    drawn = binomial_from_scores(np.full(2000, float(trials)), chance, special.ndtri(levels))
    assert np.mean(drawn == stats.binom.ppf(levels, trials, chance)) > 0.97


def test_plans_share_their_luck_until_they_differ():
    late = Plan("Late", (Phase(start=date(2024, 2, 21), end=date(2024, 3, 1)),))
    scenarios = run(1.2, Plan(), late, cases=20, days=40, variation="daily")
    unchanged, cut = (each.bands["icu"] for each in scenarios.outcomes)
    assert unchanged[:, :20] == pytest.approx(cut[:, :20])
    assert cut[3, -1] < unchanged[3, -1]
    assert [each.restricted_days for each in scenarios.outcomes] == [0, 10]


def test_daily_variation_widens_the_fan():
    held, varied = (
        np.ptp(run(1.1, days=50, variation=each).outcomes[0].bands["cases"][:, -1])
        for each in ("held", "daily")
    )
    assert varied > 5 * held


def test_a_trigger_keeps_the_beds_and_alternation_counts_its_days():
    scenarios = run(
        1.4,
        Plan(),
        PRESETS["trigger"],
        PRESETS["alternate-5-80"],
        cases=300,
        population=10**7,
        days=140,
        hospital=Hospital(icu_beds=1500),
    )
    assert [each.overflow_chance for each in scenarios.outcomes] == [1, 0, 0]
    assert scenarios.outcomes[2].restricted_days == 100
    first_over = np.argmax(median(scenarios, "icu") > scenarios.capacity["icu"]) + 1
    assert np.median(scenarios.outcomes[0].overflow_days) == pytest.approx(first_over, abs=1)
    assert scenarios.needed_cut == (29, 29)


@pytest.mark.parametrize(
    ("make", "setting", "cause"),
    [
        (lambda: run(1.0, population=500), "scenario.population", "below the 31,000 cases"),
        (lambda: project_scenarios(daily([9] * 31), COVID, [Plan()]), "scenario.population", "no population"),
        (
            lambda: run(1.0, population=40_000, immune=None, reported=10),
            "scenario.reported",
            "more infections than people",
        ),
        (lambda: Hospital(share_1=50), "share_1", "add up to 119.76%"),
        (lambda: Hospital(icu_2=20), "icu_2", "than are admitted"),
        (lambda: ScenarioOptions(paths=4000, days=700), "paths", "at most"),
        (
            lambda: plan_from_text({"p.name": "A", "p.1.kind": "cut", "p.3.kind": "cut"}, "p."),
            "p.3.start",
            "overlap",
        ),
        (lambda: read_plans(b'{"format": "rtscope-plans", "version": 1, "plans": [{"na'), None, "damaged"),
        (lambda: read_plans(b'{"format": "rtscope-plans", "version": 4}'), None, "version 4"),
        (
            lambda: read_plans(write_plans([PRESETS["cut"]]).replace(b'"cut": 30', b'"cut": null')),
            None,
            "no “cut”",
        ),
    ],
)
def test_impossible_inputs_name_their_field(make, setting, cause):
    with pytest.raises(InputError, match=cause) as raised:
        make()
    assert raised.value.setting == setting


@pytest.mark.parametrize("plan", [*PRESETS.values(), *(each.plan for each in MEASURES.values())])
def test_plans_survive_the_url_and_the_file(plan):
    assert plan_from_text(plan_to_text(plan)) == plan
    assert read_plans(write_plans([plan])) == [plan]


def test_a_version_1_plan_file_opens():
    first, second = read_plans((FIXTURES / "formats" / "plans-v1.json").read_bytes())
    assert first.phases == (
        Phase("cut", end=date(2024, 7, 31), cut=60),
        Phase("alternate", date(2024, 8, 1), cut=50, closed=4, open=3),
    )
    assert second == Plan(
        "Vigilance élevée",
        (
            Phase("target", end=date(2024, 7, 20), target=1.1, ramp=10),
            Phase("trigger", date(2024, 7, 21), cut=70, beds="ward", threshold=80, release=40),
        ),
    )


def test_a_version_2_plan_file_opens():
    (plan,) = read_plans((FIXTURES / "plans" / "plans-v2.json").read_bytes())
    assert plan.phases == (
        Phase("cut", end=date(2024, 8, 15), cut=40),
        Phase("vaccinate", date(2024, 7, 8), doses=25_000, efficacy=85, protection=10),
    )


def test_a_version_3_plan_file_opens_and_is_what_is_written():
    stored = (FIXTURES / "plans" / "plans-v3.json").read_bytes()
    (plan,) = read_plans(stored)
    assert plan.phases == (
        Phase("lower", end=date(2024, 7, 28), target=0.8, target_margin=0.2, rebound=0.1),
        Phase("cut", date(2024, 7, 29), cut=25, margin=7),
    )
    assert write_plans([plan]) == stored.strip()
