"""Lesson 11 (the hedge): its explorer, then its exercises."""

from typing import Any

import numpy as np

import annuitykit as ak
from annuitykit.for_course import Array

from ..display.colours import FINANCIAL, GREY, INK, LONGEVITY
from ..display.explorer import Explorer, slider
from ..display.panel import Panel
from ..marking.register import exercise
from .examples import BASIS, PENSION, constant


def _net_premium_policy(age: float, basis: ak.Basis) -> ak.Contract:
    """The insurer's side of whole-life cover of 1: its net premiums, less the benefit."""
    cover, premiums = ak.life_insurance(age), ak.life_annuity(age)
    return ak.net_premium(cover, premiums, basis) * premiums - cover


# The explorer

_CUTS = np.arange(-30, 31, 10)  # per cent
_SHOCKS = np.linspace(-1, 1, 5)  # percentage points
_GAIN_LABEL = "gain (% of the pension's value)"


def hedge() -> Explorer:
    """Explore a pension hedged with life insurance, under shocks that it was not built for.

    Mortality is Gompertz's law, fitted to Ghanaian men in 2023, and the pensioners are 65. Both
    pictures show the gain with and without the hedge, in per cent of the pension's value. The left
    one plots it against a cut in mortality, and the right one against a shock to interest.

    The controls, by the names that `set` takes:

    - `mix` is the cover that is sold, in per cent of the full hedge.
    - `share` is the cut in the insured lives' mortality, in per cent of the pensioners' cut.
    - `insured` is the age of the insured lives, in years.
    - `tilt` makes log mu steeper by this much per decade of age, and leaves it the same at 65.
    - `rate` is the force of interest at which the hedge is built, in per cent a year.
    - `shock` is then added to that force, in percentage points.

    Returns
    -------
    A new `Explorer`, which shows itself in Jupyter.
    """
    table = ak.datasets.load("ghana").mortality[2023]
    ages = np.arange(60, 90, 5) + 2.5  # the middle of each five-year group
    law = ak.gompertz.fit_rates(ages, table.force(ages))

    def draw(
        left: Panel,
        right: Panel,
        mix: int,
        share: int,
        tilt: float,
        shock: float,
        insured: int,
        rate: float,
    ) -> str:
        basis = ak.Basis(law, ak.FlatRate(force=rate / 100))
        policy = _net_premium_policy(insured, basis)
        cover = ak.hedge(PENSION, policy, basis).weights[0] * mix / 100
        liability = ak.value(PENSION, basis)
        tilted = law.tilted(tilt)

        def gains(cut: float, points: float) -> Array:
            """The unhedged and the hedged gain, in per cent of the liability.

            Pensioners' mortality is cut by `cut` per cent, and interest rises by `points`
            percentage points. The premium and the amount of cover stay as they were set.
            """
            interest = ak.FlatRate(force=(rate + points) / 100)
            insured_cut = cut * share / 100
            pensioners_basis = ak.Basis(tilted.scaled(1 - cut / 100), interest)
            insured_basis = ak.Basis(tilted.scaled(1 - insured_cut / 100), interest)
            unhedged = liability - ak.value(PENSION, pensioners_basis)
            hedged = unhedged + cover * ak.value(policy, insured_basis)
            return 100 * np.array([unhedged, hedged]) / liability

        by_cut = np.array([gains(cut, shock) for cut in _CUTS.tolist()])
        by_shock = np.array([gains(0, points) for points in _SHOCKS])
        no_cut, large_cut = by_cut[_CUTS == 0][0], by_cut[_CUTS == 20][0]
        left.frame("Against mortality", "cut in pensioners' mortality (%)", _GAIN_LABEL)
        left.scale(x=(-31, 31), y=(-50, 35))
        right.frame("Against interest, with no cut", "shock to interest (% points)", _GAIN_LABEL)
        right.scale(x=(-1.04, 1.04), y=(-50, 35))
        for panel, x, curves, colour, dot_x in [
            (left, _CUTS, by_cut, LONGEVITY, 0),
            (right, _SHOCKS, by_shock, FINANCIAL, shock),
        ]:
            panel.rule("y", 0, GREY)
            panel.line(x, curves[:, 0], colour, "unhedged")
            panel.line(x, curves[:, 1], INK, "hedged")
            panel.line([dot_x], no_cut[:1], colour, style="o")
            panel.line([dot_x], no_cut[1:], INK, style="o")
        return (
            f"Each 1 a year of pension is backed by {cover:.1f} of life cover. With no cut (the "
            f"dots), the gain is {no_cut[0]:+z.2f}% unhedged and {no_cut[1]:+z.2f}% hedged. "
            f"With a 20% cut it is {large_cut[0]:+z.2f}% and {large_cut[1]:+z.2f}%."
        )

    return Explorer(
        "the hedge",
        draw,
        mix=slider("Hedge held (% of full)", 0, 200, 100, 5),
        share=slider("Insured's share of cut (%)", 0, 200, 100, 5),
        insured=slider("Insured lives' age (years)", 25, 75, 45),
        tilt=slider("Slope shock (per decade)", -0.2, 0.2, 0, 0.02),
        rate=slider("Built at δ (% a year)", -2, 14, 3, 0.25),
        shock=slider("Interest shock (% points)", -1, 1, 0, 0.1),
    )


