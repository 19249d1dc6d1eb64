"""The contracts from which all others are made: annuities, insurances and bonds."""

import math
from collections.abc import Sequence

from .. import _checks as check
from .._types import Function
from .composite_forces import Move
from .contracts import Contract, from_holdings, holdings, lives, mapped
from .legs import (
    SAME_INSTANT,
    ContinuousIncome,
    DeathBenefit,
    Holding,
    Leg,
    LumpSums,
    Partner,
    YearEndBenefit,
)
from .multi_state import is_move


def life_annuity(
    age: float,
    term: float | None = None,
    deferral: float = 0,
    timing: str = "continuous",
    per_year: int = 1,
    growth: float = 0,
    *,
    benefit: Function | None = None,
    guarantee: float = 0,
    group: str | None = None,
    start: str | None = None,
    state: str | Sequence[str] | None = None,
) -> Contract:
    """An income of 1 a year while a life now aged `age` survives.

    Parameters
    ----------
    term : the most years for which it is paid, counted from the end of the deferral.
        None is for life.
    deferral : years until the income starts.
    timing : "continuous", "due" (at the start of each period) or "immediate" (at its end).
    per_year : payments a year, each of 1 / `per_year`, for "due" and "immediate".
    growth : effective yearly growth. A payment at time t is multiplied by
        ``(1 + growth) ** (t - deferral)``.
    benefit : your own function of policy time t, which multiplies the payment at t.
    guarantee : the payments of this many years are made even if the life dies, provided that it
        reaches the end of the deferral.
    group : which mortality the life has, on a basis with several.
    start, state : in a `MultiState`, where the life is now, and the state or states in which it is
        paid. By default it is paid in every state that can be left.

    Examples
    --------
    >>> ak.life_annuity(55, deferral=10, timing="due", per_year=12)
    life_annuity(55, deferral=10, timing='due', per_year=12)
    """
    whole = _income("life_annuity({:g}", term, deferral, timing, per_year, growth, benefit)
    whole = whole if start is None and state is None else _in_states(whole, start, "state", state)
    if not (years := check.number("guarantee", guarantee, least=0)):
        return _on(age, whole, group=group)
    if years > _years(term):
        raise ValueError(
            f"guarantee is {years:g} years, but the term is only {term:g}. Shorten it."
        )
    label = f"{whole.label[:-1]}, guarantee={years:g})"
    certain = _income("", years, deferral, timing, per_year, growth, benefit)
    if timing != "continuous":  # the rest starts with the first payment that is not guaranteed
        years = certain.dates(math.inf).size / whole.per_year
    size = whole.size * math.exp(whole.growth * years)
    rest = whole.replace(start=whole.start + years, size=size, label=label)
    certain = certain.replace(
        first_state=whole.first_state, label=label, certain_from=float(deferral), listed=False
    )
    return _on(age, rest, certain, group=group)


def annuity_certain(
    term: float | None,
    deferral: float = 0,
    timing: str = "continuous",
    per_year: int = 1,
    growth: float = 0,
    *,
    benefit: Function | None = None,
) -> Contract:
    """An income of 1 a year for `term` years, whoever lives or dies. None is for ever.

    The other arguments are those of `life_annuity`.

    Examples
    --------
    >>> basis = ak.Basis(ak.Gompertz(-11, 10), ak.FlatRate(effective=0.05))
    >>> round(ak.value(ak.annuity_certain(10, timing="due"), basis), 4)
    8.1078
    """
    opening = "annuity_certain(None" if term is None else "annuity_certain("
    leg = _income(opening, term, deferral, timing, per_year, growth, benefit)
    return _on(
        0, leg.replace(label=leg.label.replace(", term=", ""), certain_from=0.0, lifeless=True)
    )


