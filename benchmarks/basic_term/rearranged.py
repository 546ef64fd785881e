"""BasicTerm_M as the quickest numpy loop we could write, no longer with the model's own formulas.

It takes monthly rates from the table once a year, and moves constant factors outside the sums.
"""

import sys
from pathlib import Path

import numpy as np

from benchmarks.basic_term.loop import read_tables


def total(age: np.ndarray, term: np.ndarray, assured: np.ndarray, mortality: np.ndarray, spot: np.ndarray) -> float:
    monthly_mortality, maturity = 1 - (1 - mortality) ** (1 / 12), 12 * term
    in_force = np.ones(len(age))
    pv_in_force, pv_deaths, pv_expenses, pv_first_year = np.zeros((4, len(age)))
    for t in range(241):
        duration = t // 12
        if t % 12 == 0:
            death_rate = monthly_mortality[age - 18 + duration, min(5, duration)]
            lapse_rate = 1 - (1 - max(0.1 - 0.02 * duration, 0.02)) ** (1 / 12)
        discount = (1 + spot[duration]) ** (-t / 12)
        in_force[maturity == t] = 0
        deaths, discounted = in_force * death_rate, in_force * discount
        pv_in_force += discounted
        pv_deaths += deaths * discount
        pv_expenses += discounted * (300 * (t == 0) + 60 / 12 * 1.01 ** (t / 12))
        if duration == 0:
            pv_first_year += discounted
        in_force = (in_force - deaths) * (1 - lapse_rate)
    pv_claims = assured * pv_deaths
    premium = np.round(1.5 * pv_claims / pv_in_force, 2)
    return float((premium * (pv_in_force - pv_first_year) - pv_claims - pv_expenses).sum())


if __name__ == "__main__":
    print(repr(total(*read_tables(Path(sys.argv[1])))))
