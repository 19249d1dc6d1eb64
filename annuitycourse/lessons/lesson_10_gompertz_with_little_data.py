"""Lesson 10 (Gompertz with little data): its explorer, then its exercises."""

from typing import Any

import numpy as np
import scipy

import annuitykit as ak
from annuitykit.for_course import Array

from ..display import plots
from ..display.colours import GREEN, INK, LONGEVITY
from ..display.explorer import Explorer, menu, slider
from ..display.panel import Panel
from ..marking.register import exercise
from .common import us_basis
from .examples import BASIS, LAW, PENSION, THREE

# The explorer

# A rate of zero has no place on a logarithmic axis. So a group with no deaths is marked at this
# height, which is below any rate that a group can plausibly show.
_NO_DEATHS_HEIGHT = 0.0037
_PRICES = np.linspace(10, 17, 351)  # where the likelihood is drawn


def scarce_data() -> Explorer:
    """Explore how well Gompertz's law prices an annuity when it is fitted to a small fund.

    The fund's deaths are simulated from the table of US men in 2019. The left picture shows that
    table, the simulated death rate of each group of ages, and the fitted law. The right one shows
    the estimated price at 65, as a normal curve with its standard error, beside the true price.

    The controls, by the names that `set` takes:

    - `size` is the fund's exposure, in person-years.
    - `sample` is the seed of the random deaths.
    - `width` is the width of a group of ages: 1, 5, 10, 15 or 30 years.

    Returns
    -------
    A new `Explorer`, which shows itself in Jupyter.
    """
    basis = us_basis(2019, 3)
    ages = np.arange(60, 111)
    rates = basis.mortality.force(ages)
    # The years that a life of 60 can expect to live at each age. The fund's exposure follows them.
    years_lived = basis.mortality.survival(60, ages - 60) * -np.expm1(-rates) / rates
    true_price = ak.value(PENSION, basis)

    def price(law: ak.Gompertz) -> float:
        return ak.gompertz.annuity(law, 65, 0.03)

    def draw(left: Panel, right: Panel, size: int, sample: int, width: int) -> str:
        edges = np.arange(60, 91, width)

        def sum_by_group(by_age: Array) -> Array:
            return np.add.reduceat(by_age, edges - 60)

        exposures = sum_by_group(size * years_lived / years_lived.sum())
        expected_deaths = sum_by_group(size * (years_lived * rates) / years_lived.sum())
        deaths = np.random.default_rng(sample).poisson(expected_deaths)
        fit = ak.gompertz.fit(edges, deaths, exposures)

        left.scale(x=(58, 106), y=(0.003, 1.5))
        mid_ages = ages[:45] + 0.5  # the curves stop at 105
        curves = {"exact table": rates[:45], "fitted law": fit.law.force(mid_ages)}
        labels = "The fit", "age (years)", "death rate (per year)"
        plots.lines(curves, *labels, at=mid_ages, log=True, on=left)
        mean_ages = sum_by_group(years_lived * (ages + 0.5)) / sum_by_group(years_lived)
        empty = deaths == 0
        left.line(mean_ages[~empty], (deaths / exposures)[~empty], LONGEVITY, "simulated", "o")
        if empty.any():
            _mark_no_deaths(left, mean_ages[empty])
            left.notes.append(f"{empty.sum()} of the {empty.size} groups have no deaths.")

        estimate, error = price(fit.law), fit.standard_error(price)
        _draw_likelihood(right, estimate, error, true_price)
        return (
            f"{deaths.sum():,} simulated deaths give a price of {estimate:.2f} ± {error:.2f}. "
            f"The table that generated them gives {true_price:.2f}.\n"
            f"Groups with no deaths: {empty.sum()} of {empty.size}. The fitted law expects "
            f"{fit.table.fitted @ fit.table.exposure:,.0f} deaths in all."
        )

    return Explorer(
        "scarce data",
        draw,
        size=slider("Exposure (person-years)", 1000, 50_000, 2000, 500),
        sample=slider("Random sample (number)", 1, 50, 1),
        width=menu("Group width (years)", [1, 5, 10, 15, 30], 10),
    )


def _mark_no_deaths(panel: Panel, ages: Array) -> None:
    """Put a triangle that points down at each of these ages, near the foot of the panel."""
    corners = [(-0.45, 1.12), (0.45, 1.12), (0, 0.88)]  # (years across, factor on the height)
    triangles = [[(age + dx, _NO_DEATHS_HEIGHT * factor) for dx, factor in corners] for age in ages]
    panel.shapes(np.array(triangles), LONGEVITY, backdrop=True)
    panel.text(105, _NO_DEATHS_HEIGHT, "← no deaths", ha="right", va="center", color=LONGEVITY)