def bond(term: float, coupon: float = 0) -> Contract:
    """A certain payment of 1 at `term`, and of `coupon` at the times 1, 2, ... up to then.

    Examples
    --------
    >>> basis = ak.Basis(ak.Gompertz(-11, 10), ak.FlatRate(effective=0.05))
    >>> round(ak.value(ak.bond(10, coupon=0.05), basis), 9)
    1.0
    """
    date, size = check.number("term", term, least=0), check.rate("coupon", coupon)
    label = _label(f"bond({date:g}", None, coupon=(size, 0))
    principal = LumpSums(date, date, label, certain_from=0.0, lifeless=True)
    coupons = [principal.replace(start=1.0, size=size, listed=False)] if size else []
    return _on(0, principal, *coupons)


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

    Parameters
    ----------
    term : years of cover, counted from the end of the deferral. None is for life.
    timing : "continuous" (at the moment of death) or "year-end" (of that policy year).
    benefit : your own function of the policy time of death, which multiplies the payment.
    per_year : with "year-end", 4 pays at the end of the quarter of death, 12 of the month.
    deferral : years until the cover starts.
    group : which mortality the life has, on a basis with several.
    start, on : in a `MultiState`, where the life is now, and the move or moves that pay, each time
        they are made: ``("well", "ill")``. By default every move into "dead" pays.
    """
    check.choice("timing", timing, ("continuous", "year-end"))
    years, wait = _years(term), check.number("deferral", deferral, least=0)
    count = check.whole("per_year", per_year)
    if timing == "continuous" and count != 1:
        raise ValueError(
            f"per_year is {count}, but this benefit is paid at the moment of death. Add "
            "timing='year-end'."
        )
    label = _label(
        "life_insurance({:g}",
        benefit,
        term=(years, math.inf),
        timing=(timing, "continuous"),
        per_year=(count, 1),
        deferral=(wait, 0),
    )
    kind = DeathBenefit if timing == "continuous" else YearEndBenefit
    leg = kind(wait, wait + years, label, count, benefit=benefit)
    return _on(age, _in_states(leg, start, "on", on), group=group)


def pure_endowment(
    age: float,
    term: float,
    *,
    group: str | None = None,
    start: str | None = None,
    state: str | Sequence[str] | None = None,
) -> Contract:
    """A payment of 1 after `term` years, if a life now aged `age` is then alive, or in `state`."""
    date = check.number("term", term, least=0)
    label = _label("pure_endowment({:g}", None, term=(date, None))
    return _on(age, _in_states(LumpSums(date, date, label), start, "state", state), group=group)


def joint(contract: Contract, age: float, *, group: str | None = None) -> Contract:
    """`contract`, on the first death of its own life and an independent one now aged `age`.

    An annuity is then paid while both are alive, and an insurance when either dies. The rest is
    arithmetic: paid while either is alive is ``his + hers - joint(his, ...)``. In such a sum, a
    life is known by its age and its `group`.

    Examples
    --------
    A pension of which half continues to a widow of 62:

    >>> his, hers = ak.life_annuity(65, timing="due"), ak.life_annuity(62, timing="due")
    >>> basis = ak.Basis(ak.Makeham(0.00022, 2.7e-6, 1.124), ak.FlatRate(effective=0.05))
    >>> round(ak.value(his + (hers - ak.joint(his, 62)) / 2, basis), 4)
    14.6787
    """
    partner = Partner(check.number("age", age, least=0), _name("group", group))
    people = lives(contract)
    if len(people) != 1 or people[0].lives != 1 or any(x.leg.partner for x in people[0].parts):
        raise ValueError(f"joint needs a contract on one life, and {contract!r} is not.")
    return Contract(part._replace(leg=on_both(part.leg, partner)) for part in holdings(contract))


def on_both(leg: Leg, partner: Partner) -> Leg:
    """The leg, stopped or triggered by the first death of its own life and `partner`."""
    shown = _literal(
        f", {partner.age:g}" + (f", group={partner.group!r})" if partner.group else ")")
    )
    return leg if leg.lifeless else leg.replace(partner=partner, label=f"joint({leg.label}{shown}")


def indexed(contract: Contract, rate: float) -> Contract:
    """`contract`, with every payment at policy time t multiplied by ``(1 + rate) ** t`` as well.

    Unlike `growth`, it acts during a deferral too. Pass it to `decompose` as `revised`.

    Examples
    --------
    >>> basis = ak.Basis(ak.Gompertz(-11, 10), ak.FlatRate(effective=0.02))
    >>> round(ak.value(ak.indexed(ak.bond(10), 0.02), basis), 9)
    1.0
    """
    force = math.log1p(check.rate("rate", rate, above=-1))

    def rising(part: Holding) -> Holding:
        leg = part.leg.replace(
            growth=part.leg.growth + force, label=f"indexed({part.leg.label}, {rate:g})"
        )
        return Holding(leg, part.age, part.amount * math.exp(force * leg.start))

    return mapped(contract, rising) if force else contract


def _in_states(leg: Leg, start: str | None, argument: str, paid: object) -> Leg:
    """The leg with its first state, and with the states or moves that pay."""
    one = isinstance(paid, str) or (argument == "on" and is_move(paid))
    listed = [paid] if one else [] if paid is None else paid
    right = is_move if argument == "on" else lambda x: isinstance(x, str)
    if not isinstance(listed, (list, tuple)) or not all(map(right, listed)) or paid in ([], ()):
        example = "a move such as ('well', 'ill')" if argument == "on" else "a state's name"
        raise ValueError(
            f"{argument} is {check.shown(paid)}, but it must be {example}, or a list of them."
        )
    given = {"start": start, argument: paid}
    shown = _literal("".join(f", {name}={x!r}" for name, x in given.items() if x is not None))
    return leg.replace(
        first_state=_name("start", start), paying=tuple(listed), label=f"{leg.label[:-1]}{shown})"
    )


def _name(argument: str, name: str | None) -> str:
    if name is not None and not (isinstance(name, str) and name):
        raise ValueError(f"{argument} is {check.shown(name)}, but it must be a name, in quotes.")
    return str(name or "")


def _literal(text: str) -> str:
    """Text for a label, in which the age is later put between braces."""
    return text.replace("{", "{{").replace("}", "}}")


def _income(
    opening: str,
    term: float | None,
    deferral: float,
    timing: str,
    per_year: int,
    growth: float,
    benefit: Function | None,
) -> Leg:
    years, start = _years(term), check.number("deferral", deferral, least=0)
    check.choice("timing", timing, ("continuous", "due", "immediate"))
    count = check.whole("per_year", per_year)
    growth = check.rate("growth", growth, above=-1)
    force = math.log1p(growth)
    label = _label(
        opening,
        benefit,
        term=(years, math.inf),
        deferral=(start, 0),
        timing=(timing, "continuous"),
        per_year=(count, 1),
        growth=(growth, 0),
    )
    if timing == "continuous":
        if count != 1:
            raise ValueError(
                f"per_year is {count}, but a continuous annuity has no payment dates. "
                "Add timing='due' or timing='immediate'."
            )
        return ContinuousIncome(start, start + years, label, growth=force, benefit=benefit)
    if timing == "due":  # the payment at the very end of the term belongs to the next period
        first, stop, size = start, start + years - 10 * SAME_INSTANT, 1 / count
    else:
        first, stop, size = start + 1 / count, start + years, math.exp(force / count) / count
    return LumpSums(first, stop, label, count, size, force, benefit)


def _on(age: float, *legs: Leg, group: str | None = None) -> Contract:
    if legs[0].benefit is not None and not callable(legs[0].benefit):
        raise ValueError(
            f"benefit is {check.shown(legs[0].benefit)}, but it must be a function of policy "
            "time. For a level amount, multiply the contract: 1000 * life_annuity(65)."
        )
    age = check.number("age", age, least=0)
    if group is not None:
        named = _literal(f", group={_name('group', group)!r})")
        legs = tuple(leg.replace(group=str(group), label=leg.label[:-1] + named) for leg in legs)
    return from_holdings(tuple([Holding(leg, age, 1.0) for leg in legs]))


def _years(term: float | None) -> float:
    return math.inf if term is None else check.number("term", term, least=0)


def _label(opening: str, benefit: object, **arguments: tuple[object, object]) -> str:
    """The call that makes a leg, without its default arguments. Its age goes in the braces."""
    text = ""
    for key, (value, default) in arguments.items():
        if value != default:
            text += f", {key}={value!r}" if key == "timing" else f", {key}={value:g}"
    return f"{opening}{text}{'' if benefit is None else ', benefit=...'})"
