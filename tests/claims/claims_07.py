import numpy as np
from tools import PENSION

import annuitykit as ak
from annuitycourse.lessons.lesson_07_the_uk_study import uk_series
from annuitycourse.marking import EXERCISES
from annuitykit import study

GIVEN = ["downloads 8 MB", "about 20 seconds", "20-year bonds", "ages 100 and over", "by age 90"]
GIVEN += ["a 1% fall in mortality with a fall in the rate by 1% of itself", "1% of a low rate"]
# Quoted from the paper's Section 4.3.
GIVEN += ["The paper's figure is about 5%", "respiratory disease at -5.4%"]
GIVEN += ["COVID-19 was 56% of respiratory deaths", "gives it 56% of the change, about -3%"]


def explored(first, last, smoothing="light", sex="male", age=65):
    """The longevity and financial parts that the explorer shows."""
    mortality, rates = uk_series(sex, smoothing)
    table = ak.history(ak.life_annuity(age), mortality.between(first, last), rates)
    return table.longevity.sum(), table.financial.sum()


def claims(n):
    yield from the_long_view(n)
    yield from bands_and_causes(n)
    yield from the_explorer()
    yield from which_matters_more(n)


def the_long_view(n):
    history, price = n.history, n.history.value
    observed, fitted = n.yields.values()
    yield (
        "they miss the last dots",
        fitted[-1] > 1.5 * observed[-1]
        and n.deaths["observed"][-2] > 1.05 * n.deaths["mortality, smoothed"][-2],
    )
    yield f"between {price.loc[:1940].min():.1f} and {price.loc[:1940].max():.1f} until 1940"
    yield (
        f"fell to {price.min():.1f} in {price.idxmin()}, and then tripled",
        round(price.max() / price.min(), 1) == 3,
    )
    pace = n.steps.mortality_pace
    yield "improved in every year from 1975 to 2015", (pace.loc[1975:2015] > 0).all()
    yield "a century of ups and downs", (pace.loc[:1974] < 0).mean() > 0.3
    leads = history.entropy > history.proportional_duration
    _, lost, regained = leads.index[leads != leads.shift()]
    yield f"Entropy is the larger until {lost - 1}", leads[1860]
    yield f"entropy leads again from {regained}"
    yield f"change places in {lost} and in {regained}"
    yield (
        "tall bars are blue, and they point both ways",
        min(history.financial.max(), -history.financial.min()) > 2 * history.longevity.abs().max(),
    )
    yield "for four decades they all point up", (history.longevity.loc[1975:2015] > 0).all()

    published = study.PUBLISHED
    yield (
        "all about a tenth higher",
        (published.entropy / n.exact.entropy).between(1.07, 1.14).all(),
    )
    yield f"within {np.ceil(1000 * (n.sums - published).abs().max(axis=None)) / 1000:.3f} of the published"
    yield "neither the order of the five years", published.rank().equals(n.exact.rank())
    yield "nor which sensitivity is the larger", published.rank(axis=1).equals(n.exact.rank(axis=1))
    over = n.sums / n.exact - 1
    yield f"by {over.min(axis=None):.0%} to {over.max(axis=None):.0%}"
    by_sums, first_order, exact = n.unexplained.values()
    yield "about a sixth unexplained", round(1 / by_sums) == 6 and exact < 1e-9
    yield "it costs little", first_order < 0.02
    yield "Most of the residual", first_order < by_sums / 2
    yield "most of its residual", first_order < by_sums / 2
    m, delta = 0.07, 0.03
    ratio = EXERCISES["7.4"].answer()
    yield f"Here it is {ratio:.3f}", abs(ratio - 1 - (m + delta) / 2) < 0.002
    yield "In real tables the gap is wider", (over.entropy > ratio - 1).all()


