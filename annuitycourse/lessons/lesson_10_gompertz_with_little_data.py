"""Lesson 10 (Gompertz with little data): its explorer, then its exercises."""

from typing import Any

import numpy as np
import scipy

import annuitykit as ak

from ..display import plots
from ..display.colours import GREEN, INK, LONGEVITY
from ..display.explorer import Explorer, menu, slider
from ..display.panel import Panel
from ..marking.register import exercise
from .common import us_basis
from .examples import BASIS, LAW, PENSION, THREE

# Explorers

_NO_DEATHS = (
    0.0037  # where a rate of zero is marked: below any rate that a group can plausibly show
)
_PRICES = np.linspace(10, 17, 351)


def scarce_data() -> Explorer:
    """A Gompertz law fitted to a small simulated fund, beside the table that made its deaths."""
    basis, ages = us_basis(2019, 3), np.arange(60, 111)
    rates = basis.mortality.force(ages)
    lived = basis.mortality.survival(60, ages - 60) * -np.expm1(-rates) / rates
    truth = ak.value(ak.life_annuity(65), basis)

    def price(law: ak.Gompertz) -> float:
        return ak.gompertz.annuity(law, 65, 0.03)

    def draw(left: Panel, right: Panel, size: int, sample: int, width: int) -> str:
        edges = np.arange(60, 91, width)
        exposures, means = (
            np.add.reduceat(size * x / lived.sum(), edges - 60) for x in (lived, lived * rates)
        )
        deaths = np.random.default_rng(sample).poisson(means)
        found = ak.gompertz.fit(edges, deaths, exposures)
        left.scale(x=(58, 106), y=(0.003, 1.5))
        curves = {"exact table": rates[:45], "fitted law": found.law.force(ages[:45] + 0.5)}
        labels = "The fit", "age (years)", "death rate (per year)"
        plots.lines(curves, *labels, at=ages[:45] + 0.5, log=True, on=left)
        weighted, years = (np.add.reduceat(x, edges - 60) for x in (lived * (ages + 0.5), lived))
        middles, empty = weighted / years, deaths == 0
        left.line(middles[~empty], (deaths / exposures)[~empty], LONGEVITY, "simulated", "o")
        if empty.any():
            corners = [(-0.45, 1.12), (0.45, 1.12), (0, 0.88)]  # a triangle that points down
            marks = [[(age + dx, _NO_DEATHS * up) for dx, up in corners] for age in middles[empty]]
            left.shapes(np.array(marks), LONGEVITY, backdrop=True)
            left.text(105, _NO_DEATHS, "← no deaths", ha="right", va="center", color=LONGEVITY)
            left.notes.append(f"{empty.sum()} of the {empty.size} groups have no deaths.")

        estimate, error = price(found.law), found.standard_error(price)
        likelihood = np.exp(-(((_PRICES - estimate) / error) ** 2) / 2)
        near = estimate + error * np.linspace(-1, 1, 21)
        right.frame("The price at 65", "value of 1 a year (δ = 3%)", "likelihood (peak = 1)")
        right.scale(x=(10, 17), y=(0, 1.05))
        right.line(_PRICES, likelihood, GREEN)
        top = np.interp(near, _PRICES, likelihood)
        right.area(near, 0, top, GREEN, "estimate ± one standard error")
        right.line([truth, truth], [0, 1.05], INK, "true price", backdrop=True)
        right.notes.append(f"A band covers {near[0]:.2f} to {near[-1]:.2f}; truth is {truth:.2f}.")
        return (
            f"{deaths.sum():,} simulated deaths give a price of {estimate:.2f} ± {error:.2f}. "
            f"The table that generated them gives {truth:.2f}.\n"
            f"Groups with no deaths: {empty.sum()} of {empty.size}. The fitted law expects "
            f"{found.table.fitted @ found.table.exposure:,.0f} deaths in all."
        )

    return Explorer(
        "scarce data",
        draw,
        size=slider("Exposure (person-years)", 1000, 50_000, 2000, 500),
        sample=slider("Random sample (number)", 1, 50, 1),
        width=menu("Group width (years)", [1, 5, 10, 15, 30], 10),
    )


# Exercises. Each function computes the right answer to the exercise that registers it.