def _draw_likelihood(panel: Panel, estimate: float, error: float, true_price: float) -> None:
    """Draw a normal curve around the estimated price, and shade one standard error each way."""
    likelihood = np.exp(-(((_PRICES - estimate) / error) ** 2) / 2)
    band = estimate + error * np.linspace(-1, 1, 21)
    panel.frame("The price at 65", "value of 1 a year (δ = 3%)", "likelihood (peak = 1)")
    panel.scale(x=(10, 17), y=(0, 1.05))
    panel.line(_PRICES, likelihood, GREEN)
    top = np.interp(band, _PRICES, likelihood)
    panel.area(band, 0, top, GREEN, "estimate ± one standard error")
    panel.line([true_price, true_price], [0, 1.05], INK, "true price", backdrop=True)
    panel.notes.append(f"A band covers {band[0]:.2f} to {band[-1]:.2f}; truth is {true_price:.2f}.")


# The exercises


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
def kappa_from_two_rates(
    x1: float = 62.5, mu1: float = 0.02, x2: float = 82.5, mu2: float = 0.12
) -> Any:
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
        "That is the money entropy. Divide it by the value.": (
            lambda: ak.entropy(ak.life_annuity(70), BASIS, money=True)
        ),
    },
)
def entropy_from_price() -> Any:
    return ak.entropy(ak.life_annuity(70), BASIS)


def _hazard_to_90(beta0: float, kappa: float, age: float = 65) -> float:
    """The cumulative hazard from an age to 90."""
    return ak.Gompertz(beta0, kappa).hazard(age, 90 - age)


@exercise(
    "10.3",
    "Write p through the cumulative hazard from 65 to 90. How does beta0 enter it?",
    "The hazard is L(90) - L(65), and it is its own derivative in beta0.",
    "Differentiate p = exp(-hazard) by the chain rule.",
    mistakes={
        "That is the derivative of ln p. Multiply it by p.": lambda beta0, kappa: (
            -_hazard_to_90(beta0, kappa)
        ),
        "You left out the chain rule's inner factor: the derivative of the hazard.": (
            lambda beta0, kappa: -np.exp(-_hazard_to_90(beta0, kappa))
        ),
        "You counted the hazard from birth. This life has already reached 65.": (
            lambda beta0, kappa: (
                -_hazard_to_90(beta0, kappa, 0) * np.exp(-_hazard_to_90(beta0, kappa, 0))
            )
        ),
    },
    cases=[(-9.5, 11.0), (-12.0, 9.5)],
)
def derivative_of_survival(beta0: float = -11, kappa: float = 10) -> Any:
    """The derivative in beta0 of the chance that a life of 65 reaches 90."""
    return ak.gompertz.expectation_derivative(ak.Gompertz(beta0, kappa), 65, lambda x: x > 90)


def _fitted_price_and_error(
    ages: tuple[int, ...] = (60, 70, 80), force: float = 0.04, end: float | None = None
) -> list[float]:
    """The annuity at 65 and its standard error, on a law fitted to exercise 10.4's counts."""
    fit = ak.gompertz.fit(ages, [45, 52, 38], [2000, 1000, 250], end=end)

    def price(law: ak.Gompertz) -> float:
        return ak.gompertz.annuity(law, 65, force)

    return [price(fit.law), fit.standard_error(price)]


@exercise(
    "10.4",
    "You have counts, not rates. Which of the lesson's fits gives standard errors?",
    "Give ak.gompertz.fit the lower edge of each group, the deaths and the exposures.",
    "Give the fit's standard_error a function that prices the annuity on a law.",
    mistakes={
        "You gave the middle of each group. The fit takes the lower edges.": lambda: (
            _fitted_price_and_error(ages=(65, 75, 85))
        ),
        "That is at the lesson's 3%, as price_at_65 is. The question has 4%.": lambda: (
            _fitted_price_and_error(force=0.03)
        ),
        "You closed the last group at 90. It is open: 80 and over.": lambda: (
            _fitted_price_and_error(end=90)
        ),
    },
    figures=2,
)
def price_and_error_for_small_fund() -> Any:
    return _fitted_price_and_error()


def _price_and_entropy(
    beta0: float, kappa: float, age: float, delta: float, money: bool = False
) -> list[float]:
    """The value and the entropy of a life annuity under Gompertz's law."""
    basis = ak.Basis(ak.Gompertz(beta0, kappa), ak.FlatRate(force=delta))
    annuity = ak.life_annuity(age)
    return [ak.value(annuity, basis), ak.entropy(annuity, basis, money=money)]


