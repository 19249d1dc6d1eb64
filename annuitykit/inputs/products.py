"""The contracts from which all others are made: annuities, insurances and bonds.

Each function checks its arguments, builds one or two legs (see `legs`), and returns them as a
`Contract`. It also gives each leg a label, which is the call that made it, so that a contract
prints as it was written. A leg has no age, so its label has "{:g}" where the age goes.
"""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

from .. import _checks as check
from .._types import Function
from .composite_forces import Move
from .contracts import Contract, from_holdings, has_book, holdings, map_holdings, require_contract
from .legs import (
    MOST_DATES,
    SAME_INSTANT,
    ContinuousIncome,
    DeathBenefit,
    Leg,
    Life,
    PeriodicSums,
    YearEndBenefit,
)
from .lives import lives
from .multi_state import is_move
from .parts import Holding

RISES = ("smooth", "yearly")


def life_annuity(
    age: float,
    term: float | None = None,
    deferral: float = 0,
    timing: str = "continuous",
    per_year: int = 1,
    growth: float = 0,
    *,
    rises: str = "smooth",
    benefit: Function | None = None,
    guarantee: float = 0,
    group: str | None = None,
    start: str | None = None,
    state: str | Sequence[str] | None = None,
) -> Contract:
    """An income of 1 a year while a life now aged `age` survives.

    Let E(t) be the chance of surviving t years, times the discount factor for t years. With m
    payments a year, a level annuity for life has the value::

        continuous   integral from 0 to infinity of E(t) dt
        due          (E(0) + E(1/m) + E(2/m) + ...) / m
        immediate    (E(1/m) + E(2/m) + ...) / m

    Parameters
    ----------
    age : the life's age now, at policy time 0. It need not be a whole number.
    term : the most years for which it is paid, counted from the end of the deferral. None means
        for life.
    deferral : the years until the income starts.
    timing : "continuous", "due" (at the start of each period) or "immediate" (at its end).
    per_year : the number of payments in a year, each of 1 / `per_year`, for "due" and "immediate".
    growth : the effective yearly rate at which the income grows. A payment at the time t is
        multiplied by ``(1 + growth) ** (t - deferral)``, if the rises are smooth.
    rises : "smooth", or "yearly" for one rise on each anniversary of the end of the deferral. The
        first year's payments then add up to 1, the next year's to ``1 + growth``, and so on. An
        "immediate" payment on an anniversary belongs to the year that it ends.
    benefit : your own function of the policy time t, which multiplies the payment at t.
    guarantee : the payments of this many years are made even if the life dies, provided that it
        reaches the end of the deferral.
    group : which mortality the life has, on a basis with several.
    start : in a `MultiState`, the state that the life is in now.
    state : in a `MultiState`, the state or states in which the income is paid. By default it is
        paid in every state that can be left.

    Returns
    -------
    A `Contract`. Multiply it by the yearly amount, and pass it to `value` with a `Basis`.

    References
    ----------
    Dickson, Hardy and Waters (2020), Actuarial Mathematics for Life Contingent Risks, chapter 5.

    Examples
    --------
    >>> ak.life_annuity(55, deferral=10, timing="due", per_year=12)
    life_annuity(55, deferral=10, timing='due', per_year=12)
    """
    terms = deferral, timing, per_year, growth, rises, benefit
    income = _income_leg("life_annuity({:g}", term, *terms)
    if start is not None or state is not None:
        income = _with_states(income, start, "state", state)
    guaranteed_years = check.number("guarantee", guarantee, least=0)
    if not guaranteed_years:
        return _contract(age, income, group=group)
    if guaranteed_years > _term_in_years(term):
        raise ValueError(
            f"guarantee is {guaranteed_years:g} years, but the term is only {term:g}. Shorten it."
        )
    if timing != "continuous" and guaranteed_years * income.per_year > MOST_DATES:
        raise ValueError(
            f"guarantee is {guaranteed_years:g} years, which is more than the limit of "
            f"{MOST_DATES:,} payments. Shorten it, or use annuity_certain(None) for ever."
        )

    # A guarantee needs two legs: the guaranteed payments, and the later ones that need survival.
    label = _extend_label(income.label, f", guarantee={guaranteed_years:g}")
    guaranteed = _income_leg("", guaranteed_years, *terms)
    guaranteed = guaranteed.replace(
        first_state=income.first_state, label=label, certain_from=float(deferral), listed=False
    )
    if timing == "continuous":
        delay = guaranteed_years
    else:  # the later leg starts with the first payment that is not guaranteed
        delay = guaranteed.dates(math.inf).size / income.per_year
    grown_size = income.size * _grown(income.growth, delay)
    later = income.replace(start=income.start + delay, size=grown_size, label=label)
    if later.yearly_rise:
        later = later.replace(since_rise=delay % 1)
    return _contract(age, later, guaranteed, group=group)


