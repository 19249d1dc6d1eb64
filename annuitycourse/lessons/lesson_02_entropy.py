"""Lesson 02 (entropy): its explorers, then its exercises."""

from typing import Any

import numpy as np

import annuitykit as ak
from annuitykit.for_course import Array

from ..display import plots
from ..display.colours import FINANCIAL, GREEN, GREY, INK, LONGEVITY, shades
from ..display.explorer import Explorer, menu, slider
from ..display.panel import Panel
from ..marking.register import exercise
from .common import age_slider, rate_slider, rise, us_basis, year_slider
from .examples import PENSION, THREE, constant, trial_tables, us, yearly

# Explorers

_STEP = 0.05  # years between the points of a curve
_BUMP_YEARS = 2


def entropy() -> Explorer:
    """Where entropy comes from, and how far its tangent can be trusted."""
    cuts, decades = np.arange(-50, 51, 10), np.array([50, 70, 80, 90, 130])
    names, colours = ["under 70", "70s", "80s", "90+"], shades(LONGEVITY, 4)

    def draw(left: Panel, right: Panel, age: int, rate: float, year: int, cut: int) -> str:
        basis, pension = us_basis(year, rate), ak.life_annuity(age)
        slope, terms = ak.entropy(pension, basis), np.arange(0, 111 - age, 0.5)
        hazard, tail = basis.mortality.hazard(age, terms), ak.tail(pension, basis, terms)
        hazard, share = np.minimum(hazard, 3), tail / tail[0]
        left.frame(
            "The area is the entropy", "cumulative hazard Λ", "T / ā (share still to be paid)"
        )
        left.scale(x=(0, 3), y=(0, 1.05))
        for low, high, name, colour in zip(decades, decades[1:], names, colours, strict=False):
            inside = (age + terms >= low) & (age + terms <= high)
            x, y = (hazard[inside], share[inside]) if inside.any() else ([0], [0])
            outline = np.column_stack([[x[0], *x, x[-1]], [0, *y, 0]])
            left.shapes(outline[None], colour, name, backdrop=True)
        left.line(hazard, share, INK)

        *exact, here = (
            rise(pension, basis, basis.scaled(mortality=1 - c / 100)) for c in [*cuts, cut]
        )
        right.scale(x=(-52, 52), y=(-40, 70))
        curves = {"exact": exact, "entropy × cut (the tangent)": slope * cuts}
        plots.lines(
            curves,
            "What a cut costs",
            "cut in mortality (%)",
            "rise in value (%)",
            at=cuts,
            on=right,
        )
        right.line([cut], [here], INK, style="o")
        return (
            f"The entropy is {slope:.3f}. For a cut of {cut}% the tangent predicts "
            f"{slope * cut:+z.2f}%, and the true change is {here:+z.2f}%."
        )

    cut = slider("Cut in mortality (%)", -50, 50, 20)
    return Explorer(
        "entropy", draw, age=age_slider(), rate=rate_slider(), year=year_slider(), cut=cut
    )


