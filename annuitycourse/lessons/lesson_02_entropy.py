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
from .common import age_slider, per_cent_rise, rate_slider, us_basis, year_slider
from .examples import PENSION, THREE, constant, trial_tables, us, yearly

# The explorers

_STEP = 0.05  # years between the points of a curve
_BUMP_YEARS = 2  # how long the bump in a force lasts
_AGE_BANDS = {"under 70": (50, 70), "70s": (70, 80), "80s": (80, 90), "90+": (90, 130)}


def entropy() -> Explorer:
    """Explore where an annuity's entropy comes from, and how far its tangent can be trusted.

    The left picture shows the share of the value that is still to be paid, against the cumulative
    hazard. The area under that curve is the entropy, and it is shaded by band of age. The right
    picture shows the exact rise in value for each cut in mortality, beside the entropy's estimate
    of it.

    The controls, by the names that `set` takes:

    - `age` is the annuitant's age, in years.
    - `rate` is the flat force of interest, in per cent a year.
    - `year` is the year of the life table for US men.
    - `cut` is the cut in the force of mortality at every age, in per cent.

    Returns
    -------
    A new `Explorer`, which shows itself in Jupyter.
    """
    cuts = np.arange(-50, 51, 10)

    def draw(left: Panel, right: Panel, age: int, rate: float, year: int, cut: int) -> str:
        basis = us_basis(year, rate)
        pension = ak.life_annuity(age)
        _draw_entropy_as_area(left, age, basis)

        H = ak.entropy(pension, basis)
        *exact_rises, chosen_rise = (
            per_cent_rise(pension, basis, basis.scaled(mortality=1 - per_cent / 100))
            for per_cent in [*cuts, cut]
        )
        right.scale(x=(-52, 52), y=(-40, 70))
        curves = {"exact": exact_rises, "entropy × cut (the tangent)": H * cuts}
        plots.lines(
            curves,
            "What a cut costs",
            "cut in mortality (%)",
            "rise in value (%)",
            at=cuts,
            on=right,
        )
        right.line([cut], [chosen_rise], INK, style="o")
        return (
            f"The entropy is {H:.3f}. For a cut of {cut}% the tangent predicts "
            f"{H * cut:+z.2f}%, and the true change is {chosen_rise:+z.2f}%."
        )

    return Explorer(
        "entropy",
        draw,
        age=age_slider(),
        rate=rate_slider(),
        year=year_slider(),
        cut=slider("Cut in mortality (%)", -50, 50, 20),
    )


def _draw_entropy_as_area(panel: Panel, age: int, basis: ak.Basis) -> None:
    """Draw an annuity's T / ā against the cumulative hazard, and shade the area by band of age."""
    terms = np.arange(0, 111 - age, 0.5)
    hazard = np.minimum(basis.mortality.hazard(age, terms), 3)  # the axis ends at 3
    tail = ak.tail(ak.life_annuity(age), basis, terms)
    share = tail / tail[0]
    panel.frame("The area is the entropy", "cumulative hazard Λ", "T / ā (share still to be paid)")
    panel.scale(x=(0, 3), y=(0, 1.05))
    colours = shades(LONGEVITY, len(_AGE_BANDS))
    for (name, (low, high)), colour in zip(_AGE_BANDS.items(), colours, strict=True):
        in_band = (age + terms >= low) & (age + terms <= high)
        # A band that the life has already passed is drawn with no area, to stay in the legend.
        x, y = (hazard[in_band], share[in_band]) if in_band.any() else ([0], [0])
        outline = np.column_stack([[x[0], *x, x[-1]], [0, *y, 0]])
        panel.shapes(outline[None], colour, name, backdrop=True)
    panel.line(hazard, share, INK)


def tail_identity() -> Explorer:
    """Explore how a bump in one force, for two years, changes the value of every later payment.

    The life is a US man of 65, on the table of 2019. The left picture shows the forces of mortality
    and interest, with the bump. The right one shows today's value of the payments at each term,
    before and after it, and shades what is lost and gained. The caption compares the exact change
    in value with the tail identity's estimate.

    The controls, by the names that `set` takes:

    - `term` is the time at which the bump starts, in years from now.
    - `size` is its height, in percentage points.
    - `force` is the force that is bumped: "mortality" or "interest".
    - `contract` is "annuity", of 1 a year, or "insurance", of 10.
    - `rate` is the flat force of interest, in per cent a year.

    Returns
    -------
    A new `Explorer`, which shows itself in Jupyter.
    """
    s = np.arange(_STEP / 2, 60, _STEP)  # the middle of each step
    shown = s < 40

    def draw(
        left: Panel, right: Panel, term: int, size: float, force: str, contract: str, rate: float
    ) -> str:
        old = us_basis(2019, rate)
        bump = size / 100
        end = term + _BUMP_YEARS
        if force == "mortality":
            new = ak.Basis(old.mortality.shifted(bump, ages=(65 + term, 65 + end)), old.interest)
        else:
            new = ak.Basis(old.mortality, old.interest.shifted(bump, terms=(term, end)))
        policy = PENSION if contract == "annuity" else 10 * ak.life_insurance(65)

        def payments(basis: ak.Basis) -> Array:
            """Today's value of the expected payments, per year of term, at each term in `s`."""
            E = basis.mortality.survival(65, s) * basis.interest.discount(s)
            return E if contract == "annuity" else 10 * basis.mortality.force(65 + s) * E

        left.scale(x=(0, 40), y=(-4, 50))
        mu = 100 * new.mortality.force(65 + s[shown])
        mu[mu > 50] = np.nan  # cut the curve off at the top, so that the axis stays still
        forces = {"mortality μ": mu, "interest δ": 100 * new.interest.forward_at(s[shown])}
        plots.lines(forces, "The bump", "term s (years)", "force (% a year)", at=s[shown], on=left)

        x = s[shown]
        before, after = payments(old)[shown], payments(new)[shown]
        right.frame("The payments", "term s (years)", "value today, per year of term")
        right.scale(x=(0, 40), y=(0, 1.25))
        colour = LONGEVITY if force == "mortality" else FINANCIAL
        right.line(x, before, GREY, "before", "--", backdrop=True)
        right.line(x, after, INK, "after")
        right.area(x, np.minimum(before, after), before, colour, "lost", strong=True)
        right.area(x, before, np.maximum(before, after), GREEN, "gained", strong=True)

        gap = (payments(new) - payments(old)) * _STEP
        f = ak.future(policy, old, terms=[term, end])
        exposure = (f.at_risk if force == "mortality" else f.T) * f.ds
        in_bump = (f.term > term) & (f.term < end)
        estimate = -bump * exposure[in_bump].sum()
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


