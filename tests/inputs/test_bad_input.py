"""Bad input is refused with a message that names its cause."""

import numpy as np
import pandas as pd
import pytest

import annuitykit as ak

LAW, RATE = ak.Gompertz(-11, 10), ak.FlatRate(force=0.03)
CAUSES = ak.LifeTable.from_causes([60, 80], {"a": [0.01, 0.1], "b": [0.02, 0.05], "c": [0, 0.1]})
ANNUITY, BASIS = ak.life_annuity(65), ak.Basis(LAW, RATE)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ak.Gompertz(-11, 0), "kappa is 0"),
        (lambda: ak.Gompertz(np.nan, 10), "beta0 is nan"),
        (lambda: ak.Makeham(0, 1e-5, 0.9), "c is 0.9"),
        (lambda: ak.LifeTable([1, 1], [0.1, 0.1]), "1 is followed by 1"),
        (lambda: ak.LifeTable([1, 2], [0.1]), "list of 2 numbers"),
        (lambda: ak.LifeTable([1, 2], [0.1, -1]), r"mu\[1\] is -1"),
        (lambda: ak.LifeTable([1, 2], [0.1, np.nan]), r"mu\[1\] is nan"),
        (lambda: ak.LifeTable([], []), "one or more"),
        (lambda: ak.LifeTable.from_qx([1, 2], [0.1, 12]), "12 at age 2"),
        (lambda: ak.LifeTable.from_qx([1, 2], [1, 0.5]), "nobody reaches"),
        (lambda: ak.LifeTable.from_causes([1], {}), "one or more"),
        (lambda: CAUSES.scaled(0.5, cause="flu"), "'flu'.*'a', 'b', 'c'"),
        (lambda: CAUSES.regrouped({"x": ["a"], "y": ["a"]}), "listed twice"),
        (lambda: LAW.shifted(-0.01), "negative at age 0"),
        (lambda: LAW.scaled(0.5, ages=(80, 70)), "end of ages is 70"),
        (lambda: ak.FlatRate(), "exactly one"),
        (lambda: ak.FlatRate(effective=-1), "more than -1"),
        (lambda: ak.YieldCurve([1, 2], [0.01, 0.02]), "from_spot"),
        (lambda: ak.YieldCurve.from_spot([1], [0.01], compounding="daily"), "'annual'"),
        (lambda: ak.Basis(LAW, 0.03), r"FlatRate\(force"),
        (lambda: ak.Basis(RATE, LAW), "mortality is of type FlatRate"),
        (lambda: ak.life_annuity(-1), "age is -1"),
        (lambda: ak.life_annuity("65"), "single number"),
        (lambda: ak.life_annuity(65, timing="advance"), "'due'"),
        (lambda: ak.life_annuity(65, per_year=12), "timing='due'"),
        (lambda: ak.life_annuity(65, timing="due", per_year=2.5), "whole number"),
        (lambda: ak.life_annuity(65, benefit=1000), "multiply the contract"),
        (lambda: ANNUITY + 3, "must be a contract"),
        (lambda: ak.value(BASIS, ANNUITY), "must be a Basis"),
        (lambda: ak.value(ak.life_annuity(50), ak.Basis(CAUSES, RATE)), "first age, 60"),
        (lambda: ak.value(ak.life_annuity(650), BASIS), "Nobody is alive"),
        (lambda: ak.value(ak.life_annuity(65, benefit=lambda t: t * np.nan), BASIS), "finite"),
        (lambda: ak.entropy(ANNUITY, BASIS, shift="constant"), "'parallel'"),
        (lambda: ak.Dated({2000: RATE})[1999], "from 2000 to 2000, and has no 1999"),
    ],
)
def test_bad_input_names_its_cause(make, message):
    with pytest.raises(ValueError, match=message):
        make()


VASICEK, MODEL = ak.Vasicek(0.03, 0.1, 0.03, 0.01), ak.LeeCarter(CAUSES, 1, 0, 0.01)
COUNTS = pd.DataFrame(np.ones((9, 9)))


@pytest.mark.parametrize(
    "call",
    [
        lambda: ak.simulate(ANNUITY, MODEL, VASICEK, seed=1, scenarios=10**9),
        lambda: ak.simulate(ANNUITY, LAW, RATE, seed=1, years=10**7),
        lambda: MODEL.simulate(10**6, 10**6, seed=1),
        lambda: MODEL.central(10**12),
        lambda: VASICEK.simulate(100, 1000, seed=1, per_year=10**6),
        lambda: ak.movements(ANNUITY, LAW, RATE, 2000, 10**9),
        lambda: ak.smooth_mortality(COUNTS, COUNTS, spacing=1e-9),
        lambda: ak.YieldCurve.from_par([1e12], [0.03], compounding="annual"),
    ],
)
def test_work_too_large_is_refused_with_its_limit(call):
    with pytest.raises(ValueError, match=r"the limit is \d"):
        call()
