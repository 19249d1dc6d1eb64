import numpy as np
from tools import US, basis, price

import annuitykit as ak
from annuitycourse import explorers

GIVEN = ["worst year in 200", "fall of 20%", "annuity at 65", "99.5%", "fixed at 3%", "one-in-200"]
GIVEN += ["20% cut", "from age 80", "after 80", "average 1,", "improvement of 1%", "at term 0"]
GIVEN += ["simulate 10,000", "who is 65 then", "will be 66", "only 0.5% of", "the rate at 3%"]
GIVEN += ["age to 90", "turns 65", "rate at 66", "rate at 67", "20% stress", "the 0.5% point"]
GIVEN += ["subtract 1", "from 60 to 95", "and the third", "mean 0 and standard deviation 1"]


def claims(n):
    deaths = np.array(
        [t.force(np.arange(60, 96)) for t in US.mortality.between(1950, 2022).values()]
    )
    best = (1 - deaths[1:] / deaths[:-1]).mean(axis=1).max()
    yield f"aged 60 to 95 never fell by more than {np.ceil(100 * best):.0f}% in a year"
    past = n.past.longevity
    calm = past.loc[:2019]
    yield "Most of the bars point up", (past > 0).mean() > 0.7
    yield f"added {calm.mean():.3f} log points, and the worst added {calm.max():.3f}"
    yield f"took off {-past[2020]:.3f} log points in 2020, and the recovery of 2022 put back {past[2022]:.3f}"
    yield f"A record of {past.size} years"
    for section in (stresses, models, next_year, choices, explorer, meaning):
        yield from section(n)

    older = ak.stress(ak.life_annuity(85), n.basis).iloc[0]
    yield f"They are {older.first_order:.1%} and {older.full:.1%}"
    ratios = older.first_order / n.first, older.full / n.full
    yield "nearly twice the figures at 65", all(1.8 < ratio < 2 for ratio in ratios)
    worst = n.basis.scaled(mortality=np.exp(-0.01 - 2.5758 * 0.02))
    yield f"It is {ak.decompose(n.pension, n.basis, worst).total:.4f} log points"
    cohort = ak.Basis(n.model.central(50).cohort(65), n.basis.interest)
    yield f"By {ak.value(n.pension, cohort) / price() - 1:.2%}"
    yield "four times the model's volatility", round((-np.log(0.8) - 0.015) / 2.5758 / 0.02) == 4


def stresses(n):
    yield "each approximation falls short", n.first < n.second < n.full
    yield f"costs {n.full:.2%} of the value"
    missed, full = (1 - n.loss.first_order / n.loss.full).to_numpy(), n.loss.full.to_numpy()
    yield f"misses {missed[0]:.0%} of the loss under the standard stress, and {missed[2]:.0%} of it"
    yield f"costs {full[4]:.1%} of the value, while its two parts, applied one at a time, add up to {full[0] + full[3]:.1%}"
    yield (
        "20% off $q$ takes more than 20% off",
        (n.cut_q.mortality.mu < 0.8 * n.basis.mortality.mu).all(),
    )
    on_q = ak.stress(n.pension, n.basis, n.cut_q).full.iloc[0]
    yield f"{on_q:.1%} against {n.full:.1%} of the value at 65, and {n.on_q:.1%} against {n.on_mu:.1%} at 85"

    def stressed(cut=20, start=50, shift=0):
        mortality = n.basis.mortality.scaled(1 - cut / 100, ages=(start, None))
        shocked = ak.Basis(mortality, n.basis.interest.shifted(shift / 100))
        return ak.stress(n.pension, n.basis, shocked).iloc[0]

    cut = next(c for c in range(5, 95, 5) if (row := stressed(c)).first_order < row.full / 2)
    yield "less than half of the truth", row.first_order < row.full / 2
    yield f"On the slider, {cut}%. The tangent then gives {row.first_order:.1%} of the value, and the truth is {row.full:.1%}"
    late = stressed(start=80).full
    yield f"from {n.full:.2%} of the value to {late:.2%}, so {late / n.full:.0%} of it remains"
    yield f"{100 * n.first / ak.duration(n.pension, n.basis):.2f} percentage points"
    yield f"at 0.5 the value is still up by {stressed(shift=0.5).full:.1%}, and at 0.75 it is down by {-stressed(shift=0.75).full:.1%}"


def models(n):
    model, rates = n.model, n.rates
    yield f"fell by {-model.drift:.4f} log points in the average year"
    yield f"since 2010 the fall has averaged only {model.index[2010] / 9:.4f}"
    yield f"peaks at age {model.ages[model.b.argmax()]:.0f}"
    yield "twice the average pace", round(model.b.max(), 1) == 2
    age = model.ages[model.b > 0].max() + 1
    yield f"From age {age:.0f} it is *negative*"
    rose = np.polyfit(range(len(n.logs)), n.logs, 1)[0] > 0
    yield "The recorded rates there rose while the others fell", (rose == (model.ages >= age)).all()
    bands = ak.entropy_by_age(n.pension, n.basis, [65, age])
    yield f"only {bands.iloc[-1] / bands.sum():.0%} of its entropy"
    own, real = (
        ak.value(n.pension, ak.Basis(model.table, c)) for c in (rates.curve(), US.curves[2019])
    )
    yield f"at {own:.2f}, against {real:.2f} on the real curve"
    yield f"from {rates.rate:.1%} towards its historical mean of {rates.mean:.1%}"
    terms = np.arange(5, 46)
    yield (
        "long yields are above the market's",
        (rates.bond_price(terms) < US.curves[2019].discount(terms)).all(),
    )


