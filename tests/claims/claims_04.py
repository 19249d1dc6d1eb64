import numpy as np
from scipy.interpolate import RegularGridInterpolator
from tools import basis

import annuitykit as ak
from annuitycourse.lessons.lesson_04_change_over_time import mean_force, price_map

GIVEN = [
    "1 over life expectancy at 65",
    "65-year-old",
    "by 0.1 log points from each contour",
    "A value of 0.02",
    "by 2% a year",
    "from 0 to 1",
]
GIVEN += ["2% a year at 65 and fades to nothing at 105", "0.1 of a point", "age to 90", "At 90"]
GIVEN += [
    "0.01 of the fall of 0.06",
    "from 0.08 to 0.07",
    "from 0.05 to 0.04",
    "0.01 of the fall of 0.04",
]


def claims(n):
    def analysts(first, last, age=65):
        """Longevity if it moves first, and if it moves last."""
        old, new = n.bases[first], n.bases[last]
        return [
            ak.decompose(
                ak.life_annuity(age), ak.Basis(old.mortality, rate), ak.Basis(new.mortality, rate)
            ).total
            for rate in (old.interest, new.interest)
        ]

    def by_years(first, last):
        return n.history.loc[first + 1 : last].sum()

    first, last = analysts(1980, 2019)
    yield "more than doubled", n.prices[2019] > 2 * n.prices[1980]
    yield "nearly twice as much", 1.8 < last / first < 2
    yield f"are {first:.3f} and {last:.3f} log points"
    prices = price_map()
    on_map = RegularGridInterpolator((prices.index, prices.columns), prices.to_numpy())
    placed = [on_map((100 * b.interest.force, mean_force(b.mortality))) for b in n.bases.values()]
    yield f"to within {np.abs(np.array(placed) / n.prices - 1).max():.1%}"

    top, bottom = (ak.Basis(n.old.mortality, b.interest) for b in (n.old, n.new))
    yield f"where the entropy is {ak.entropy(n.pension, top):.2f}"
    yield f"where it is {ak.entropy(n.pension, bottom):.2f} on the same table"
    yield "were about the same", abs(n.us.rates[1955].force - n.us.rates[2011].force) < 0.001
    yield "they agree: {:.3f} and {:.3f} log points".format(*analysts(1955, 2011))
    yield f"longevity only {by_years(1955, 2011).longevity:.3f}"
    yield "{:.3f} log points, against {:.3f}".format(*analysts(1953, 1981))
    whole = by_years(1953, 2022)
    yield "longevity {:.3f} and {:.3f} log points".format(*analysts(1953, 2022))
    yield f"history gives it {whole.longevity:.3f}"

    yield f"adding {n.drift.longevity:.2%} a year to the price, and interest {n.drift.financial:.2%} a year"
    yield f"of {n.linear.residual:.3f} log points"
    yield "twice as large", round(n.linear.residual / n.linear.longevity) == 2
    nodes, weights = np.polynomial.legendre.leggauss(12)
    fall = n.old.interest.force - n.new.interest.force

    def duration(lam):
        table = ak.LifeTable(
            n.old.mortality.ages, (1 - lam) * n.old.mortality.mu + lam * n.new.mortality.mu
        )
        return ak.duration(n.pension, ak.Basis(table, n.old.interest.shifted(-lam * fall)))

    dozen = fall * weights / 2 @ [duration(lam) for lam in (nodes + 1) / 2]
    yield "right to twelve decimal places", abs(dozen - n.change.financial) < 5e-13
    yield f"at {n.change.longevity:.3f} log points, lies between", first < n.change.longevity < last

    back = ak.decompose(n.pension, n.new, n.old, method="first-order")
    yield f"longevity {back.longevity:+.3f} log points where it gave {n.linear.longevity:+.3f}"
    year = ak.decompose(n.pension, n.bases[2018], n.new, method="first-order")
    four = [*analysts(2018, 2019), year.longevity, n.history.longevity[2019]]
    yield f"between {min(four):.4f} and {max(four):.4f} log points, and the residual is {year.residual / year.total:.0%}"
    yield f"it was {n.linear.residual / n.linear.total:.0%} of it"
    yield "Closer: {:.3f} and {:.3f}".format(*analysts(1980, 2019, age=90))

    row = n.history.loc[2020]
    yield f"rose by {-row.mortality_pace:.2f} log points, which took {-row.longevity:.2f} log points"
    yield f"added {row.financial:.2f} log points, and the pension became dearer", row.total > 0
    yield f"is {n.parts.financial.abs().sum() / n.parts.longevity.abs().sum():.0f} times the size"
    yield f"gives {whole.longevity:.2f} log points and interest only {whole.financial:.2f}"
    yield f"longevity {by_years(1980, 2019).longevity:.3f} log points, against {n.change.longevity:.3f}"
    jump = ak.decompose(n.pension, n.bases[1953], n.bases[2022])
    yield f"has {whole.financial / whole.total:.0%} of the rise by yearly steps, and {jump.financial / jump.total:.0%}"
    yield f"covariance is {n.form.covariance / n.drift.longevity:.0%} of it"
    yield f"is {n.form.mean_improvement:.2%} a year"
    yield f"is {n.drift.mortality_pace:.2%} a year"

    yield f"falling by {-ak.time_derivative(n.pension, basis(), 0.015, 0.002).total:.2%} a year"
    rise = ak.decompose(n.pension, n.bases[1953], n.bases[1981])
    yield f"{rise.longevity:+.3f} and {rise.financial:+.3f} log points"
    yield f"It is {ak.time_derivative(n.pension, basis(), lambda x: 0.02 * (x < 80)).mortality_pace:.2%} a year"
    shares = ak.entropy_by_age(n.pension, basis(), [65, 80])
    yield "much larger at the younger ages", shares.iloc[0] > 1.5 * shares.iloc[1]
    yield f"found {np.log(12 / 11):.3f} and {np.log(7 / 6):.3f} log points. The straight line gives {np.log(2) / 6:.3f}"