def annuity_certain(
    term: float | None,
    deferral: float = 0,
    timing: str = "continuous",
    per_year: int = 1,
    growth: float = 0,
    *,
    rises: str = "smooth",
    benefit: Function | None = None,
) -> Contract:
    """An income of 1 a year for `term` years, whoever lives or dies.

    Paid continuously from now, at a constant force of interest delta, it has the value::

        (1 - exp(-delta * term)) / delta

    Parameters
    ----------
    term : the years for which it is paid, counted from the end of the deferral. None means for
        ever.
    deferral : the years until the income starts.
    timing : "continuous", "due" (at the start of each period) or "immediate" (at its end).
    per_year : the number of payments in a year, each of 1 / `per_year`, for "due" and "immediate".
    growth : the effective yearly rate at which the income grows. A payment at the time t is
        multiplied by ``(1 + growth) ** (t - deferral)``, if the rises are smooth.
    rises : "smooth" or "yearly", as for `life_annuity`.
    benefit : your own function of the policy time t, which multiplies the payment at t.

    Returns
    -------
    A `Contract` on no life, so its value does not depend on the mortality of the basis.

    Examples
    --------
    >>> basis = ak.Basis(ak.Gompertz(-11, 10), ak.FlatRate(effective=0.05))
    >>> round(ak.value(ak.annuity_certain(10, timing="due"), basis), 4)
    8.1078
    """
    opening = "annuity_certain(None" if term is None else "annuity_certain("
    leg = _income_leg(opening, term, deferral, timing, per_year, growth, rises, benefit)
    label = leg.label.replace(", term=", "")  # the term comes first here, and needs no name
    return _contract(0, leg.replace(label=label, certain_from=0.0, lifeless=True))


def bond(term: float, coupon: float = 0) -> Contract:
    """A certain payment of 1 at `term`, and of `coupon` at the times 1, 2, ... up to then.

    With v(t) for the discount factor, and n for the whole years in the term, it has the value::

        v(term) + coupon * (v(1) + v(2) + ... + v(n))

    Parameters
    ----------
    term : the years until the face value of 1 is repaid.
    coupon : the yearly coupon, as a decimal. The default gives a zero-coupon bond.

    Returns
    -------
    A `Contract` on no life, so its value does not depend on the mortality of the basis.

    Examples
    --------
    >>> basis = ak.Basis(ak.Gompertz(-11, 10), ak.FlatRate(effective=0.05))
    >>> round(ak.value(ak.bond(10, coupon=0.05), basis), 9)
    1.0
    """
    maturity = check.number("term", term, least=0)
    coupon = check.rate("coupon", coupon)
    label = _label(f"bond({maturity:g}", benefit=None, coupon=(coupon, 0))
    principal = PeriodicSums(maturity, maturity, label, certain_from=0.0, lifeless=True)
    if not coupon:
        return _contract(0, principal)
    coupons = principal.replace(start=1.0, size=coupon, listed=False)
    return _contract(0, principal, coupons)


