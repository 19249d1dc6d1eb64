"""Answers for lessons 08 to 11."""

from typing import Any

import numpy as np
from scipy.stats import norm

import annuitykit as ak

from .exercise import PENSION, THREE, constant, exercise, us

LAW = ak.Gompertz(-11, 10)
BASIS = ak.Basis(LAW, ak.FlatRate(force=0.04))


@exercise("8.1", "Use equation (3): interest plus mortality credit, less the pension.")
def thiele_slope() -> Any:
    return ak.thiele(PENSION, us(2019, THREE), 15).slope.iloc[0]


@exercise("8.2", "Find the net premium first. The policy is benefits minus premium x annuity.")
def insurance_reserve() -> Any:
    cover, premiums, basis = 1000 * ak.life_insurance(45), ak.life_annuity(45), us(2019, THREE)
    return ak.reserve(cover - ak.net_premium(cover, premiums, basis) * premiums, basis, 20)


@exercise("8.3", "V(10) is 1 / (mu + delta). Split the integral in (4) at time 10.")
def deferred_drift() -> Any:
    pension = ak.life_annuity(55, deferral=10)
    return ak.reserve_drift(pension, constant(0.02, 0.03), 4, rate_change=-0.001).drift.iloc[0]


@exercise("8.4", "The drift is rho x entropy x value, for the annuity at 75, and g is rho x mu.")
def both_clocks() -> Any:
    return ak.reserve_drift(PENSION, us(2019, THREE), 10, improvement=0.02).mixed.iloc[0]


@exercise("9.1", "Stress life_annuity(85), and read first_order and full.")
def stress_at_eighty_five() -> Any:
    return ak.stress(ak.life_annuity(85), us(2019, THREE)).iloc[0][["first_order", "full"]]


@exercise("9.2", "Revalue with 1 / (0.8 mu + delta), and divide the rise by the old value.")
def stress_on_paper() -> Any:
    return ak.stress(PENSION, constant(0.05, 0.03)).full.iloc[0]


@exercise("9.3", "A loss is a fall in K. The 0.5% quantile of its step is drift - 2.5758 x sigma.")
def quantile_without_simulation() -> Any:
    basis = us(2019, THREE)
    factor = np.exp(norm.ppf(0.005, -0.01, 0.02))
    return ak.decompose(PENSION, basis, basis.scaled(mortality=factor)).total


@exercise("9.4", "Value on model.central(50).cohort(65), and on model.table. Take the ratio.")
def cohort_loading() -> Any:
    model = ak.LeeCarter.fit(ak.datasets.load("us").mortality.between(1970, 2019), from_age=50)
    tables = model.central(50).cohort(65), model.table
    cohort, period = (ak.value(PENSION, ak.Basis(table, THREE)) for table in tables)
    return cohort / period - 1


@exercise("10.1", "The slope of log mu is 1 / kappa. Divide the gap in age by the gap in log mu.")
def two_rates() -> Any:
    return ak.gompertz.fit_rates([62.5, 82.5], [0.02, 0.12]).kappa


@exercise("10.2", "Use equation (5): H = kappa / annuity - delta kappa - L.")
def entropy_from_price() -> Any:
    return ak.entropy(ak.life_annuity(70), BASIS)


@exercise("10.3", "The payoff is 1 if X > 90. Its expectation is exp(L(65) - L(90)).")
def score_of_survival() -> Any:
    return ak.gompertz.expectation_derivative(LAW, 65, lambda x: x > 90)


@exercise("10.4", "Give standard_error a function that prices the annuity on a law.")
def small_fund() -> Any:
    found = ak.gompertz.fit([60, 70, 80], [45, 52, 38], [2000, 1000, 250])

    def price(law: ak.Gompertz) -> float:
        return ak.gompertz.annuity(law, 65, 0.04)

    return [price(found.law), found.standard_error(price)]


def _policy(age: float, basis: ak.Basis) -> ak.Contract:
    cover, premiums = ak.life_insurance(age), ak.life_annuity(age)
    return ak.net_premium(cover, premiums, basis) * premiums - cover


@exercise("11.1", "Divide the pension's money entropy by the policy's.")
def cover_needed() -> Any:
    return ak.hedge(PENSION, _policy(50, BASIS), BASIS).weights[0]


@exercise("11.2", "A paid-up policy is worth delta x annuity - 1 to the insurer.")
def same_lives() -> Any:
    return ak.hedge(PENSION, -ak.life_insurance(65), BASIS).weights[0]


@exercise("11.3", "Give revalue a pair of bases: the pensioners' and then the insured lives'.")
def half_the_improvement() -> Any:
    found = ak.hedge(PENSION, _policy(50, BASIS), BASIS)
    gains = found.revalue({0: (BASIS.scaled(mortality=0.8), BASIS.scaled(mortality=0.9))})
    return gains.hedged[0] / gains.unhedged[0]


@exercise("11.4", "Minimise the variance of (X - h Y). Its minimum is at Cov(X, Y) / Var(Y).")
def basis_risk() -> Any:
    covariance = np.array([[1, 0.7], [0.7, 1]]) * np.outer([0.02, 0.025], [0.02, 0.025])
    share = covariance[0, 1] / covariance[1, 1]
    left = np.array([1, -share]) @ covariance @ np.array([1, -share])
    return [share, 1 - left / covariance[0, 0]]