# The exercises


def _hedging_cover(age: float, basis: ak.Basis) -> float:
    """The cover that hedges the pension, if it is sold at the net premium to lives of this age."""
    return float(ak.hedge(PENSION, _net_premium_policy(age, basis), basis).weights[0])


def _paid_up_cover(age: float, basis: ak.Basis) -> float:
    """The cover that hedges the pension, if no premiums are still to come."""
    return float(ak.hedge(PENSION, -ak.life_insurance(age), basis).weights[0])


# The remarks on three mistakes that recur in these exercises.
_USED_RELATIVE_ENTROPY = (
    "You used the pension's entropy. A hedge matches money: multiply by its value."
)
_DIVIDED_BY_MONEY_ENTROPY = (
    "You divided by the money entropy of an annuity. By (2), the policy's is just H."
)
_LEFT_OUT_PREMIUMS = "You left out the premiums. They too last longer when mortality falls."


@exercise(
    "11.1",
    "The two money entropies must be equal. What is that of a policy with a benefit of 1?",
    "By (2) it is the entropy of the annuity at 50. Divide the pension's money entropy by that.",
    mistakes={
        _USED_RELATIVE_ENTROPY: lambda: _hedging_cover(50, BASIS) / ak.value(PENSION, BASIS),
        _DIVIDED_BY_MONEY_ENTROPY: lambda: (
            _hedging_cover(50, BASIS) / ak.value(ak.life_annuity(50), BASIS)
        ),
        _LEFT_OUT_PREMIUMS: lambda: _paid_up_cover(50, BASIS),
    },
)
def cover_needed() -> Any:
    return _hedging_cover(50, BASIS)


def _basis_at_rate(delta: float) -> ak.Basis:
    """The exercises' Gompertz law, with another flat force of interest."""
    return ak.Basis(BASIS.mortality, ak.FlatRate(force=delta))


@exercise(
    "11.2",
    "Put P = 0 and S = 1 in equation (1), and write down the worth of the whole book.",
    "It is -annuity + w (delta x annuity - 1). Which w makes the annuity drop out?",
    mistakes={
        "That is equation (3), which is for yearly premiums. Here none are still to come.": (
            lambda delta: _hedging_cover(65, _basis_at_rate(delta))
        ),
        "You matched the two values. A hedge matches their sensitivities.": lambda delta: (
            ak.value(PENSION, _basis_at_rate(delta))
            / ak.value(ak.life_insurance(65), _basis_at_rate(delta))
        ),
    },
    cases=[(0.01,), (0.08,)],
)
def cover_on_the_same_lives(delta: float = 0.04) -> Any:
    return _paid_up_cover(65, _basis_at_rate(delta))


def _share_of_loss_left(pensioners: float, insured: float) -> float:
    """The hedged loss over the unhedged, when each group's mortality is scaled by its factor."""
    full_hedge = ak.hedge(PENSION, _net_premium_policy(50, BASIS), BASIS)
    pair = BASIS.scaled(mortality=pensioners), BASIS.scaled(mortality=insured)
    gains = full_hedge.revalue({0: pair})
    return float(gains.hedged[0] / gains.unhedged[0])


