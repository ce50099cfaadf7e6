import numpy as np
import pytest

from engine import InputError, analyse_variants, read_variants
from engine.samples import sample_bytes
from engine.simulation.aggregation_study import TwoVariants, variant_outbreak
from engine.simulation.renewal import simulate_renewal
from engine.variants.counts import VariantCounts
from tests.support import COVID, daily


def counts(infections, sequenced=None, seed=0):
    total, typed = daily(infections.sum(axis=0)), infections.T
    if sequenced:
        typed = (
            np.random.default_rng(seed)
            .multinomial(sequenced, typed / typed.sum(axis=1, keepdims=True))
            .astype(float)
        )
    return VariantCounts(tuple("abc"[: len(infections)]), total.ends, total.periods, typed, total, "All")


@pytest.mark.parametrize("sequenced", [None, 60])
def test_the_interval_covers_the_true_advantage(sequenced):
    found = []
    for seed in range(30):
        infections = variant_outbreak(TwoVariants(advantage=1.4, seed=seed), COVID).infections[:, :90]
        found.append(analyse_variants(counts(infections, sequenced, seed), COVID, days=7).fit.advantage[1])
    advantage, lower, upper = np.array(found).T
    assert advantage.mean() == pytest.approx(1.4, abs=0.02)
    assert np.mean((lower < 1.4) & (upper > 1.4)) >= 0.85
    assert np.mean(upper - lower) < 6 * advantage.std()


def test_fewer_sequenced_gives_a_wider_interval():
    infections = variant_outbreak(TwoVariants(), COVID).infections[:, :90]
    few, many = (analyse_variants(counts(infections, size), COVID).fit.error[1] for size in (10, 1000))
    assert few > 1.5 * many


def test_three_variants_under_a_changing_r_and_any_reference():
    base, arrivals = np.where(np.arange(150) < 70, 0.95, 0.62), np.zeros((3, 150))
    arrivals[1, 10:15] = arrivals[2, 60:65] = 100
    infections = simulate_renewal(
        np.outer([1, 1.4, 2], base),
        COVID.lags,
        np.array([3000, 0, 0]),
        np.random.default_rng(0),
        arrivals=arrivals,
    ).infections
    report = analyse_variants(counts(infections), COVID)
    assert report.fit.advantage[:, 0] == pytest.approx([1, 1.4, 2], rel=0.04)
    assert report.r[0, -1] == pytest.approx([0.62, 0.868, 1.24], rel=0.06)
    assert analyse_variants(counts(infections), COVID, "B").fit.advantage[:, 0] == pytest.approx(
        [1 / 1.4, 1, 2 / 1.4], rel=0.04
    )
    assert abs(
        report.passes_half(1)[0] - daily(base).ends[np.argmax(infections[1] > infections.sum(axis=0) / 2)]
    ) <= np.timedelta64(2, "D")
    with pytest.raises(InputError, match="no variant"):
        analyse_variants(counts(infections), COVID, "omega")


def test_the_sample_hides_a_growing_variant_under_a_falling_total():
    report = analyse_variants(read_variants(sample_bytes("simulated-variants")), COVID)
    assert report.hidden_growth == ["New variant"]
    assert report.by_variant.weekly[3, -1] > 3 * report.ignoring.weekly[3, -1]


@pytest.mark.realdata
@pytest.mark.parametrize("name", ["cases", "samples"])
def test_b117_in_switzerland(shared, name):
    table = analyse_variants(
        read_variants((shared / "data" / f"swiss-variant-{name}.csv").read_bytes()), COVID
    ).table()
    assert 1.35 < table.set_index("variant").advantage["b117"] < 1.6