def life_insurance(
    age: float,
    term: float | None = None,
    timing: str = "continuous",
    *,
    benefit: Function | None = None,
    per_year: int = 1,
    deferral: float = 0,
    group: str | None = None,
    start: str | None = None,
    on: Move | Sequence[Move] | None = None,
) -> Contract:
    """A payment of 1 on the death of a life now aged `age`.

    Let S(t) be the chance of surviving t years, and v(t) the discount factor. Cover for life has
    the value::

        continuous   integral from 0 to infinity of v(t) S(t) mu(age + t) dt
        year-end     sum over k = 0, 1, ... of v(k + 1) (S(k) - S(k + 1))

    Parameters
    ----------
    age : the life's age now, at policy time 0. It need not be a whole number.
    term : the years of cover, counted from the end of the deferral. None means for life.
    timing : "continuous" pays at the moment of death, and "year-end" at the end of that policy
        year.
    benefit : your own function of the policy time of death, which multiplies the payment.
    per_year : with "year-end", 4 pays at the end of the quarter of death, and 12 at the end of the
        month.
    deferral : the years until the cover starts.
    group : which mortality the life has, on a basis with several.
    start : in a `MultiState`, the state that the life is in now.
    on : in a `MultiState`, the move or moves that pay, such as ``("well", "ill")``. A move pays
        each time that it is made. By default every move into "dead" pays.

    Returns
    -------
    A `Contract`. Multiply it by the sum insured, and pass it to `value` with a `Basis`.

    References
    ----------
    Dickson, Hardy and Waters (2020), Actuarial Mathematics for Life Contingent Risks, chapter 4.

    Examples
    --------
    >>> basis = ak.Basis(ak.Makeham(0.00022, 2.7e-6, 1.124), ak.FlatRate(effective=0.05))
    >>> round(ak.value(ak.life_insurance(65, timing="year-end"), basis), 6)
    0.354772
    """
    check.choice("timing", timing, ("continuous", "year-end"))
    years = _term_in_years(term)
    deferral = check.number("deferral", deferral, least=0)
    per_year = check.whole("per_year", per_year)
    if timing == "continuous" and per_year != 1:
        raise ValueError(
            f"per_year is {per_year}, but this benefit is paid at the moment of death. "
            "Add timing='year-end'."
        )
    label = _label(
        "life_insurance({:g}",
        benefit,
        term=(years, math.inf),
        timing=(timing, "continuous"),
        per_year=(per_year, 1),
        deferral=(deferral, 0),
    )
    leg_class = DeathBenefit if timing == "continuous" else YearEndBenefit
    leg = leg_class(deferral, deferral + years, label, per_year, benefit=benefit)
    return _contract(age, _with_states(leg, start, "on", on), group=group)


def pure_endowment(
    age: float,
    term: float,
    *,
    group: str | None = None,
    start: str | None = None,
    state: str | Sequence[str] | None = None,
) -> Contract:
    """A payment of 1 after `term` years, if a life now aged `age` is then alive.

    Its value is the chance of surviving the term, times the discount factor::

        E(term) = exp(-integral from 0 to term of (mu(age + t) + delta(t)) dt)

    Parameters
    ----------
    age : the life's age now, at policy time 0.
    term : the years until the payment.
    group : which mortality the life has, on a basis with several.
    start : in a `MultiState`, the state that the life is in now.
    state : in a `MultiState`, the state or states that the life must be in to be paid. By default
        it is paid in every state that can be left.

    Returns
    -------
    A `Contract`. Add a `life_insurance` with the same term to make an endowment insurance.
    """
    date = check.number("term", term, least=0)
    label = _label("pure_endowment({:g}", benefit=None, term=(date, None))
    leg = PeriodicSums(date, date, label)
    return _contract(age, _with_states(leg, start, "state", state), group=group)