def tail_identity() -> Explorer:
    """Bump one force for two years, and watch every later payment shrink."""
    s = np.arange(_STEP / 2, 60, _STEP)
    shown = s < 40

    def draw(
        left: Panel, right: Panel, term: int, size: float, force: str, contract: str, rate: float
    ) -> str:
        old, bump, end = us_basis(2019, rate), size / 100, term + _BUMP_YEARS
        if force == "mortality":
            new = ak.Basis(old.mortality.shifted(bump, ages=(65 + term, 65 + end)), old.interest)
        else:
            new = ak.Basis(old.mortality, old.interest.shifted(bump, terms=(term, end)))
        policy = ak.life_annuity(65) if contract == "annuity" else 10 * ak.life_insurance(65)

        def payments(basis: ak.Basis) -> np.ndarray:
            E = basis.mortality.survival(65, s) * basis.interest.discount(s)
            return E if contract == "annuity" else 10 * basis.mortality.force(65 + s) * E

        left.scale(x=(0, 40), y=(-4, 50))
        forces = {
            "mortality μ": 100 * new.mortality.force(65 + s[shown]),
            "interest δ": 100 * new.interest.forward_at(s[shown]),
        }
        forces["mortality μ"][forces["mortality μ"] > 50] = np.nan
        plots.lines(forces, "The bump", "term s (years)", "force (% a year)", at=s[shown], on=left)

        before, after, x = payments(old)[shown], payments(new)[shown], s[shown]
        right.frame("The payments", "term s (years)", "value today, per year of term")
        right.scale(x=(0, 40), y=(0, 1.25))
        colour = LONGEVITY if force == "mortality" else FINANCIAL
        right.line(x, before, GREY, "before", "--", backdrop=True)
        right.line(x, after, INK, "after")
        right.area(x, np.minimum(before, after), before, colour, "lost", strong=True)
        right.area(x, before, np.maximum(before, after), GREEN, "gained", strong=True)

        gap = (payments(new) - payments(old)) * _STEP
        f = ak.future(policy, old, terms=[term, end])
        stake = (f.at_risk if force == "mortality" else f.T) * f.ds
        estimate = -bump * stake[(f.term > term) & (f.term < end)].sum()
        return (
            f"The area lost is {-gap[gap < 0].sum():z.3f} and the area gained "
            f"{gap[gap > 0].sum():z.3f}. Revaluing changes the value by "
            f"{ak.value(policy, new) - f.value:+z.3f}, from {f.value:.3f}.\n"
            f"The tail identity, which is exact for a small bump, gives {estimate:+z.3f}."
        )

    return Explorer(
        "the tail identity",
        draw,
        term=slider("Bump at term (years)", 0, 30, 8),
        size=slider("Size (% points, for 2 years)", 0, 10, 10, 0.5),
        force=menu("Force to bump", ["mortality", "interest"]),
        contract=menu(
            "Contract, at 65",
            [("annuity of 1 a year", "annuity"), ("insurance of 10", "insurance")],
        ),
        rate=rate_slider(),
    )


# Exercises. Each function computes the right answer to the exercise that registers it.


def _entropy(contract: ak.Contract = PENSION, money: bool = False) -> float:
    return ak.entropy(contract, us(2019, THREE), money=money)


@exercise(
    "2.1",
    "The entropy is the percentage rise in value for each 1% fall in mortality.",
    "The cost is about entropy x 0.02 x 500.",
    mistakes={
        "That is the relative rise. Multiply it by the 500 million.": lambda: 0.02 * _entropy(),
        "You used the money entropy, which is for a pension of 1 a year. The 500 is a value.": (
            lambda: 10 * _entropy(money=True)
        ),
        "That is Keyfitz's entropy, at zero interest. The basis has 3%.": (
            lambda: 10 * ak.keyfitz_entropy(us(2019).mortality, 65)
        ),
    },
)
def cost_of_two_per_cent() -> Any:
    return 0.02 * 500 * _entropy()


@exercise(
    "2.2",
    "Write down the value when mu is multiplied by 1 + gamma.",
    "It is 1 / (mu (1 + gamma) + delta). Differentiate its logarithm, and put gamma = 0.",
    mistakes={
        "That is the money entropy. Divide it by the value.": lambda mu, delta: (
            mu / (mu + delta) ** 2
        ),
        "You added gamma to mu. The entropy multiplies mu by 1 + gamma.": lambda mu, delta: (
            1 / (mu + delta)
        ),
        "That is interest's share of the total force. You scaled the wrong one.": (
            lambda mu, delta: delta / (mu + delta)
        ),
    },
    cases=[(0.1, 0.0), (0.05, -0.01)],
)
def entropy_of_constant_forces(mu: float = 0.02, delta: float = 0.03) -> Any:
    return ak.entropy(PENSION, constant(mu, delta))


@exercise(
    "2.3",
    "In equation (2), what must each of the younger man's payments get through first?",
    "Use life_annuity(45, deferral=20), and then life_annuity(65).",
    mistakes={
        "Your first pension starts at 45. Give it deferral=20.": (
            lambda: [_entropy(ak.life_annuity(45)), _entropy()]
        ),
        "In your first pension he is 65 now, and waits until 85. The age is today's: 45.": (
            lambda: [_entropy(ak.life_annuity(65, deferral=20)), _entropy()]
        ),
        "They are not equal: deaths between 45 and 65 also affect the deferred pension.": (
            lambda: [_entropy(), _entropy()]
        ),
    },
)
def deferred_entropy() -> Any:
    return [_entropy(ak.life_annuity(45, deferral=20)), _entropy()]


