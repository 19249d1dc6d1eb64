"""Record a release's pickles: python tests/releases/pickles.py tests/releases/COMMIT.pickles.xz

Run it at the top of that release's checkout. It pickles one of every kind of object that a user
can hold, and stores the figures that each gives. Everything here is made from shipped data.
"""

import io
import json
import lzma
import pickle
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

sys.path.insert(0, "")

import annuitykit as ak
from annuitykit.classroom import check, scheme, source

PENSION, THREE = ak.life_annuity(65), ak.FlatRate(force=0.03)
LAW = ak.Makeham(0.0002, 3e-6, 1.12)
SEXES = ak.Basis({"male": LAW, "female": LAW.scaled(0.7)}, THREE)
STATES = {("well", "ill"): 0.03, ("ill", "well"): 0.1, ("well", "dead"): LAW, ("ill", "dead"): 0.1}
MEMBERS = {
    "age": [55.5, 70, 81.25],
    "sex": ["male", "female", "male"],
    "pension": [2, 3, 1],
    "retirement_age": 65,
    "guarantee": [5, 0, 0],
    "spouse_share": [0.5, 0, 0.5],
    "spouse_age": [52, 0, 80],
}


def mortalities():
    us = ak.datasets.load("us")
    table = ak.LifeTable([60, 70, 80, 90], [0.01, 0.03, 0.08, 0.2])
    closed = ak.LifeTable.from_qx([65, 66, 67, 68], [0.1, 0.2, 0.5, 1], between="udd")
    causes = ak.LifeTable.from_causes([60, 80], {"a": [0.01, 0.1], "b": [0.02, 0.05]})
    model = ak.LeeCarter(table, 1, drift=-0.02, volatility=0.02)
    return {
        "table": table,
        "uniform deaths": closed,
        "last q of 1": ak.LifeTable.from_qx([65, 66, 67], [0.1, 0.5, 1]),
        "causes": causes,
        "Gompertz": ak.Gompertz(-11, 10),
        "own law": ak.Mortality.from_function(partial(np.multiply, 0.0005), limit=120),
        "scaled law": LAW.scaled(0.8, ages=(70, 90)).shifted(0.001),
        "scaled q": LAW.scaled_q(0.8),
        "select": table.select(0.5, 2).scaled(1.1),
        "select rates": closed.with_select([65, 66], [[0.05], [0.1]]),
        "improving": causes.improving(0.015, long_term=0.01, years=10),
        "scale": table.improving(ak.ImprovementScale(pd.Series({60: 0.02, 80: 0.01}))),
        "realised": ak.realised(us.mortality.between(2017, 2019), 2017),
        "generational": model.central(5).generational(),
    }


def contracts():
    his, members = ak.life_annuity(70, group="male"), pd.DataFrame(MEMBERS)
    man = {"group": "male"}
    return {
        "annuities": ak.life_annuity(60, 20, 5, "due", 4, 0.02, guarantee=5, **man)
        - 2 * ak.life_annuity(61, timing="immediate", **man)
        + ak.life_annuity(62, guarantee=10, benefit=np.log1p, **man),
        "insurances": ak.life_insurance(50, 9, **man)
        + ak.life_insurance(50, timing="year-end", per_year=2, deferral=3, **man)
        + ak.pure_endowment(50, 9, **man),
        "certain": ak.indexed(ak.bond(7, 0.04) + ak.annuity_certain(10), 0.01),
        "couple": his + ak.joint(his, 66, group="female"),
        "book": ak.book(members),
        "annual book": ak.book(members, "annual"),
    }


def models():
    us, danes = ak.datasets.load("us"), ak.datasets.load("denmark-yearly")
    counts = [table.loc[:, 2000:2012] for table in (danes.deaths, danes.exposures)]
    large = ak.LeeCarter.fit(us.mortality.between(2000, 2012), from_age=60)
    ages = {"from_age": 60, "to_age": 80}
    return {
        "Lee-Carter": large,
        "Cairns-Blake-Dowd": ak.CairnsBlakeDowd.fit_counts(*counts, **ages),
        "age-period-cohort": ak.AgePeriodCohort.fit_counts(*counts, **ages),
        "spread": ak.Spread.fit_counts(*counts, large, us.mortality, **ages),
    }


