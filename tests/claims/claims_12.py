import datetime
import io

import numpy as np
import pandas as pd
import pytest
from tools import PENSION, basis, straightness

import annuitykit as ak

GIVEN = ["rate per 1,000 read as a rate per 1", "rates per 1,000", "under about 10 MB"]
GIVEN += [
    "turns 1 into",
    "already per 1",
    "from 65 to 85",
    "counted twice",
    "living from 99 to 100",
    "gave 20.6 years for women of 65",
]


def upload(text):
    content, now = memoryview(text.encode()), datetime.datetime.now(datetime.UTC)
    return ({"name": "f.csv", "type": "", "size": 1, "content": content, "last_modified": now},)


def menus(n):
    """The explorer's first view, and what its controls do to the sample and to an upload."""
    explorer = n.mine
    yield "The picture starts with what was read", "Mortality as read" in explorer.description
    explorer.set(view="the result")

    def limits():
        return [(p.axes.get_xlim(), p.axes.get_ylim()) for p in explorer.chart.panels]

    caption, start = explorer.caption, limits()
    explorer.set(sex="male", kind="qx", per=1, units="decimal", curve="par", dayfirst=True)
    yield "only *Compounding* acts on the sample", explorer.caption == caption
    for age in (50, 90):
        explorer.set(age=age)
        assert limits() == start
    explorer.reset()
    explorer.set(yields=upload("date,1y,10y\n01/02/2001,3%,4%\n01/02/2002,3%,4%\n"))
    assert "dayfirst=" in str(explorer.error)
    explorer.set(dayfirst=False)
    assert "curve=" in str(explorer.error)
    explorer.set(curve="spot")
    yield "over the years that they share", "From 2001 to 2002" in explorer.caption
    explorer.reset()


def claims(n):
    yield from menus(n)
    row = len(n.lines)
    yield f"Row {row}, which names the source", f"row {row}." in repr(n.mortality)
    forces = ak.read_rates(ak.datasets.sample("rates"), compounding="continuous")
    lower = ak.history(PENSION, n.mortality, forces).value
    yield "They fall", (lower < n.history.value).all()
    yield f"in 2000 goes from {n.history.value[2000]:.2f} to {lower[2000]:.2f}"
    now, old = n.history.sum(), ak.history(ak.life_annuity(85), n.mortality, n.rates).sum()
    yield f"from {now.financial:.3f} log points to {old.financial:.3f}"
    yield f"part goes from {now.longevity:.3f} to {old.longevity:.3f}"

    older = ak.history(ak.life_annuity(85), n.mortality, n.rates).entropy
    yield "an older life's entropy is higher", (older > n.history.entropy).all()

    yield "The two agree", np.isclose(np.log1p(n.quoted / 100).mean(), n.rates[2000].force)
    yield f"That is {n.low[2021].effective / 0.0012:.0f} times too high"
    yield "only an assumption says so", "read as decimals" in str(n.low.assumptions)
    yield "living for thousands of years", 2000 < 1 / (0.15 / 1000) < 10_000
    yield "no year is missing", (np.diff(n.history.index) == 1).all()
    fits = [straightness(n.ages, np.log(rates)) for rates in n.deaths.values()]
    yield "lie close to a line", min(fits) > 0.99
    for rates in n.deaths.values():
        yield f"from about {rates[0]:.2f} a year at 65"
    once, twice = (ak.life_expectancy(n.mortality[2015].scaled(f), 65) for f in (1, 2))
    yield f"the sample gives {once:.2f}", abs(once - 20.6) < 0.1
    yield f"it would give {twice:.2f}"

    recent = n.history.iloc[-5:].abs()
    yield "more than longevity in each of these years", (recent.financial > recent.longevity).all()
    near, ages = n.sums["financial"].iloc[0], n.sums["longevity"]
    yield f"gave {near:.3f} log points, more than all the other bands", 2 * near > n.sums.sum()
    yield f"largest age band, {ages.idxmax()}, gave {ages.max():.3f}"
    causes = n.by_cause["contribution"]["longevity"].iloc[-1]
    yield f"added {causes.cardiac:.4f} log points to the price, {causes.cardiac / causes.sum():.0%} of"
    yield f"Cancer added only {causes.cancer:.4f}"
    yield f"It is {1 - n.table.survival(99, 1):.2f}, as in the file", "99,0.30,0.35" in n.two_tables
    members = pd.DataFrame({"age": [50], "pension": 1})
    with pytest.warns(UserWarning, match="branch") as warned:
        ak.read_policies(members.assign(branch="north", Name="Ann", ID=7))
    yield "a warning says so", len(warned) == 1
    yield "only a name or an ID", "not used: 'branch'." in str(warned[0].message)
    counted = ak.read_mortality(io.StringIO(n.fund))
    total = f"{n.died.to_numpy().sum():,.0f} deaths and {n.exposed.to_numpy().sum():,.0f} years"
    yield "a note gives the total deaths and years lived", total in str(counted.notes)
    book = ak.book(n.policies)
    yield f"worth {-ak.value(book, n.us_2019) / 1e6:.1f} million more"

    yield f"with 400 deaths a year, the overall death rate has an error of {400**-0.5:.0%}"
    yield f"At an entropy of {n.history.entropy.iloc[-1]:.1f}, that moves the price by {0.3 * 400**-0.5:.3f} log points"
    raw, smooth, true = (n.steps[name].iloc[1:] for name in n.tables)
    yield f"of {raw.std():.3f} log points, against {true.std():.3f}"
    yield "Smoothing removes the leaps", smooth.std() < raw.std() / 10
    yield f"is {smooth.sum():.3f} log points when smoothed and {true.sum():.3f} in truth"
    means = n.exposed * np.column_stack([table.force(n.members) for table in n.truth.values()])
    totals = []
    for seed in range(40):
        deaths = 0 * means + np.random.default_rng(seed).poisson(means)
        tables = ak.smooth_mortality(deaths, n.exposed, 1e7, spacing=10)
        start, end = (ak.Basis(tables[year], n.us_2019.interest) for year in (2000, 2019))
        totals.append(ak.decompose(PENSION, start, end).total)
    yield f"the figure has a standard deviation of {np.std(totals):.2f} log points"
    yield "ironed out the true table's bends", smooth.std() < true.std() / 2

    yield f"rose by {now.total:.2f} log points"
    yield f"Interest gave {now.financial:.2f} of that, and longevity {now.longevity:.2f}"
    yield f"longevity part is {n.history.longevity.loc[:2019].sum():.2f} log points"

    yield f"It is {ak.life_expectancy(n.mortality[2019], 65):.1f} years"
    proper = ak.read_rates(ak.datasets.sample("rates"), compounding="semiannual")[2000]
    yield f"It is {ak.value(PENSION, ak.Basis(n.mortality[2000], proper)):.3f}, against {n.history.value[2000]:.3f}"
    bases = basis(2019, None), basis(2020, None)
    change = ak.decompose(book, *bases, money=True)
    yield f"losses, of {-change.longevity / 1e6:.2f} million and {-change.financial / 1e6:.1f} million"
    change = ak.decompose(PENSION, *bases)
    yield "pulled in opposite directions", change.longevity < 0 < change.financial