@exercise(
    "10.1",
    "Take logarithms in equation (1). What is the slope of ln mu against age?",
    "It is 1 / kappa. Divide the gap in age by the gap in ln mu.",
    mistakes={
        "That is the slope of ln mu, which is 1 / kappa.": (
            lambda x1, mu1, x2, mu2: np.log(mu2 / mu1) / (x2 - x1)
        ),
        "That is the time in which mortality doubles. In kappa years it grows by the factor e.": (
            lambda x1, mu1, x2, mu2: (x2 - x1) / np.log2(mu2 / mu1)
        ),
        "You used logarithms to base 10. The law needs natural ones.": (
            lambda x1, mu1, x2, mu2: (x2 - x1) / np.log10(mu2 / mu1)
        ),
    },
    cases=[(60.0, 0.01, 90.0, 0.2), (70.0, 0.03, 75.0, 0.05)],
)
def two_rates(x1: float = 62.5, mu1: float = 0.02, x2: float = 82.5, mu2: float = 0.12) -> Any:
    return ak.gompertz.fit_rates([x1, x2], [mu1, mu2]).kappa


@exercise(
    "10.2",
    "Under this law the entropy follows from the price. Which equation says so?",
    "Equation (5): H = kappa / annuity - delta kappa - L, with L = kappa x mu(70).",
    mistakes={
        "You used mu(70) for L. L is kappa times that.": lambda: (
            10 / 10.89408 - 0.4 - LAW.force(70)
        ),
        "You took L at 65. This life is 70.": lambda: 10 / 10.89408 - 0.4 - 10 * LAW.force(65),
        "That is the money entropy. Divide it by the value.": lambda: ak.entropy(
            ak.life_annuity(70), BASIS, money=True
        ),
    },
)
def entropy_from_price() -> Any:
    return ak.entropy(ak.life_annuity(70), BASIS)


def _hazard(beta0: float, kappa: float, age: float = 65) -> float:
    """The cumulative hazard from an age to 90."""
    return ak.Gompertz(beta0, kappa).hazard(age, 90 - age)


@exercise(
    "10.3",
    "Write p through the cumulative hazard from 65 to 90. How does beta0 enter it?",
    "The hazard is L(90) - L(65), and it is its own derivative in beta0.",
    "Differentiate p = exp(-hazard) by the chain rule.",
    mistakes={
        "That is the derivative of ln p. Multiply it by p.": lambda beta0, kappa: (
            -_hazard(beta0, kappa)
        ),
        "You left out the chain rule's inner factor: the derivative of the hazard.": (
            lambda beta0, kappa: -np.exp(-_hazard(beta0, kappa))
        ),
        "You counted the hazard from birth. This life has already reached 65.": (
            lambda beta0, kappa: -_hazard(beta0, kappa, 0) * np.exp(-_hazard(beta0, kappa, 0))
        ),
    },
    cases=[(-9.5, 11.0), (-12.0, 9.5)],
)
def score_of_survival(beta0: float = -11, kappa: float = 10) -> Any:
    return ak.gompertz.expectation_derivative(ak.Gompertz(beta0, kappa), 65, lambda x: x > 90)


def _fund(
    ages: tuple[int, ...] = (60, 70, 80), force: float = 0.04, end: float | None = None
) -> list[float]:
    found = ak.gompertz.fit(ages, [45, 52, 38], [2000, 1000, 250], end=end)

    def price(law: ak.Gompertz) -> float:
        return ak.gompertz.annuity(law, 65, force)

    return [price(found.law), found.standard_error(price)]


@exercise(
    "10.4",
    "You have counts, not rates. Which of the lesson's fits gives standard errors?",
    "Give ak.gompertz.fit the lower edge of each group, the deaths and the exposures.",
    "Give the fit's standard_error a function that prices the annuity on a law.",
    mistakes={
        "You gave the middle of each group. The fit takes the lower edges.": lambda: _fund(
            ages=(65, 75, 85)
        ),
        "That is at the lesson's 3%, as price_at_65 is. The question has 4%.": lambda: _fund(
            force=0.03
        ),
        "You closed the last group at 90. It is open: 80 and over.": lambda: _fund(end=90),
    },
    figures=2,
)
def small_fund() -> Any:
    return _fund()


def _both(beta0: float, kappa: float, age: float, delta: float, money: bool = False) -> list[float]:
    basis = ak.Basis(ak.Gompertz(beta0, kappa), ak.FlatRate(force=delta))
    annuity = ak.life_annuity(age)
    return [ak.value(annuity, basis), ak.entropy(annuity, basis, money=money)]