def changes():
    owed, new = -ak.book(pd.DataFrame(MEMBERS)), SEXES.scaled(mortality=0.9, interest=1.2)
    single = ak.Basis(LAW, THREE), ak.Basis(LAW.improving(0.01), THREE.shifted(0.01))
    return {
        "of a book": ak.decompose(owed, SEXES, new, revised=ak.indexed(owed, 0.01)),
        "first order": ak.decompose(PENSION, *single, money=True, method="first-order", at=2),
        "of the spread": ak.decompose(PENSION, *single, measure="sd"),
    }


def simulations():
    table = ak.LifeTable([50, 70, 80, 90], [0.01, 0.03, 0.08, 0.4])
    model = ak.LeeCarter(table, 1, drift=-0.02, volatility=0.02, years=20)
    rates = ak.Vasicek(0.03, 0.1, 0.04, 0.01).starting_from(ak.YieldCurve([0, 5], [0.02, 0.03]))
    run, owed = partial(ak.simulate, seed=1, scenarios=50), -ak.book(pd.DataFrame(MEMBERS))
    both = {"male": model, "female": table}
    return {
        "repriced": run(PENSION, model, rates, years=2, cohort=True),
        "repriced on a fixed law": run(PENSION, LAW, rates),
        "repriced at a fixed rate": run(owed, both, THREE),
        "aged": run(owed, both, rates, years=2, ageing=True, refit=True, sample_deaths=True),
    }


def others():
    """Objects of which there is only one kind, each with the way to read it."""
    basis, model = ak.Basis(LAW, THREE), mortalities()["table"]
    rates = ak.CoxIngersollRoss(0.03, 0.1, 0.04, 0.05)
    bonds = [ak.bond(5), ak.bond(20)]
    hedge = ak.hedge(PENSION, bonds, basis, ["value", "duration"])
    own = np.array([0.02, 0.1]) * np.exp(-0.01 * np.outer([1, 2], [0, 1, 2])[..., None])
    view = scheme.View(0.9, 0.015, -0.01, 0.01)
    members = io.BytesIO(pd.DataFrame(MEMBERS).to_csv(index=False).encode())
    pension_scheme = scheme.Scheme(scheme.load_scheme(members, deaths=ak.datasets.sample("deaths")))
    fit = ak.gompertz.fit([60, 70, 80, 90], [20, 30, 35, 19], [900, 650, 350, 100])
    ill = ak.life_annuity(60, start="well", state="ill")
    falling_ill = ak.life_insurance(60, start="well", on=("well", "ill"))

    def of_hedge(x):
        losses = x.simulate(model, rates, seed=1, scenarios=5).held
        return [x.weights, x.exposure, x.revalue({"": basis.scaled(interest=2)}), losses]

    def of_scheme(x):
        return [x.value, *x.outcome(view), x.bonds, x.own_deaths(view), x.held.lag]

    return {
        "states": (
            (ill + falling_ill, ak.Basis(ak.MultiState(STATES).improving(0.01), THREE)),
            lambda x: [ak.value(*x), ak.entropy_by_transition(*x)],
        ),
        "groups": (SEXES, lambda x: [ak.value(ak.life_annuity(65, group="female"), x)]),
        "curve": (ak.datasets.load("us").curves[2019], lambda x: [x.spot([1, 30]), len(x.notes)]),
        "rate model": (rates, lambda x: [x.bond_price(10), x.simulate(2, 2, seed=1)]),
        "dataset": (ak.datasets.load("ghana"), lambda x: [x.mortality[2023].force(70)]),
        "series": (
            ak.read_mortality(ak.datasets.sample("mortality")),
            lambda x: [len(x.notes), len(x.assumptions), len(repr(x))],
        ),
        "own scenarios": (ak.projection_from([60, 80], own), lambda x: [x.cohort(65, 1).mu]),
        "future": (ak.future(PENSION, basis), lambda x: [x.value, x.to_frame().sum()]),
        "distribution": (
            ak.distribution(ak.life_annuity(65, guarantee=5), basis),
            lambda x: [x.mean, x.cdf(9), x.quantile(0.9), x.sample(2, seed=1), x.if_death_at(7)],
        ),
        "drift": (ak.time_derivative(PENSION, basis, 0.01, 0.001), lambda x: [x.mortality_pace]),
        "covariance form": (ak.covariance_form(PENSION, basis, 0.01), lambda x: [x.total]),
        "hedge": (hedge, of_hedge),
        "hedged losses": (
            hedge.simulate(model, rates, seed=1, scenarios=5),
            lambda x: [x.effectiveness()],
        ),
        "Gompertz fit": (fit, lambda x: [x.table, x.standard_error(lambda law: law.kappa)]),
        "hazard line": (
            ak.gompertz.hazard_line([60, 70, 80, 90], [0.01, 0.03, 0.08, 0.2]),
            lambda x: [x.law.kappa, x.table],
        ),
        "scheme": (pension_scheme, of_scheme),
        "outcome": (pension_scheme.outcome(view), lambda x: [x.headline, x.by_age]),
        "assumptions": (scheme.Assumptions(what_if=view), lambda x: [x.what_if.shift]),
        "verdict": (check("1.1", 20), lambda x: [bool(x)]),
        "listing": (source("present_value"), lambda x: ["def present_value" in x.code]),
    }


