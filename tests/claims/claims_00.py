import numpy as np

import annuitykit as ak

GIVEN = ["1 a year", "aged 65", "10-year", "10,000", "age to 85", "What does 1% less"]
GIVEN += ["01 to 12", "01 to 04", "05 to 07", "08 and 09", "10 and 11"]


def claims(n):
    old, new = (ak.value(n.pension, basis) for basis in (n.then, n.now))
    yield "cost so much more", new > 2 * old
    yield f"about {round(1e4 * old, -3):,.0f} in 1980 and about {round(1e4 * new, -3):,.0f} in 2019"
    years = [ak.life_expectancy(basis.mortality, 65) for basis in (n.then, n.now)]
    yield f"{years[1] - years[0]:.1f} more years"
    yield "earned far less", n.now.interest.force < n.then.interest.force / 3
    change = ak.decompose(n.pension, n.then, n.now)
    share = change.longevity / change.total
    yield f"Only {share:.0%}. The other {1 - share:.0%}"
    yield f"0.02 log points is very nearly {np.expm1(0.02):.0%}"
    yield f"{np.log(2):.2f} log points is a doubling"

    history = ak.history(n.pension, n.us.mortality, n.us.rates)
    since, whole = history.loc[1982:2020].sum(), history.sum()
    yield "1981, when rates peaked", max(n.us.rates, key=lambda y: n.us.rates[y].force) == 1981
    for part in (since, whole):
        yield f"interest gives {part.financial:.2f} log points and longevity {part.longevity:.2f}"
    at_85 = ak.history(ak.life_annuity(85), n.us.mortality, n.us.rates).financial.cumsum()
    lowest = history.financial.cumsum().min()
    yield f"in {at_85.idxmin()}, the line stands at {at_85.min():.2f} log points, against {lowest:.2f} at 65"
    year = history.loc[2020]
    yield f"took {-year.longevity:.3f} log points off the price"
    yield f"and added {year.financial:.3f}"

    yield "nearly all of the swings", history.financial.var() > 0.9 * history.total.var()
    yield f"only {whole.financial / whole.total:.0%} of the rise"
    yield f"up in {(history.longevity.iloc[1:] > 0).mean():.0%} of the years"
    jump = ak.decompose(n.pension, n.start, n.end)
    yield f"is now {jump.financial / jump.total:.0%}, not {whole.financial / whole.total:.0%}"
    yield "cover nine months each", "1953 (9 of 12 months), 2022 (9 of" in repr(n.us.rates)
