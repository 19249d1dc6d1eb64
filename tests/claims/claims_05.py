import numpy as np
import pandas as pd
from tools import PENSION, US, basis

import annuitykit as ak
from annuitycourse.marking import EXERCISES
from annuitykit._locations import DATA

GIVEN = [
    "face value of 1",
    "value of 1 due",
    "par yields of 2%, 3% and 4%",
    "pays 1.02 and costs 1",
]
GIVEN += ["half-yearly", "beyond year 20", "A 1% cut", "30-year yield", "man of 85", "man of 50"]
GIVEN += ["raise the age to 85", "from 5 to 10", "pensioner of 65", "such as 95+"]


def step(first, last, age=65):
    old, new = (ak.Basis(US.mortality[year], US.curves[year]) for year in (first, last))
    return ak.decompose(ak.life_annuity(age), old, new)


def claims(n):
    quotes = pd.read_csv(DATA / "us_treasury.csv")
    yearly = quotes.groupby(quotes.date.str[:4].astype(int)).mean(numeric_only=True)
    yield f"averaged {yearly.GS1[2005] - yearly.GS1[2004]:.1f} percentage points more"
    yield "made a pension *dearer*", n.change.financial > 0
    rose = n.forwards[2005] > n.forwards[2004]
    yield "short rates rose while long ones fell", rose[0] and not rose[n.terms > 5].any()
    yield f"fell by {n.falls[0]:.0f}% at 65"
    yield "not at all at 100", n.falls[-1] <= 0

    v1, v2, _ = n.curve.discount([1, 2, 3])
    yield rf"1/1.02={v1:.4f}$, and $\delta_1$ is {n.curve.forward[0]:.2%}"
    yield rf"0.03\times{v1:.4f}={0.03 * v1:.4f}"
    yield rf"{1 - 0.03 * v1:.4f}/1.03={v2:.4f}$, and $\delta_2$ is {n.curve.forward[1]:.2%}"
    assert np.allclose(n.forward, n.curve.forward) and np.allclose(
        n.by_hand, n.durations, atol=5e-4
    )
    yield "about twice as fast", np.allclose(np.diff(n.forward) / np.diff(n.par), 2, atol=0.05)
    slip = ak.YieldCurve.from_par([1, 2, 3], [0.02, 0.03, 0.041], compounding="annual")
    yield "makes a larger one in a forward rate", slip.forward[2] - n.forward[2] > 0.001
    yield (
        "after 10 years the next maturities are 20 and 30",
        list(quotes)[-3:] == ["GS10", "GS20", "GS30"],
    )

    D = n.durations.to_numpy() / n.durations.sum()
    H = ak.entropy_by_age(PENSION, n.basis, [65, 75, 85, 95]).to_numpy()
    yield f"first five years hold {D[0]:.0%} of the duration"
    yield f"and hold {D[3]:.0%} of the duration"
    yield f"from 65 to 75 adds {H[0]:.3f}% to the price, and the same cut from 75 to 85 adds {H[1]:.3f}%"
    yield "falls more slowly than duration's", H[1] / H[0] > D[2] / D[:2].sum()
    yield f"Ages 95 and over hold only {H[3] / H.sum():.0%}"

    yield f"cut the price, by {-n.by_term.iloc[0]:.3f} log points"
    yield f"beyond five years added {n.by_term.iloc[1:].sum():.3f}"
    # The lesson trims the finished curves. Here they are bootstrapped afresh without that yield.
    short = ak.read_rates(quotes[quotes.date.str[:4].isin(["2004", "2005"])].drop(columns="GS30"))
    same = np.allclose(short[2005].forward, US.curves[2005].forward[:-1])
    yield "affects only the forward rate beyond 20 years", same and US.curves[2005].terms[-1] == 20
    afresh = ak.decompose(PENSION, *(ak.Basis(US.mortality[y], short[y]) for y in (2004, 2005)))
    assert np.isclose(afresh.financial, n.retest.financial)
    yield f"{afresh.financial:+.4f} log points in place of {n.change.financial:+.4f}"
    yield (
        "beyond 20 years had not moved at all, the other three bands would add up to a rise",
        n.by_term.iloc[:3].sum() > 0,
    )

    ages, terms = n.table.loc["longevity"], n.table.loc["financial"]
    yield f"a pace of {ages.pace.iloc[0]:.2f} is a fall of about {1 - np.exp(-ages.pace.iloc[0]):.0%}"
    yield f"a pace of {terms.pace.iloc[0]:.3f} is {100 * terms.pace.iloc[0]:.1f} percentage points"
    flat = ak.decompose(PENSION, basis(1980, None), basis(2019, None))
    yield "differ a little", 0 < abs(n.long_run.total / flat.total - 1) < 0.05
    ratio = ages.iloc[0] / ages.iloc[1]
    yield (
        "Ages 65 to 75 contributed twice as much as ages 75 to 85",
        round(ratio.contribution * 4) == 8,
    )
    yield "nearly the same, so the reason is mainly sensitivity", abs(ratio.pace - 1) < 0.1
    yield "Ages 85 to 95 had both less", (ages.iloc[2] < ages.iloc[:2].min()).all()
    yield f"fell by {100 * terms.pace.min():.0f} to {100 * terms.pace.max():.0f} percentage points"
    yield f"from {terms.sensitivity.iloc[0]:.1f} years down to {terms.sensitivity.iloc[-1]:.1f}"

    yield f"cross at term {n.terms[rose.argmin()]:.0f}"
    up = US.curves[2014].forward_at([1.5, 15]) > US.curves[2013].forward_at([1.5, 15])
    yield "twisted the same way in 2014", up.tolist() == [True, False]
    yield f"the financial part is {step(2013, 2014).financial:.3f} log points"
    yield f"At 85 it made it cheaper, by {-step(2004, 2005, 85).financial:.3f} log points"
    yield f"At 50 it made it dearer by {step(2004, 2005, 50).financial:.3f}"
    early, old = step(1953, 1968), step(1980, 2019, 85)
    yield (
        "rose at most ages from 65 to 80",
        (early.by_age([65, 70, 75, 80]).iloc[:3] < 0).all(),
    )
    yield f"is {early.longevity:.3f} log points. It is small beside the financial part of {early.financial:.3f}"
    yield f"from {n.long_run.longevity / n.long_run.total:.0%} of the change to {old.longevity / old.total:.0%}"
    young = step(1980, 2019)
    by = ["contribution", "sensitivity", "pace"]
    late, soon = (each.table([age], [0])[by] for each, age in [(old, 85), (young, 65)])
    longevity, financial = ((2 * late.to_numpy() / soon.to_numpy()).round() / 2).tolist()
    yield "his duration and the financial part are halved", financial[:2] == [0.5, 0.5]
    yield "The longevity part hardly changes", abs(old.longevity / young.longevity - 1) < 0.1
    yield "twice as high, but death rates at his ages fell at about half", longevity[1:] == [2, 0.5]
    a, b = terms.contribution.iloc[:2]
    yield f"{a:.3f} and {b:.3f} make {n.long_run.by_term([0, 10]).iloc[0]:.3f} log points"

    total = n.decades.sum(axis=1)
    first = n.decades.iloc[:, 0] / total
    yield "got slightly worse", -0.01 < total["1960s"] < 0
    yield f"mostly from ages 65 to 75, which gave {first['1970s']:.0%}", first["1970s"] > 0.5
    yield f"down to {first['2010s']:.0%}"
    kept = n.decades.loc["2010s"] / n.decades.loc["2000s"]
    yield "slowed in every band, but most in that one", (kept < 1).all() and kept.argmin() == 0
    yield f"past 30 years, and everything past 20 years before {yearly.GS30.first_valid_index()}"
    pensioner, worker = (
        ak.duration_by_term(contract, n.basis, [0, 30]).pipe(lambda d: d.iloc[1] / d.sum())
        for contract in (PENSION, ak.life_annuity(30, deferral=35))
    )
    yield "it hardly matters", pensioner < 0.01
    yield f"past 30 years hold {pensioner:.1%} of his duration. For a worker of 30 who retires at 65 they hold {worker:.0%}"

    yield f"rises by only {0.1 * H[2:].sum():.2%}"
    women = ak.datasets.load("us", "female")
    theirs = ak.decompose(
        PENSION, *(ak.Basis(women.mortality[y], US.curves[y]) for y in (1980, 2019))
    )
    yield f"come to {theirs.longevity:.3f} log points, against {n.long_run.longevity:.3f} for men"
    (m0, m1), (w0, w1) = (
        [d.mortality[y].force(range(65, 85)) for y in (1980, 2019)] for d in (US, women)
    )
    yield "lower to begin with, and fell by less", (w0 < m0).all() and (w0 - w1 < m0 - m1).all()
    yield f"That is {(1 - np.exp(-0.5)) / 0.05:.2f} years, out of a whole duration of {1 / 0.05:.0f}"
    shift = -0.01 * D[:2].sum() / D[2:].sum()
    yield f"The shift is {shift:.4f}, a fall of {-100 * shift:.1f} percentage points"
    deferred = ak.life_annuity(45, deferral=20)
    yield (
        "nothing is paid in the first 20 years",
        np.isclose(ak.tail(deferred, n.basis, 20), ak.value(deferred, n.basis)),
    )
    near, far = ak.duration_by_term(deferred, n.basis, [0, 10])
    yield f"is {near:.0f} years and its long one {far:.1f} years"
    yield f"dearer by {-0.01 * near - shift * far:.2f} log points"
    yield (
        "undoes about half of the loss",
        abs(EXERCISES["5.6d"].answer() / np.log(1.04 / 1.05) - 0.5) < 0.05,
    )
    yield f"at 65, the first ten years hold {D[:2].sum():.0%} of the duration and {H[0] / H.sum():.0%} of the entropy"