def _without_factor_exp_L(beta0: float, kappa: float, age: float, delta: float) -> list[float]:
    """The price and the entropy, if the formula for the price lacks its factor exp(L)."""
    L = kappa * ak.Gompertz(beta0, kappa).force(age)
    price = _price_and_entropy(beta0, kappa, age, delta)[0] * np.exp(-L)
    return [price, kappa / price - delta * kappa - L]


@exercise(
    "10.5",
    "Start with L, which is kappa times the force of mortality at that age.",
    "quad gives the integral in (3), from L to np.inf. Its result is a pair: take the first.",
    "Put the price into equation (5), and return both numbers.",
    mistakes={
        "You used mu for L. L is kappa times mu.": lambda beta0, kappa, age, delta: (
            _price_and_entropy(beta0 - np.log(kappa), kappa, age, delta)
        ),
        "You left out the factor exp(L), which allows for having reached this age.": (
            _without_factor_exp_L
        ),
        "Your second number is the money entropy. Divide it by the price.": (
            lambda beta0, kappa, age, delta: _price_and_entropy(
                beta0, kappa, age, delta, money=True
            )
        ),
    },
    cases=[(-11, 10, 65, 0.04), (-9.5, 11, 80, 0.0), (-10, 12, 50, 0.1), (-11, 10, 70, -0.01)],
)
def price_and_entropy(beta0: float, kappa: float, age: float, delta: float) -> Any:
    return _price_and_entropy(beta0, kappa, age, delta)


def _law_with_kappa(kappa: float) -> ak.Gompertz:
    """The law with this kappa whose force of mortality at 65 is 0.015."""
    return ak.Gompertz(np.log(0.015) - 65 / kappa, kappa)


# The exam question: mortality doubles every 8 years. A likely mistake is to take 8 for kappa.
_EXAM_LAW = _law_with_kappa(8 / np.log(2))
_LAW_WITH_KAPPA_8 = _law_with_kappa(8)
_KAPPA_IS_NOT_8 = (
    "You took kappa to be 8. Mortality doubles in 8 years, and grows by the factor e in kappa."
)


@exercise(
    "10.6a",
    "First find kappa from the doubling time, and then mu(85).",
    "By (2), the cumulative hazard is kappa x (mu(85) - mu(65)). Survival is exp(-hazard).",
    mistakes={
        _KAPPA_IS_NOT_8: lambda: _LAW_WITH_KAPPA_8.survival(65, 20),
        "You held the force at 0.015. It grows with age.": lambda: np.exp(-0.015 * 20),
        "That is the chance of dying before 85.": lambda: 1 - _EXAM_LAW.survival(65, 20),
    },
)
def chance_of_reaching_85() -> Any:
    return _EXAM_LAW.survival(65, 20)


def _median_age(law: ak.Gompertz) -> float:
    """The median age at death of lives who are 65."""
    return 65 + float(scipy.optimize.brentq(lambda s: law.survival(65, s) - 0.5, 0, 60))


@exercise(
    "10.6b",
    "At the median, survival is one half. What is the cumulative hazard then?",
    "Solve L (exp(s / kappa) - 1) = ln 2 for s, and add 65.",
    mistakes={
        _KAPPA_IS_NOT_8: lambda: _median_age(_LAW_WITH_KAPPA_8),
        "That is the time still to live. Add the 65 years.": lambda: _median_age(_EXAM_LAW) - 65,
        "That is the mode, the most common age at death.": lambda: _EXAM_LAW.mode,
    },
)
def median_age() -> Any:
    return _median_age(_EXAM_LAW)


def _entropy_by_formula(kappa: float, L: float) -> float:
    """The lesson's equation (5) at the exam question's price, with a student's kappa and L."""
    return kappa / ak.value(PENSION, ak.Basis(_EXAM_LAW, THREE)) - 0.03 * kappa - L


@exercise(
    "10.6c",
    "You are given the price, so no integral is needed.",
    "Use equation (5), with L = kappa x 0.015.",
    mistakes={
        _KAPPA_IS_NOT_8: lambda: _entropy_by_formula(8, 8 * 0.015),
        "You used mu(65) for L. L is kappa times that.": (
            lambda: _entropy_by_formula(_EXAM_LAW.kappa, 0.015)
        ),
    },
)
def exam_entropy() -> Any:
    return ak.entropy(PENSION, ak.Basis(_EXAM_LAW, THREE))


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
def age_rating(kappa: float = _EXAM_LAW.kappa, cut: float = 0.2) -> Any:
    """How many years younger a cut in mortality makes everyone."""
    law = ak.Gompertz(-11, kappa)
    lighter = ak.gompertz.fit_rates([60, 80], law.scaled(1 - cut).force([60, 80]))
    return lighter.mode - law.mode