def bands_and_causes(n):
    age, term = (n.parts[part].abs().sum().pipe(lambda x: x.iloc[0] / x.sum()) for part in n.two)
    yield "drives most of the movement", min(age, term) > 0.5
    yield f"ages 65 to 75 give {age:.0%} of the longevity part, and terms under 10 years give {term:.0%}"
    a, b, c, d = (
        each[y].iloc[0] / each[y].sum() for each in (n.by_age, n.by_term) for y in (1990, 2021)
    )
    yield f"fell from {a:.0%} to {b:.0%}, and its share of the duration from {c:.0%} to {d:.0%}"
    yield "shrank as a whole", n.by_term[2021].sum() < n.by_term[1990].sum()

    causes, interest = n.four.drop("interest"), n.four.loc["interest"]
    yield "largest gain in 2005 and 2010", (causes[[2005, 2010]].idxmax() == "heart").all()
    yield "more than any cause did", (interest.abs() > causes.abs().max()).all()
    on_curves = ak.decompose(
        PENSION, *(ak.Basis(n.uk.mortality[y], n.uk.curves[y]) for y in (2014, 2015))
    )
    yield "about half of that bar", round(on_curves.financial / interest[2015], 1) == 0.5
    yield f"give {on_curves.financial:.3f} log points, against {interest[2015]:.3f} here"
    raw, smoothed = n.both.raw, n.both.smoothed
    yield f"cut the price by {-raw['all causes']:.4f} log points"
    yield f"with only {-smoothed['all causes']:.4f}"
    yield f"added {smoothed['neoplasms']:.4f}, where the raw figure is {raw['neoplasms']:.4f}"
    yield f"from {interest[2020]:+.3f} to {n.history.financial[2020]:+.3f}"
    yield "the second absent, while smoothing produces both", raw["heart"] < 0 < smoothed["heart"]
    covid, others = raw["COVID-19"], raw["respiratory"]
    yield f"{covid + others:.4f} log points in all: COVID-19 {covid:.4f}, and the others {others:+.4f}"

    H, D = EXERCISES["7.1"].answer()
    yield f"They are {H:.3f} and {D:.3f}"
    men = n.raw.loc[1980]
    yield "leans further towards interest", men.proportional_duration / men.entropy < D / H
    yield f"It is {EXERCISES['7.2'].answer():.0%}"
    older = ak.history(ak.life_annuity(85), n.uk.mortality.between(1980, 2015), n.uk.rates)
    gap = older - n.raw.loc[1980:2015]
    yield (
        "At 85 the entropy is higher and the duration shorter",
        (gap.entropy > 0).all() and (gap.duration < 0).all(),
    )
    yield f"It is {EXERCISES['7.3'].answer():.3f} log points"
    yield (
        "fell by a half, and mortality by only a sixth",
        np.allclose([0.02 / 0.04, 0.01 / 0.06], [1 / 2, 1 / 6]),
    )


def the_explorer():
    (men, interest), (women, _) = explored(1945, 1970), explored(1945, 1970, sex="female")
    yield f"took away {-men:.3f} log points, and women's added {women:.3f}"
    yield f"took {-interest:.3f} off"
    hows = ["none", "light", "heavy"]
    shares = [a / (a + b) for a, b in (explored(1980, 2015, how) for how in hows)]
    yield f"between {min(shares):.0%} and {max(shares):.0%}"
    lives, rates = zip(*(explored(2019, 2020, how) for how in hows), strict=True)
    yield "is {:+.3f} log points with none, {:+.3f} with light and {:+.3f} with heavy".format(
        *lives
    )
    yield "The financial part is {:+.3f}, {:+.3f} and {:+.3f}".format(*rates)
    yield "{:.3f} log points against {:.3f}".format(*explored(1980, 2021, age=90))
    yield "At 65 it was {:.3f} against {:.3f}".format(*explored(1980, 2021))


def which_matters_more(n):
    rates = n.crossovers
    level = ak.Basis(n.smooth[1990], ak.FlatRate(force=rates[1990][65] / 100))
    yield (
        "until it settles",
        np.isclose(ak.entropy(PENSION, level), ak.duration(PENSION, level, "proportional")),
    )
    yield f"man of 65 the crossover rate was {rates[1990][65]:.1f}% on the table of 1990, and {rates[2021][65]:.1f}% on that of 2021"
    yield (
        "At 75 it is about twice as high",
        (rates.loc[75] / rates.loc[65]).between(1.85, 2.15).all(),
    )
    table = study.PUBLISHED
    lowest = sorted(table.index, key=lambda year: n.smooth_rates[year].force)[:3]
    yield (
        "leads in its three years of low rates",
        set(table.index[table.entropy > table.duration]) == set(lowest),
    )
    ratio = n.spread.financial / n.spread.longevity
    yield "about eight times as much", round(ratio["1981 to 2019"]) == 8
    yield "more than twice as much", 2 < 1 / ratio["1861 to 1945"] < 3

    smoothed, raw = n.totals["smoothed"], n.totals["raw"]
    a, b = (
        each.longevity["1980 to 2015"] / each.loc["1980 to 2015"].sum() for each in (smoothed, raw)
    )
    yield f"explains {a:.0%} of the rise ({b:.0%} in the raw data)"
    yield "drove most of the rise after 1980", max(a, b) < 0.5
    whole = [each.loc["1860 to 2021"] for each in (smoothed, raw)]
    yield (
        f"whole {len(n.steps)} years the order is reversed",
        all(x.longevity > x.financial for x in whole),
    )
    yield f"is {whole[0].financial:.3f} smoothed and {whole[1].financial:.3f} raw"
    fitted, observed, duration = (
        n.smooth_rates[2021].force,
        n.uk.rates[2021].force,
        n.raw.duration[2021],
    )
    yield f"ends at {fitted:.2%}, where the observed rate was {observed:.2%}"
    at_the_end = (fitted - observed) * duration
    yield f"a duration of {duration:.1f} years, is {at_the_end:.2f} log points"
    yield (
        "errors in the middle largely cancel",
        abs(whole[1].financial - whole[0].financial - at_the_end) < 0.01,
    )