@exercise(
    "11.3",
    "These changes are not small, so revalue. The two groups of lives need a basis each.",
    "Give revalue a pair of bases: the pensioners' and then the insured lives'.",
    "Divide the hedged gain by the unhedged one.",
    mistakes={
        "That is the tangent's answer. Revalue, to take in the convexity.": lambda: 0.5,
        "That is the fraction removed. The question asks for what remains.": lambda: (
            1 - _share_of_loss_left(0.8, 0.9)
        ),
        "Your pair is the wrong way round. The pensioners' basis comes first.": lambda: (
            _share_of_loss_left(0.9, 0.8)
        ),
    },
)
def loss_left_at_half_the_improvement() -> Any:
    return _share_of_loss_left(0.8, 0.9)


@exercise(
    "11.4",
    "Call the two changes X and Y. The book's gain is proportional to X - h Y.",
    "Its variance is Var X - 2 h Cov(X, Y) + h^2 Var Y. Set the derivative in h to zero.",
    "The effectiveness is 1 less the ratio of that least variance to Var X.",
    mistakes={
        "Your ratio of standard deviations is upside down. Divide the covariance by Var Y.": (
            lambda sx, sy, r: [r * sy / sx, r**2]
        ),
        "Your second number is the share of the variance that is left, not the share removed.": (
            lambda sx, sy, r: [r * sx / sy, 1 - r**2]
        ),
        "Your second number is the fall in the standard deviation. Use the variance.": (
            lambda sx, sy, r: [r * sx / sy, 1 - np.sqrt(1 - r**2)]
        ),
    },
    cases=[(0.03, 0.01, 0.9), (0.01, 0.02, 0.3)],
)
def best_hedge_under_basis_risk(sx: float = 0.02, sy: float = 0.025, r: float = 0.7) -> Any:
    """The share of the full hedge that gives the least variance, and its effectiveness."""
    covariance = np.array([[1, r], [r, 1]]) * np.outer([sx, sy], [sx, sy])
    share = covariance[0, 1] / covariance[1, 1]
    holdings = np.array([1, -share])
    variance_left = holdings @ covariance @ holdings
    return [share, 1 - variance_left / covariance[0, 0]]


def _gompertz_basis(beta0: float, kappa: float, delta: float) -> ak.Basis:
    """A basis with Gompertz's law and a flat force of interest."""
    return ak.Basis(ak.Gompertz(beta0, kappa), ak.FlatRate(force=delta))


def _cover_per_value(
    beta0: float, kappa: float, delta: float, age: float, annuity_age: float
) -> float:
    """The hedging cover, wrongly divided by the value of an annuity at `annuity_age`."""
    basis = _gompertz_basis(beta0, kappa, delta)
    return _hedging_cover(age, basis) / ak.value(ak.life_annuity(annuity_age), basis)


@exercise(
    "11.5",
    "Equation (3) needs a money entropy at 65, and an entropy at the insured lives' age.",
    "From age x the hazard is kappa mu(x) (exp(s / kappa) - 1), and E = exp(-hazard - delta s).",
    "At the midpoints s, the price is sum(E) x step, and the money entropy sum(hazard E) x step.",
    mistakes={
        _USED_RELATIVE_ENTROPY: (
            lambda beta0, kappa, delta, age: _cover_per_value(beta0, kappa, delta, age, 65)
        ),
        _DIVIDED_BY_MONEY_ENTROPY: (
            lambda beta0, kappa, delta, age: _cover_per_value(beta0, kappa, delta, age, age)
        ),
        _LEFT_OUT_PREMIUMS: (
            lambda beta0, kappa, delta, age: _paid_up_cover(
                age, _gompertz_basis(beta0, kappa, delta)
            )
        ),
    },
    cases=[(-11, 10, 0.04, 50), (-9.5, 11, 0.1, 35), (-10, 11, -0.01, 70), (-11, 10, 0.02, 65)],
)
def cover_on_a_law(beta0: float, kappa: float, delta: float, age: float) -> Any:
    return _hedging_cover(age, _gompertz_basis(beta0, kappa, delta))


