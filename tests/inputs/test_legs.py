"""A new kind of payment is one subclass of `Leg`, and every result then works on it."""

from dataclasses import dataclass

import numpy as np
import pytest
from pytest import approx

import annuitykit as ak
from annuitykit.inputs.legs import ContinuousIncome, DatedDeathBenefit, LumpSums
from annuitykit.inputs.parts import Holding

BASES = {
    "table": ak.Basis(ak.LifeTable([60, 63.5, 67], [0.02, 0.05, 0.2]), ak.FlatRate(force=0.03)),
    "law": ak.Basis(ak.Gompertz(-10, 10), ak.YieldCurve([0, 2.5], [0.01, 0.04])),
}
DATES = np.array([0.7, 1.9, 6.25])


class OnOddDates(LumpSums):
    def schedule(self, years):
        return DATES - DATES[0]


class DoublingYearly(ContinuousIncome):
    def scale(self, times):
        return 2 ** np.floor(times)


class Rising(ContinuousIncome):
    def scale(self, times):
        return 1.1**times


@dataclass(frozen=True)
class PaidHalfYearly(DatedDeathBenefit):
    first: float = 0.0

    def payment_dates(self, since, until):
        return self.first + np.arange(2 * until + 2) / 2


def on_life(*legs):
    return ak.Contract([Holding(leg, 62, 1.0) for leg in legs])


# Each new leg, and the same payments made from the contracts that exist.
KINDS = {
    "odd dates": (OnOddDates(0.7, 6.25, ""), sum(ak.pure_endowment(62, t) for t in DATES)),
    "steps": (DoublingYearly(0, 4, ""), sum(2**k * ak.life_annuity(62, 1, k) for k in range(4))),
    "rising": (Rising(0, 9, ""), ak.life_annuity(62, 9, growth=0.1)),
    "late": (PaidHalfYearly(0, 5, "", first=5), ak.bond(5) - ak.pure_endowment(62, 5)),
}
RESULTS = {
    "value": ak.value,
    "reserve": lambda *x: ak.reserve(*x, [0.5, 1.9, 3]),
    "Thiele": lambda *x: ak.thiele(*x, [0.5, 1.9, 3]).reserve,
    "entropy": ak.entropy,
    "duration": ak.duration,
    "convexity": lambda *x: ak.convexity(*x, "cross"),
    "variance": ak.variance,
    "cash flows": ak.cash_flows,
    "split": lambda c, b: ak.decompose(c, b, b.scaled(mortality=0.8, interest=2)).by_term([0, 2]),
    "surplus": lambda c, b: ak.surplus(c, b.scaled(mortality=0.8), b).sum(),
    "movement": lambda c, b: ak.movement(c, b, b, 1).iloc[[0, 1, -1]],
}


@pytest.mark.parametrize("basis", BASES)
@pytest.mark.parametrize("kind", KINDS)
def test_a_new_kind_of_leg_needs_no_other_change(kind, basis):
    leg, equivalent = KINDS[kind]
    new = on_life(leg)
    for name, result in RESULTS.items():
        expected = np.asarray(result(equivalent, BASES[basis]))
        assert np.asarray(result(new, BASES[basis])) == approx(expected, rel=1e-9, abs=1e-12), name


@pytest.mark.parametrize("basis", BASES.values(), ids=BASES)
@pytest.mark.parametrize("stop", [10, np.inf])
def test_legs_that_differ_in_a_field_of_their_own_keep_their_own_dates(basis, stop):
    legs = [PaidHalfYearly(0, stop, "", first=first) for first in (92 / 365, 0.1, 1 / 3)]
    direct = 0
    for leg in legs:
        dates = leg.first + np.arange(400) / 2
        alive = basis.mortality.survival(62, np.minimum([0, *dates], stop))
        direct += -np.diff(alive) @ basis.interest.discount(dates)
    assert ak.value(on_life(*legs), basis) == approx(direct, rel=1e-12)


def test_an_indexed_year_end_benefit_grows_until_it_is_paid():
    cover, basis = ak.indexed(ak.life_insurance(62, 5, "year-end"), 0.03), BASES["law"]
    years = np.arange(1, 6)
    deaths = -np.diff(basis.mortality.survival(62, np.arange(6)))
    direct = deaths @ (1.03**years * basis.interest.discount(years))
    assert ak.value(cover, basis) == approx(direct, rel=1e-12)
    assert ak.thiele(cover, basis, 0).reserve.item() == approx(direct, rel=1e-9)
    *lines, closing = ak.movement(cover, basis, basis)
    assert sum(lines) == approx(closing, rel=1e-10)
