"""BasicTerm_M as a numpy loop with the model's own formulas. As a script: python -m benchmarks.basic_term.loop FOLDER.

It keeps only running totals, and uses the one identity that saves a second pass: the premium is constant.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd


def read_tables(folder: Path) -> tuple[np.ndarray, ...]:
    points = pd.read_parquet(folder / "points.parquet")
    mortality = pd.read_csv(folder / "mortality.csv").pivot(index="age", columns="select", values="mortality")
    spot = pd.read_csv(folder / "spot.csv")["zero_spot"]
    columns = [points["age_at_entry"], points["policy_term"], points["sum_assured"].astype(float), mortality, spot]
    return tuple(column.to_numpy() for column in columns)


def total(age: np.ndarray, term: np.ndarray, assured: np.ndarray, mortality: np.ndarray, spot: np.ndarray) -> float:
    in_force, maturity = np.ones(len(age)), 12 * term
    pv_in_force, pv_claims, pv_expenses, pv_first_year = np.zeros((4, len(age)))
    for t in range(241):
        duration = t // 12
        discount = (1 + spot[duration]) ** (-t / 12)
        in_force[maturity == t] = 0
        deaths = in_force * (1 - (1 - mortality[age + (duration - 18), min(5, duration)]) ** (1 / 12))
        lapses = (in_force - deaths) * (1 - (1 - max(0.1 - 0.02 * duration, 0.02)) ** (1 / 12))
        discounted = in_force * discount
        pv_in_force += discounted
        pv_claims += assured * deaths * discount
        pv_expenses += discounted * (300 * (t == 0) + 60 / 12 * 1.01 ** (t / 12))
        if duration == 0:
            pv_first_year += discounted
        in_force = in_force - lapses - deaths
    premium = np.round(1.5 * pv_claims / pv_in_force, 2)
    return float((premium * (pv_in_force - pv_first_year) - pv_claims - pv_expenses).sum())


if __name__ == "__main__":
    print(repr(total(*read_tables(Path(sys.argv[1])))))