# The exam question: pensioners and insured lives, each with a constant force of mortality.
_PENSIONERS_BASIS = constant(0.06, 0.04)
_INSURED_BASIS = constant(0.01, 0.04)
_BENEFIT = 100_000 * ak.life_insurance(45)


@exercise(
    "11.6a",
    "The premiums must be worth as much as the benefit.",
    "With constant forces the annuity is 1 / (mu + delta), and the insurance is mu times that.",
    mistakes={
        "That is the single premium. Divide it by the annuity.": (
            lambda: ak.value(_BENEFIT, _INSURED_BASIS)
        ),
        "You used the pensioners' force. The policy is on the insured lives.": lambda: (
            ak.net_premium(_BENEFIT, ak.life_annuity(45), _PENSIONERS_BASIS)
        ),
    },
)
def exam_premium() -> Any:
    return ak.net_premium(_BENEFIT, ak.life_annuity(45), _INSURED_BASIS)


@exercise(
    "11.6b",
    "Use equation (3). With constant forces, the entropy is mu / (mu + delta).",
    "Multiply the pensioners' entropy by their annuity, and divide by the insured lives' entropy.",
    mistakes={
        _USED_RELATIVE_ENTROPY: lambda old, young, delta: (
            exam_cover(old, young, delta) * (old + delta)
        ),
        _DIVIDED_BY_MONEY_ENTROPY: lambda old, young, delta: (
            exam_cover(old, young, delta) * (young + delta)
        ),
        _LEFT_OUT_PREMIUMS: lambda old, young, delta: (
            exam_cover(old, young, delta) * (young + delta) / delta
        ),
    },
    cases=[(0.1, 0.02, 0.01), (0.04, 0.005, 0.08)],
)
def exam_cover(old: float = 0.06, young: float = 0.01, delta: float = 0.04) -> Any:
    pensioners_basis, insured_basis = constant(old, delta), constant(young, delta)
    policy = _net_premium_policy(45, insured_basis)
    pension_entropy = ak.entropy(PENSION, pensioners_basis, money=True)
    return pension_entropy / ak.entropy(policy, insured_basis, money=True)


def _pension_gain(factor: float) -> float:
    """The fund's gain on the pension when the pensioners' force is multiplied by `factor`."""
    changed = _PENSIONERS_BASIS.scaled(mortality=factor)
    return ak.value(PENSION, _PENSIONERS_BASIS) - ak.value(PENSION, changed)


def _policies_gain(factor: float) -> float:
    """The fund's gain on the policies when the insured lives' force is multiplied by `factor`."""
    policy = _net_premium_policy(45, _INSURED_BASIS)
    return float(exam_cover() * ak.value(policy, _INSURED_BASIS.scaled(mortality=factor)))


@exercise(
    "11.6c",
    "Revalue both contracts. The premium and the amount of cover stay as they were.",
    "A unit of cover is now worth (0.01 - 0.008) / (0.008 + 0.04). Take away the pension's rise.",
    mistakes={
        "That is the pension alone. The policies keep their old premium, and so they gain.": (
            lambda: _pension_gain(0.8)
        ),
        "That is the policies alone. Take away the rise in the pension's value.": lambda: (
            _policies_gain(0.8)
        ),
        "You valued the policies with the old annuity. The premiums now last longer too.": (
            lambda: _pension_gain(0.8) + exam_cover() * 0.002 / 0.05
        ),
    },
)
def gain_when_both_forces_fall() -> Any:
    return _pension_gain(0.8) + _policies_gain(0.8)


@exercise(
    "11.6d",
    "Only one of the two contracts changes in value.",
    "A unit of cover is worth (premium - new force) / (new force + delta).",
    mistakes={
        "That is the tangent's answer. Revalue, with the new force in the annuity too.": lambda: (
            -exam_cover() * 0.002 / 0.05
        ),
        "You raised the pensioners' force too. Theirs stays as it was.": lambda: (
            _pension_gain(1.2) + _policies_gain(1.2)
        ),
    },
)
def gain_when_insured_force_rises() -> Any:
    return _policies_gain(1.2)