def joint(contract: Contract, age: float, *, group: str | None = None) -> Contract:
    """A contract on one life, made to depend on the first death of that life and a second one.

    An annuity is then paid while both are alive, and an insurance pays when either dies. The two
    lives are independent, so the force of the first death is the sum of their forces. Other
    contracts on two lives follow by arithmetic. With `his` and `hers` for an annuity on each::

        while either is alive    his + hers - joint(his, her_age)
        to her, after his death  hers - joint(his, her_age)

    In such a sum, a life is known by its age and its `group`.

    Parameters
    ----------
    contract : a contract on one life. Any part of it that is on no life, such as a bond, stays as
        it is.
    age : the second life's age now, at policy time 0.
    group : which mortality the second life has, on a basis with several.

    Returns
    -------
    A `Contract` on the two lives.

    References
    ----------
    Dickson, Hardy and Waters (2020), Actuarial Mathematics for Life Contingent Risks, chapter 10.

    Examples
    --------
    A pension of which half continues to a widow of 62:

    >>> his, hers = ak.life_annuity(65, timing="due"), ak.life_annuity(62, timing="due")
    >>> basis = ak.Basis(ak.Makeham(0.00022, 2.7e-6, 1.124), ak.FlatRate(effective=0.05))
    >>> round(ak.value(his + (hers - ak.joint(his, 62)) / 2, basis), 4)
    14.6787
    """
    partner = Life(check.number("age", age, least=0), _checked_name("group", group))
    policies = lives(contract)
    on_one_life = (
        len(policies) == 1
        and policies[0].lives == 1
        and not any(part.leg.partner for part in policies[0].parts)
    )
    if not on_one_life:
        raise ValueError(f"joint needs a contract on one life, and {contract!r} is not.")
    if has_book(contract):
        check.warn(
            "joint takes this policy out of its book, so in a variance its life is not that of the "
            "book itself. Write the policy with life_annuity, or give the book a spouse's pension."
        )
    return Contract(
        part._replace(leg=on_first_death(part.leg, partner)) for part in holdings(contract)
    )


def on_first_death(leg: Leg, partner: Life) -> Leg:
    """The leg, stopped or triggered by the first death of its own life and `partner`."""
    if leg.lifeless:
        return leg
    group = _escape_braces(f", group={partner.group!r}") if partner.group else ""
    return leg.replace(partner=partner, label=f"joint({leg.label}, {partner.age:g}{group})")


def indexed(contract: Contract, rate: float) -> Contract:
    """A contract with every payment at the policy time t multiplied by ``(1 + rate) ** t``.

    This comes on top of any `growth` that the contract has. Unlike `growth`, it counts from today,
    so it acts during a deferral too. To see what a change in indexation costs, pass the result to
    `decompose` as `revised`.

    Parameters
    ----------
    contract : any contract or book.
    rate : the effective yearly rate of indexation, as a decimal.

    Returns
    -------
    A `Contract` on the same lives.

    Examples
    --------
    >>> basis = ak.Basis(ak.Gompertz(-11, 10), ak.FlatRate(effective=0.02))
    >>> round(ak.value(ak.indexed(ak.bond(10), 0.02), basis), 9)
    1.0
    """
    rate = check.rate("rate", rate, above=-1)
    require_contract(contract)
    return map_holdings(contract, partial(_indexed, rate)) if rate else contract


def _indexed(rate: float, part: Holding) -> Holding:
    """One holding of `indexed`. The pickle of an indexed, grouped book names this function."""
    force = math.log1p(rate)
    label = f"indexed({part.leg.label}, {rate:g})"
    leg = part.leg.replace(growth=part.leg.growth + force, label=label)
    # A leg grows only from its own start, so the indexation before then goes into the amount.
    return Holding(leg, part.age, part.amount * _grown(force, leg.start))


def _grown(force: float, years: float) -> float:
    """What 1 grows to in `years`, at this force of growth."""
    try:
        return math.exp(force * years)
    except OverflowError:
        raise ValueError(
            f"A payment that grows by {math.expm1(force):g} a year for {years:g} years is too "
            "large to compute. Check the rate and the years."
        ) from None


def _income_leg(
    opening: str,
    term: float | None,
    deferral: float,
    timing: str,
    per_year: int,
    growth: float,
    rises: str,
    benefit: Function | None,
) -> Leg:
    """The leg of an income of 1 a year.

    Its label starts with `opening`. The other arguments are those of `life_annuity`, and are
    checked here.
    """
    years = _term_in_years(term)
    deferral = check.number("deferral", deferral, least=0)
    check.choice("timing", timing, ("continuous", "due", "immediate"))
    per_year = check.whole("per_year", per_year)
    growth = check.rate("growth", growth, above=-1)
    growth_force = math.log1p(growth)
    yearly_rise = growth_force if check.choice("rises", rises, RISES) == "yearly" else 0.0
    label = _label(
        opening,
        benefit,
        term=(years, math.inf),
        deferral=(deferral, 0),
        timing=(timing, "continuous"),
        per_year=(per_year, 1),
        growth=(growth, 0),
        rises=(rises if growth else "smooth", "smooth"),
    )
    growing: dict[str, Any] = {
        "growth": growth_force,
        "benefit": benefit,
        "yearly_rise": yearly_rise,
    }
    end = deferral + years
    if timing == "continuous":
        if per_year != 1:
            raise ValueError(
                f"per_year is {per_year}, but a continuous annuity has no payment dates. "
                "Add timing='due' or timing='immediate'."
            )
        return ContinuousIncome(deferral, end, label, **growing)
    if timing == "due":
        first_date = deferral
        stop = end - 10 * SAME_INSTANT  # a payment at the very end belongs to the next period
        first_size = 1 / per_year
    else:
        first_date = deferral + 1 / per_year
        stop = end
        # The first payment has had one period of any growth that is smooth.
        first_size = math.exp((growth_force - yearly_rise) / per_year) / per_year
    return PeriodicSums(first_date, stop, label, per_year, first_size, **growing)