def of_mortality(x):
    plain, basis = ak.Basis(ak.Gompertz(-11, 10), THREE), ak.Basis(x.scaled(0.9), THREE)
    change = ak.decompose(PENSION, plain, basis, money=True)
    return [x.survival(65, 2.5), x.ultimate.force(66), change.by_assumption()]


def of_contract(x):
    reserves = ak.reserve(x, SEXES, [0, 2.5, 8])
    return [reserves, ak.entropy(x, SEXES), ak.variance(ak.indexed(x, 0.01), SEXES), len(repr(x))]


def of_model(x):
    rates = [] if x.estimate is None else [x.estimate.deviance]
    return [*rates, x.simulate(3, 2, seed=1).cohort(65, 1).mu, ak.mortality_pace(PENSION, x, THREE)]


def of_change(x):
    return [x.total, x.by_age([65, 80]), x.by_term([0, 10]), x.by_assumption(), x.table()]


def of_simulation(x):
    parts = [x.by_age([65, 80], 0.7), x.by_term([0, 10], 0.7), x.by_group(0.7)]
    return [x.risk(0.7), *parts, x.mortality_pace.mean(), x.interest_pace.mean()]


def cases():
    """By name, a new object and the function that reads figures from all of it."""
    kinds = {
        "mortality": (mortalities, of_mortality),
        "contract": (contracts, of_contract),
        "model": (models, of_model),
        "change": (changes, of_change),
        "simulation": (simulations, of_simulation),
    }
    return others() | {
        f"{kind}: {name}": (thing, read)
        for kind, (make, read) in kinds.items()
        for name, thing in make().items()
    }


def figures(read, thing):
    return np.concatenate([np.asarray(x, float).ravel() for x in read(thing)]).tolist()


def recorded(thing, read):
    """An object keeps what it has worked out, so it is pickled both before and after it is used."""
    new = [pickle.dumps(thing, protocol) for protocol in (0, pickle.DEFAULT_PROTOCOL)]
    numbers = figures(read, thing)
    return {"pickles": [x.hex() for x in [*new, pickle.dumps(thing)]], "figures": numbers}


if __name__ == "__main__":
    record = {name: recorded(*case) for name, case in cases().items()}
    Path(sys.argv[1]).write_bytes(lzma.compress(json.dumps(record).encode()))