def next_year(n):
    VaR, shortfall = n.risk.iloc[0], n.risk.iloc[1]
    yield f"VaR is {VaR.estimate:.3f} log points. Only {(n.losses > VaR.estimate).sum()} scenarios"
    yield f"seven ranks: {VaR.standard_error:.3f} log points"
    yield f"only {shortfall.longevity_share:.0%} of the expected shortfall"
    yield "almost entirely a bet on interest", shortfall.financial_share > 0.95
    longevity, financial, total = (row for _, row in n.split.iterrows())
    yield f"own VaR is {longevity.VaR:.4f} log points"
    yield "a third of that is trend", abs(longevity.trend / longevity.VaR - 1 / 3) < 0.02
    yield f"The surprise is only {longevity.surprise:.4f}"
    yield "The financial trend is negative", financial.trend < 0
    yield f"{financial.surprise / longevity.surprise:.0f} times longevity's"
    yield "the trends add up", np.isclose(longevity.trend + financial.trend, total.trend)
    yield "adds almost nothing", abs(total.surprise / financial.surprise - 1) < 0.02
    yield "dwarfs longevity's", financial.surprise > 10 * longevity.surprise


def choices(n):
    before, after = (n.results.loc[f"1970 to {last}"] for last in (2019, 2020))
    wide, narrow, other = before.surprise
    yield "They agree on the trend", np.ptp(before.trend) < 0.01 * before.trend.min()
    yield f"from {wide:.4f} to {narrow:.4f} log points"
    yield f"takes it on to {other:.4f}. So {(narrow - wide) / (other - wide):.0%} of the gap"
    yield f"becomes {after.surprise.iloc[0] / wide:.1f} times as large"
    yield "its trend shrinks", (after.trend < before.trend).all()
    years = (after.surprise - before.surprise).min()
    yield "years matters more than the choice of model", years > other - wide
    run = ak.simulate(n.pension, n.model, n.basis.interest, seed=2019)
    yield "far more than the sampling error", years > 20 * run.risk().standard_error.iloc[0]
    old, new = (ak.entropy(n.pension, basis(year)) for year in (1970, 2019))
    yield f"entropy was {old:.2f} in 1970 and is {new:.2f} in 2019"
    yield f"exceeded once in {n.seen.size} years", (n.seen > before.VaR.iloc[0]).sum() == 1
    yield f"at least once in {1 - 0.995**n.seen.size:.0%} of such records"
    first, _, last = n.changes["1970 to 2019"].std()
    yield f"The real one is {n.seen.std():.4f} log points, and our first model gives only {first:.4f}"
    yield "catches the trend", abs(before.trend.iloc[0] / n.seen.mean() - 1) < 0.05
    yield f"gives {last:.4f}, and errs on the safe side", last > n.seen.std()


def explorer(n):
    """The explorer takes a short cut, so its captions are held to the full simulation too."""
    shown = explorers.one_year_risk()

    def parts(first=1970, last=2019, age=65):
        model = ak.LeeCarter.fit(US.mortality.between(first, last), from_age=50)
        run = ak.simulate(ak.life_annuity(age), model, n.basis.interest, seed=2019)
        found = n.trend_and_surprise(run.total[1])
        shown.set(first=first, last=last, age=age)
        assert "trend {:+.4f}, surprise {:+.4f}, VaR {:.4f}".format(*found) in shown.caption
        return found

    start, early, old = parts(), parts(first=1950), parts(age=90)
    yield f"to rise by {start.trend:.4f} log points"
    yield f"from {start.surprise:.4f} log points to {parts(last=2020).surprise:.4f}, and then to {parts(last=2022).surprise:.4f}"
    yield f"The trend falls to {early.trend:.4f} log points", early.trend < start.trend
    yield f"the surprise rises to {early.surprise:.4f}", early.surprise > start.surprise
    steps = ak.LeeCarter.fit(US.mortality.between(1950, 2019), from_age=50).index.diff()
    then, since = steps.loc[:1970], steps.loc[1971:]
    yield "slower and less steady", then.mean() > since.mean() and then.std() > since.std()
    yield f"It is smaller, at {old.surprise:.4f} log points", old.surprise < start.surprise
    yield (
        "the older annuity is the riskier",
        ak.stress(ak.life_annuity(90), n.basis).full.iloc[0] > n.full,
    )


def meaning(n):
    stress, first = np.log1p(n.full), n.results.iloc[0]
    yield f"costs {stress:.3f} log points. That is {stress / first.surprise:.0f} times"
    width = {name: np.ptp(n.future.quantiles(name), axis=1) for name in ("longevity", "financial")}
    money, lives = np.asarray(width["financial"]), np.asarray(width["longevity"])
    yield "opens quickly and then levels off", money[5] > 0.7 * money[20] < 0.8 * money[10]
    yield "It drifts down", n.future.financial[20].median() < 0 < n.rates.mean - n.rates.rate
    yield "the longevity fan is thin", (lives[1:] < money[1:] / 10).all()
    yield (
        "keeps climbing and widening",
        (np.diff(n.ahead.trend) > 0).all() and (np.diff(lives[::5]) > 0).all(),
    )
    last, middle = n.ahead.loc[20], n.ahead.loc[10]
    yield f"the VaR is {last.VaR:.3f} log points, which passes the stress", last.VaR > stress
    yield f"But {last.trend:.3f} of that is trend"
    yield "grows nearly in step with time", 1.8 < last.trend / middle.trend < 2
    yield "The surprise grows more slowly", last.surprise / middle.surprise < 1.5
    yield f"At {last.surprise:.3f} log points it is still under half", last.surprise < stress / 2
    cohort = ak.simulate(n.pension, n.model, n.basis.interest, seed=2019, cohort=True).total[1]
    yield f"it is {cohort.mean():.4f} log points, against {first.trend:.4f}"