def _with_states(leg: Leg, start: str | None, argument: str, paying: object) -> Leg:
    """The leg, with what it needs in a Markov model.

    Parameters
    ----------
    start : the state that the life is in now, or None.
    argument : the name under which the user gave `paying`: "state" for states, or "on" for moves.
    paying : the state or move that pays, a list of them, or None for the default.
    """
    takes_moves = argument == "on"
    items = paying
    if paying is None:
        items = []
    elif isinstance(paying, str) or (takes_moves and is_move(paying)):
        items = [paying]
    is_valid = is_move if takes_moves else lambda item: isinstance(item, str)
    if not isinstance(items, (list, tuple)) or not all(map(is_valid, items)) or paying in ([], ()):
        example = "a move such as ('well', 'ill')" if takes_moves else "a state's name"
        raise ValueError(
            f"{argument} is {check.shown(paying)}, but it must be {example}, or a list of them."
        )
    arguments = {"start": start, argument: paying}
    text = "".join(f", {name}={value!r}" for name, value in arguments.items() if value is not None)
    return leg.replace(
        first_state=_checked_name("start", start),
        paying=tuple(items),
        label=_extend_label(leg.label, text),
    )


def _contract(age: float, *legs: Leg, group: str | None = None) -> Contract:
    """A contract that holds one unit of each leg, on a life of this age and group."""
    benefit = legs[0].benefit
    if benefit is not None and not callable(benefit):
        raise ValueError(
            f"benefit is {check.shown(benefit)}, but it must be a function of policy time. "
            "For a level amount, multiply the contract: 1000 * life_annuity(65)."
        )
    age = check.number("age", age, least=0)
    if group is not None:
        name = _checked_name("group", group)
        legs = tuple(
            leg.replace(group=name, label=_extend_label(leg.label, f", group={name!r}"))
            for leg in legs
        )
    return from_holdings(tuple([Holding(leg, age, 1.0) for leg in legs]))


def _term_in_years(term: float | None) -> float:
    """A checked term, which is infinite for None."""
    return math.inf if term is None else check.number("term", term, least=0)


def _checked_name(argument: str, name: str | None) -> str:
    """The name of a group or a state, or "" for None."""
    if name is None:
        return ""
    if not isinstance(name, str) or not name:
        raise ValueError(f"{argument} is {check.shown(name)}, but it must be a name, in quotes.")
    return str(name)


def _label(opening: str, benefit: object, **arguments: tuple[object, object]) -> str:
    """The call that makes a leg, without the arguments that have their default values.

    Parameters
    ----------
    opening : the start of the call, such as "life_annuity({:g}".
    benefit : the user's function, which is shown as "...", or None.
    arguments : the value and the default of each other argument.
    """
    label = opening
    for name, (value, default) in arguments.items():
        if value != default:
            label += f", {name}={value!r}" if isinstance(value, str) else f", {name}={value:g}"
    if benefit is not None:
        label += ", benefit=..."
    return label + ")"


def _extend_label(label: str, arguments: str) -> str:
    """The label, with the text of more arguments put before its closing bracket."""
    return f"{label[:-1]}{_escape_braces(arguments)})"


def _escape_braces(text: str) -> str:
    """Double any braces in a user's text, since `str.format` later puts the age into a label."""
    return text.replace("{", "{{").replace("}", "}}")