# The exercises


def _entropy_in_2019(contract: ak.Contract = PENSION, money: bool = False) -> float:
    """A contract's entropy on the lesson's basis: US men in 2019, at 3%."""
    return ak.entropy(contract, us(2019, THREE), money=money)


@exercise(
    "2.1",
    "The entropy is the percentage rise in value for each 1% fall in mortality.",
    "The cost is about entropy x 0.02 x 500.",
    mistakes={
        "That is the relative rise. Multiply it by the 500 million.": lambda: (
            0.02 * _entropy_in_2019()
        ),
        "You used the money entropy, which is for a pension of 1 a year. The 500 is a value.": (
            lambda: 10 * _entropy_in_2019(money=True)
        ),
        "That is Keyfitz's entropy, at zero interest. The basis has 3%.": (
            lambda: 10 * ak.keyfitz_entropy(us(2019).mortality, 65)
        ),
    },
)
def cost_of_two_per_cent_cut() -> Any:
    return 0.02 * 500 * _entropy_in_2019()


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
            lambda: [_entropy_in_2019(ak.life_annuity(45)), _entropy_in_2019()]
        ),
        "In your first pension he is 65 now, and waits until 85. The age is today's: 45.": (
            lambda: [_entropy_in_2019(ak.life_annuity(65, deferral=20)), _entropy_in_2019()]
        ),
        "They are not equal: deaths between 45 and 65 also affect the deferred pension.": (
            lambda: [_entropy_in_2019(), _entropy_in_2019()]
        ),
    },
)
def deferred_and_immediate_entropies() -> Any:
    return [_entropy_in_2019(ak.life_annuity(45, deferral=20)), _entropy_in_2019()]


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
    stated=lambda: (0.03, ak.value(PENSION, us(2019, THREE)), _entropy_in_2019()),
)
def insurance_entropy(delta: float, a: float, H: float) -> Any:
    return -delta * H * a / (1 - delta * a)


def _temporary_entropy(mu: Array, delta: float, money: bool = False) -> float:
    """The entropy of an annuity that runs for as many years as `mu` has forces."""
    return ak.entropy(ak.life_annuity(0, len(mu)), yearly(mu, delta), money=money)


def _mu_weighted_by_E(mu: Array, delta: float) -> float:
    """The mistake of taking ∫μE / ā for that entropy, in place of ∫μT / ā."""
    f = ak.future(ak.life_annuity(0, len(mu)), yearly(mu, delta))
    return float((f.mu * f.bE * f.ds).sum() / f.value)


@exercise(
    "2.5",
    "Use a fine grid, as the lesson does. np.repeat(mu, 1000) gives the force in steps of 0.001.",
    "At the middle of each step the hazard is (cumsum(force) - force / 2) x step.",
    "Equation (2) is then the average of the hazard, with E as the weights.",
    mistakes={
        "That is the money entropy. Divide it by the value.": (
            lambda mu, delta: _temporary_entropy(mu, delta, money=True)
        ),
        "You have left out interest, and found Keyfitz's entropy.": lambda mu, delta: (
            _temporary_entropy(mu, 0)
        ),
        "You weighed mu by E. It goes with the tail T, and the hazard with E.": _mu_weighted_by_E,
    },
    cases=trial_tables,
)
def entropy_from_rates(mu: Array, delta: float) -> Any:
    return _temporary_entropy(mu, delta)


# The exam question: a pension with a death benefit, on constant forces.
_EXAM_BASIS = constant(0.04, 0.02)
_PENSION_WITH_COVER = PENSION + 10 * ak.life_insurance(65)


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
    return ak.value(_PENSION_WITH_COVER, _EXAM_BASIS)


@exercise(
    "2.6b",
    "With constant forces, a survivor's contract is always worth the same V. So what is T(s)?",
    "T = V E, so the bracket in (7) is (V - c) E. Multiply by mu, and integrate.",
    mistakes={
        "You left out the term cE: each extra death also triggers the benefit.": lambda: (
            0.04 * 1.4 / 0.06**2
        ),
        "That is the entropy. The question asks for the money entropy.": (
            lambda: ak.entropy(_PENSION_WITH_COVER, _EXAM_BASIS)
        ),
        "Your tail holds only the pension. Later death benefits are in it too.": (
            lambda: 0.04 * (1 / 0.06 - 10) / 0.06
        ),
    },
)
def money_entropy_with_cover() -> Any:
    return ak.entropy(_PENSION_WITH_COVER, _EXAM_BASIS, money=True)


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
    """The death benefit at which the contract's value does not depend on mortality."""
    return ak.hedge(PENSION, -ak.life_insurance(65), constant(mu, delta)).weights[0]