@exercise(
    "2.4",
    "In 1 - delta x annuity, only the annuity depends on mortality.",
    "By (1), the annuity's derivative in gamma is -H x annuity.",
    "Differentiate the insurance, change the sign, and divide by the insurance's own value.",
    mistakes={
        "That is the money entropy. Divide it by the value of the insurance.": lambda delta, a, H: (
            -delta * H * a
        ),
        "You divided by the annuity. The entropy is relative to the insurance's own value.": (
            lambda delta, a, H: -delta * H
        ),
    },
    cases=[(0.05, 12.0, 0.25), (-0.01, 20.0, 0.5)],
    stated=lambda: (0.03, ak.value(PENSION, us(2019, THREE)), _entropy()),
)
def insurance_entropy(delta: float, a: float, H: float) -> Any:
    return -delta * H * a / (1 - delta * a)


def _for_a_term(mu: Array, delta: float, **options: Any) -> float:
    return ak.entropy(ak.life_annuity(0, len(mu)), yearly(mu, delta), **options)


def _mean_force(mu: Array, delta: float) -> float:
    f = ak.future(ak.life_annuity(0, len(mu)), yearly(mu, delta))
    return float((f.mu * f.bE * f.ds).sum() / f.value)


@exercise(
    "2.5",
    "Use a fine grid, as the lesson does. np.repeat(mu, 1000) gives the force in steps of 0.001.",
    "At the middle of each step the hazard is (cumsum(force) - force / 2) x step.",
    "Equation (2) is then the average of the hazard, with E as the weights.",
    mistakes={
        "That is the money entropy. Divide it by the value.": lambda mu, delta: _for_a_term(
            mu, delta, money=True
        ),
        "You have left out interest, and found Keyfitz's entropy.": lambda mu, delta: _for_a_term(
            mu, 0
        ),
        "You weighed mu by E. It goes with the tail T, and the hazard with E.": _mean_force,
    },
    cases=trial_tables,
)
def entropy_from_rates(mu: Array, delta: float) -> Any:
    return _for_a_term(mu, delta)


_EXAM = constant(0.04, 0.02)
_WITH_COVER = PENSION + 10 * ak.life_insurance(65)


@exercise(
    "2.6a",
    "Use equation (4), with b = 1 and c = 10.",
    "The bracket b + mu c is constant, and E integrates to 1 / (mu + delta).",
    mistakes={
        "The 10 is paid at death, not today, so it must be discounted.": lambda: 1 / 0.06 + 10,
        "That is the pension alone.": lambda: 1 / 0.06,
    },
)
def value_with_cover() -> Any:
    return ak.value(_WITH_COVER, _EXAM)


@exercise(
    "2.6b",
    "With constant forces, a survivor's contract is always worth the same V. So what is T(s)?",
    "T = V E, so the bracket in (7) is (V - c) E. Multiply by mu, and integrate.",
    mistakes={
        "You left out the term cE: each extra death also triggers the benefit.": lambda: (
            0.04 * 1.4 / 0.06**2
        ),
        "That is the entropy. The question asks for the money entropy.": lambda: ak.entropy(
            _WITH_COVER, _EXAM
        ),
        "Your tail holds only the pension. Later death benefits are in it too.": (
            lambda: 0.04 * (1 / 0.06 - 10) / 0.06
        ),
    },
)
def money_entropy_with_cover() -> Any:
    return ak.entropy(_WITH_COVER, _EXAM, money=True)


@exercise(
    "2.6c",
    "When is the bracket in (7) zero at every term?",
    "You need c = V, and V itself depends on c. Solve c = (1 + mu c) / (mu + delta).",
    mistakes={
        "You set c to the value of the pension alone. V includes the death benefit.": (
            lambda mu, delta: 1 / (mu + delta)
        ),
        "That is life expectancy. Solve again: mu cancels, and delta stays.": lambda mu, delta: (
            1 / mu
        ),
    },
    cases=[(0.1, 0.05), (0.01, 0.08)],
)
def immune_cover(mu: float = 0.04, delta: float = 0.02) -> Any:
    return ak.hedge(PENSION, -ak.life_insurance(65), constant(mu, delta)).weights[0]