def _from_birth(beta0: float, kappa: float, age: float, delta: float) -> list[float]:
    level = kappa * ak.Gompertz(beta0, kappa).force(age)
    price = _both(beta0, kappa, age, delta)[0] * np.exp(-level)
    return [price, kappa / price - delta * kappa - level]


@exercise(
    "10.5",
    "Start with L, which is kappa times the force of mortality at that age.",
    "quad gives the integral in (3), from L to np.inf. Its result is a pair: take the first.",
    "Put the price into equation (5), and return both numbers.",
    mistakes={
        "You used mu for L. L is kappa times mu.": lambda beta0, kappa, age, delta: _both(
            beta0 - np.log(kappa), kappa, age, delta
        ),
        "You left out the factor exp(L), which allows for having reached this age.": _from_birth,
        "Your second number is the money entropy. Divide it by the price.": (
            lambda beta0, kappa, age, delta: _both(beta0, kappa, age, delta, money=True)
        ),
    },
    cases=[(-11, 10, 65, 0.04), (-9.5, 11, 80, 0.0), (-10, 12, 50, 0.1), (-11, 10, 70, -0.01)],
)
def price_and_entropy(beta0: float, kappa: float, age: float, delta: float) -> Any:
    return _both(beta0, kappa, age, delta)


# Both have mu(65) = 0.015. The first doubles in 8 years.
_EXAM, _KAPPA_OF_8 = (ak.Gompertz(np.log(0.015) - 65 / k, k) for k in (8 / np.log(2), 8))
_NOT_8 = "You took kappa to be 8. Mortality doubles in 8 years, and grows by the factor e in kappa."


@exercise(
    "10.6a",
    "First find kappa from the doubling time, and then mu(85).",
    "By (2), the cumulative hazard is kappa x (mu(85) - mu(65)). Survival is exp(-hazard).",
    mistakes={
        _NOT_8: lambda: _KAPPA_OF_8.survival(65, 20),
        "You held the force at 0.015. It grows with age.": lambda: np.exp(-0.015 * 20),
        "That is the chance of dying before 85.": lambda: 1 - _EXAM.survival(65, 20),
    },
)
def reaching_85() -> Any:
    return _EXAM.survival(65, 20)


def _median_age(law: ak.Gompertz) -> float:
    return 65 + float(scipy.optimize.brentq(lambda s: law.survival(65, s) - 0.5, 0, 60))


@exercise(
    "10.6b",
    "At the median, survival is one half. What is the cumulative hazard then?",
    "Solve L (exp(s / kappa) - 1) = ln 2 for s, and add 65.",
    mistakes={
        _NOT_8: lambda: _median_age(_KAPPA_OF_8),
        "That is the time still to live. Add the 65 years.": lambda: _median_age(_EXAM) - 65,
        "That is the mode, the most common age at death.": lambda: _EXAM.mode,
    },
)
def median_age() -> Any:
    return _median_age(_EXAM)


def _exam_entropy(kappa: float, level: float) -> float:
    return kappa / ak.value(PENSION, ak.Basis(_EXAM, THREE)) - 0.03 * kappa - level


@exercise(
    "10.6c",
    "You are given the price, so no integral is needed.",
    "Use equation (5), with L = kappa x 0.015.",
    mistakes={
        _NOT_8: lambda: _exam_entropy(8, 8 * 0.015),
        "You used mu(65) for L. L is kappa times that.": lambda: _exam_entropy(_EXAM.kappa, 0.015),
    },
)
def exam_entropy() -> Any:
    return ak.entropy(PENSION, ak.Basis(_EXAM, THREE))


@exercise(
    "10.6d",
    "By what factor does equation (1) change if x becomes x - n?",
    "Set exp(-n / kappa) equal to 1 - cut, and solve for n.",
    mistakes={
        "That is the tangent's answer. A cut of this size needs the logarithm.": (
            lambda kappa, cut: kappa * cut
        ),
        "That is the age gap for a rise in mortality. The factor is 1 - cut, not 1 + cut.": (
            lambda kappa, cut: kappa * np.log(1 + cut)
        ),
    },
    cases=[(10.0, 0.5), (9.0, 0.05)],
)
def age_rating(kappa: float = _EXAM.kappa, cut: float = 0.2) -> Any:
    law = ak.Gompertz(-11, kappa)
    lighter = ak.gompertz.fit_rates([60, 80], law.scaled(1 - cut).force([60, 80]))
    return lighter.mode - law.mode
