"""Writes the simulated samples again: `python -m engine.samples.simulate`."""

from pathlib import Path

import numpy as np
import pandas as pd

from engine.intervals.builtin import named_interval
from engine.samples.surveillance import every_signal, example, late_reports
from engine.simulation.aggregation_study import TwoVariants, variant_outbreak
from engine.simulation.renewal import Reporting, report, simulate_renewal

DAYS = 182
#: Population, cases on day 1, and R at seven evenly spaced days.
REGIONS = {
    "Capital": (8_200_000, 60, (1.45, 1.4, 0.85, 0.75, 0.9, 1.2, 1.35)),
    "Coast": (3_100_000, 30, (1.3, 1.4, 1.0, 0.8, 0.85, 1.0, 1.15)),
    "Highlands": (600_000, 10, (1.2, 1.3, 1.1, 0.85, 0.9, 1.0, 1.0)),
    "Islands": (90_000, 8, (1.1, 1.25, 1.0, 0.9, 1.0, 1.0, 1.1)),
    "Lakes": (1_400_000, 25, (1.0, 1.1, 1.35, 1.3, 0.95, 0.8, 0.75)),
    "Plains": (2_300_000, 40, (1.35, 1.25, 0.9, 0.9, 1.15, 1.1, 0.9)),
    "River Valley": (1_900_000, 20, (1.4, 1.3, 0.8, 0.8, 1.05, 1.35, 1.45)),
    "South": (4_500_000, 50, (1.15, 1.3, 1.25, 1.0, 0.85, 0.8, 0.85)),
}


def main() -> None:
    folder, rng, interval = (
        Path(__file__).parent / "data",
        np.random.default_rng(2024),
        named_interval("french"),
    )
    tables = []
    for name, (population, first_cases, course) in REGIONS.items():
        r = np.interp(np.linspace(0, 6, DAYS), np.arange(7), course)
        outbreak = simulate_renewal(r[None], interval.lags, np.array([first_cases]), rng, population)
        counts = report(outbreak.infections[0], Reporting(silent_weekends=name == "Plains"), rng)
        tables.append(
            pd.DataFrame(
                {
                    "date": counts.ends,
                    "region": name,
                    "cases": counts.cases.astype(int),
                    "population": population,
                }
            )
        )
    pd.concat(tables).to_csv(folder / "simulated-regions.csv", index=False)

    infections = variant_outbreak(TwoVariants(r=0.88, arrival=12), interval).infections[:, :63]
    total = report(infections.sum(axis=0), Reporting(noise=5), rng)
    sequenced = rng.binomial(total.cases.astype(int), 0.2)
    variant = rng.binomial(sequenced, infections[1] / infections.sum(axis=0))
    columns = {
        "date": total.ends,
        "cases": total.cases.astype(int),
        "sequenced": sequenced,
        "New variant": variant,
    }
    pd.DataFrame(columns).to_csv(folder / "simulated-variants.csv", index=False)

    late_reports().to_csv(folder / "simulated-late.csv", index=False)
    populations = {name: population for name, (population, _, _) in REGIONS.items()}
    for sample, simulate in (("simulated-everything", every_signal), ("example", example)):
        (folder / sample).mkdir(exist_ok=True)
        for name, table in simulate(populations).items():
            table.to_csv(folder / sample / f"{name}.csv", index=False)


if __name__ == "__main__":
    main()
