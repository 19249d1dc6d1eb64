"""`Mortality`: what every table and law can do.

A subclass only has to set its force. It then inherits `force`, `hazard` and `survival`, and the
methods that make one mortality from another, such as `scaled`, `select` and `improving`. Those give
an `AdjustedMortality`, unless the subclass can express the change in its own form.
"""

import math
from collections.abc import Callable, Mapping
from functools import partial
from operator import methodcaller
from typing import NamedTuple, overload

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .. import _checks as check
from .._types import Array, Band, Function
from .cohort_forces import in_proportion, times_factor
from .force_interface import Force, HasForce, force_of
from .forces import SLIVER_YEARS
from .improvement import Improvement, Rate, calendar_year
from .notes import Noted
from .user_force import user_force
from .yearly_q import q_times

LONGEST_SELECTION = 150  # years


class Mortality(HasForce):
    """A force of mortality mu by age.

    This is the base of every table and law, and is not called or subclassed by a user. Make a
    `LifeTable`, a `Gompertz` or `Makeham` law, or your own law with `Mortality.from_function`.
    A mortality never changes: methods such as `scaled` and `improving` give a new one.
    """

    @staticmethod
    def from_function(force: Function, limit: float | None = None) -> "Mortality":
        """Your own law of mortality, from a function that gives its force.

        Parameters
        ----------
        force : mu as a function of age, from age 0 on, written for one number or for arrays.
            It may have jumps and kinks, but a feature shorter than a week can be missed.
        limit : the age that nobody reaches, if there is one. The force may grow without bound
            towards it. Anyone who is left then dies.

        Returns
        -------
        A `Mortality`, which can be used wherever a table or a law can.

        Examples
        --------
        De Moivre's law, under which deaths are spread evenly up to age 100:

        >>> de_moivre = ak.Mortality.from_function(lambda age: 1 / (100 - age), limit=100)
        >>> round(ak.life_expectancy(de_moivre, 60), 9)
        20.0
        """
        return _UserLaw(force, limit)

    @overload
    def force(self, age: float, *, at: float = 0) -> float: ...
    @overload
    def force(self, age: ArrayLike, *, at: ArrayLike = 0) -> Array: ...
    def force(self, age: ArrayLike, *, at: ArrayLike = 0) -> float | Array:
        """The force of mortality mu, per year.

        Parameters
        ----------
        age : one age or many, at policy time 0.
        at : the policy time. The force is then the one that many years later, on a life that was
            selected at `age`. Without selection or improvement, it is the force at ``age + at``.

        Returns
        -------
        A float, or an array if either argument is one.
        """
        ages, times = self._checked_ages_and_times(age, at)
        # Only the youngest age is checked here, since a law has a force even where nobody is left.
        force_of(self).require_alive((ages + times).min(initial=math.inf), 0)
        return check.plain(self._stated_force(ages, times))

    @overload
    def hazard(self, age: float, term: float, *, at: float = 0) -> float: ...
    @overload
    def hazard(self, age: ArrayLike, term: ArrayLike, *, at: ArrayLike = 0) -> Array: ...
    def hazard(self, age: ArrayLike, term: ArrayLike, *, at: ArrayLike = 0) -> float | Array:
        """The cumulative hazard Lambda: mu integrated from `age` to ``age + term``.

        Parameters
        ----------
        age : one age or many, at policy time 0.
        term : the years over which mu is integrated.
        at : the policy time at which those years begin, for a life that was selected at `age`.

        Returns
        -------
        A float, or an array if any argument is one. It is infinite if the years reach a limiting
        age, which nobody survives to.
        """
        ages, times = self._checked_ages_and_times(age, at)
        force = force_of(self)
        reached = ages + times
        force.require_alive(reached.min(initial=math.inf), reached.max(initial=0))
        leader = age if isinstance(age, pd.Series) else at
        terms = check.numbers("term", check.in_order_of(leader, term), least=0)
        # The engine's sliver has a large hazard in place of an infinite one.
        reaches_limit = reached + terms > force.end - SLIVER_YEARS
        return check.plain(np.where(reaches_limit, np.inf, force.hazard(ages, times, terms)))

    @overload
    def survival(self, age: float, term: float, *, at: float = 0) -> float: ...
    @overload
    def survival(self, age: ArrayLike, term: ArrayLike, *, at: ArrayLike = 0) -> Array: ...
    def survival(self, age: ArrayLike, term: ArrayLike, *, at: ArrayLike = 0) -> float | Array:
        """The chance that a life aged `age` is alive `term` years later.

        It is exp(-Lambda), where Lambda is the cumulative `hazard`.

        Parameters
        ----------
        age : one age or many, at policy time 0.
        term : the years to survive.
        at : the policy time at which those years begin, for a life that was selected at `age` and
            is then alive.

        Returns
        -------
        A float, or an array if any argument is one.
        """
        return check.plain(np.exp(-self.hazard(age, term, at=at)))

    def select(self, factor: float | Function, years: float) -> "Mortality":
        """Select mortality: mu times ``factor(s)``, for the first `years` after selection.

        Every life is selected at policy time 0. For one that was selected 2 years ago at 40,
        write the contract at 40 and value it with ``at=2``.

        Parameters
        ----------
        factor : one number, or a function of the years s since selection. It must be 0 or more.
        years : the length of the select period, up to 150.

        Returns
        -------
        A new `Mortality`. Its `ultimate` is the mortality without selection.

        Examples
        --------
        The Standard Select Survival Model of Dickson, Hardy and Waters:

        >>> select = ak.Makeham(0.00022, 2.7e-6, 1.124).select(lambda s: 0.9 ** (2 - s), 2)
        >>> basis = ak.Basis(select, ak.FlatRate(effective=0.05))
        >>> round(ak.value(ak.life_annuity(40, timing="due"), basis), 5)
        18.45956
        """
        period = check.number("years", years, above=0)
        if period > LONGEST_SELECTION:
            raise ValueError(f"years is {period:g}, but it must be {LONGEST_SELECTION} or less.")
        if not callable(factor):
            factor = check.factor("factor", factor, least=0)
        factor_text = "..." if callable(factor) else f"{factor:g}"
        call = f"select({factor_text}, {period:g})"
        step = Adjustment(call, key=(factor, period), by_cause=True, selects=True)
        return self._derived(partial(times_factor, factor, period), step)

    def improving(
        self,
        rate: Rate,
        *,
        long_term: float | None = None,
        years: float | None = None,
        base_year: int | None = None,
        year: int | None = None,
    ) -> "Mortality":
        """Generational mortality: mu times ``(1 - rate) ** k`` in year k from now, from k = 0.

        Whatever its age now, a life meets each future year's mortality at the age that it has then
        reached. If the rate varies, the factor in year k is the product of ``1 - rate`` over the
        years before k. Improvement stops at age 200, or later if the unimproved mortality still
        has survivors then, so that no life becomes immortal.

        Parameters
        ----------
        rate : the yearly fall in mu, as a decimal. It is one number, a Series by age, or a function
            ``rate(age, year)`` of the whole age and of the year in which the fall begins. It may
            also be an `ImprovementScale`, which acts on q, as its publishers mean it to. That is
            the q of this mortality, with any selection or other change that it has so far. Falls of
            over 10% a year get a warning, since they are probably in per cent.
        long_term, years : if these are given, the fall moves along a straight line from `rate` to
            `long_term`, and reaches it `years` after the table's own year.
        base_year, year : the calendar year of this table's rates, and that of policy time 0. The
            years between them are improved too. If only one is given, it stands for both. Without
            either, a function's years count from 0. In `movements` and `realised`, policy time 0 is
            the year that they are given, and improvement runs up to it from `base_year`.

        Returns
        -------
        A new `Mortality`. Its `base` is the mortality without improvement.

        Examples
        --------
        >>> table = ak.LifeTable([65], [0.02]).improving(0.1)
        >>> table.force(65, at=[0.5, 1.5, 2.5]).round(6).tolist()
        [0.02, 0.018, 0.0162]
        """
        if isinstance(rate, pd.Series):
            rate = rate.copy()  # so that a later change to the user's Series has no effect
        improvement = Improvement(rate, long_term, years, base_year, year)
        step = Adjustment(str(improvement), improvement.key, pro_rata=True, improves=True)
        improved = self._derived(improvement, step)
        improvement.warn_of_per_cent(force_of(self))
        return improved

    @property
    def base(self) -> "Mortality":
        """This mortality without its improvement, if it has any."""
        return self

    @property
    def ultimate(self) -> "Mortality":
        """This mortality without its selection, if it has any."""
        return self

    def scaled(self, factor: float, *, ages: Band | None = None) -> "Mortality":
        """A copy with mu multiplied by `factor`, at all ages or in a band of ages.

        Parameters
        ----------
        factor : the multiplier, which must be 0 or more. For a fall of 20%, give 0.8.
        ages : the band of ages to change, such as ``(65, 75)`` or ``(85, None)``. By default, all.

        Returns
        -------
        A new `Mortality`.
        """
        return self._adjusted(check.band("ages", ages), check.factor("factor", factor, least=0), 0)

    def scaled_q(self, factor: float) -> "Mortality":
        """A copy with each year's chance of dying, q, multiplied by `factor`. A q of 1 stays 1.

        Where q is small, this is nearly the same as `scaled`. At the oldest ages they differ. A q
        that would pass 1 is held just below it, so the limiting age does not move.

        Parameters
        ----------
        factor : the multiplier, which must be 0 or more. For a fall of 20%, give 0.8.

        Returns
        -------
        A new `Mortality`.

        Examples
        --------
        >>> round(ak.LifeTable.from_qx([90], [0.25]).scaled_q(0.8).survival(90, 1), 12)
        0.8
        """
        factor = check.factor("factor", factor, least=0)
        step = Adjustment(f"scaled_q({factor:g})", key=(factor,), pro_rata=True)
        return self._derived(partial(q_times, factor), step)

    def shifted(self, amount: float, *, ages: Band | None = None) -> "Mortality":
        """A copy with `amount` added to mu, at all ages or in a band of ages.

        Parameters
        ----------
        amount : the extra force, per year. It may be negative, but must not take mu below 0.
        ages : the band of ages to change, such as ``(65, 75)`` or ``(85, None)``. By default, all.

        Returns
        -------
        A new `Mortality`. The amount belongs to no cause of death, so a table that has causes loses
        them, with a warning.
        """
        band, amount = check.band("ages", ages), check.rate("amount", amount)
        shifted = self._adjusted(band, 1, amount)
        if amount and self._cause_forces():
            check.warn(
                f"A shift of {amount:g} belongs to no cause of death, so the result has no causes. "
                "To keep them, add the amount to one of them in LifeTable.from_causes."
            )
        return shifted

    # A subclass may replace the next six methods.

    def _adjusted(self, band: tuple[float, float], factor: float, amount: float) -> "Mortality":
        """The result of `scaled` or `shifted`, with ``factor * μ + amount`` inside `band`."""
        opening = f"shifted({amount:g}" if amount else f"scaled({factor:g}"
        if band == (0, math.inf):
            call = f"{opening})"
        else:
            low, high = band
            high_text = "None" if high == math.inf else f"{high:g}"
            call = f"{opening}, ages=({low:g}, {high_text}))"
        step = Adjustment(call, key=(band, factor, amount), by_cause=not amount)
        adjusted = AdjustedMortality(self, methodcaller("adjusted", band, factor, amount), step)
        require_not_negative(force_of(adjusted), amount)
        return adjusted

    def _derived(self, change: Callable[[Force], Force], step: "Adjustment") -> "Mortality":
        """The mortality whose force is `change` applied to this one's. `step` describes it."""
        return AdjustedMortality(self, change, step)

    def _chain(self) -> tuple[Force, list["Link"]]:
        """The result of `chain_of`."""
        return force_of(self), []

    def _on_calendar(self, listed_year: int, first_year: int) -> "Mortality":
        """The result of `on_calendar`."""
        return self

    def _stated_force(self, entry: Array, term: Array) -> Array:
        """The force as the user stated it, by age at entry and policy time.

        The engine's force ends in a sliver of time with a huge hazard, which enforces a limiting
        age. A user must never be shown that, so an age in the sliver or beyond it is refused.
        """
        force = force_of(self)
        if force.end < math.inf:
            force.require_alive(math.inf, (entry + term).max(initial=0))
        return force.along(entry, term)

    def _cause_forces(self) -> Mapping[str, Force]:
        """The force of each cause of death. It is empty if the mortality has no causes."""
        return {}

    def _checked_ages_and_times(self, age: ArrayLike, at: ArrayLike) -> tuple[Array, Array]:
        """A user's ages at entry and policy times, as arrays."""
        ages = check.numbers("age", age, least=0)
        force_of(self).require_entry(ages.min(initial=math.inf), ages.max(initial=0))
        return ages, check.numbers("at", check.in_order_of(age, at), least=0)


class _UserLaw(Mortality):
    """A law whose force is a user's own function. `Mortality.from_function` makes one."""

    _function: Function

    def __init__(self, force: Function, limit: float | None) -> None:
        if not callable(force):
            raise ValueError(
                f"force is {check.shown(force)}, but it must be a function of age. "
                "For rates by age, use LifeTable(ages, mu)."
            )
        self._set(_function=force, _force=user_force(force, limiting_age(limit, 0)))

    def _key(self) -> tuple[object, ...]:
        return self._function, self._force.end

    def __repr__(self) -> str:
        limit = "" if self._force.end == math.inf else f", limit={self._force.end:g}"
        name = getattr(self._function, "__name__", "...")
        return f"Mortality.from_function({name}{limit})"


class Adjustment(NamedTuple):
    """A description of how one mortality was made from another.

    Attributes
    ----------
    call : the method call, as it is printed.
    key : its arguments, by which two adjustments are compared.
    by_cause : whether the same change can be made to each cause of death, as a multiple can.
    pro_rata : whether instead the total changes, and each cause keeps its share of it. If neither
        holds, the result has no causes.
    selects : whether it is a selection, which `ultimate` undoes.
    improves : whether it is an improvement, which `base` undoes.
    """

    call: str
    key: tuple[object, ...]
    by_cause: bool = False
    pro_rata: bool = False
    selects: bool = False
    improves: bool = False


class Link(NamedTuple):
    """One of the chain of adjustments that made a mortality.

    Attributes
    ----------
    change : a function from the old force to the new one.
    step : its description.
    year : the calendar year that it gives to policy time 0, if it gives one.
    """

    change: Callable[[Force], Force]
    step: Adjustment
    year: int | None = None


class AdjustedMortality(Mortality, Noted):
    """A mortality made from another, by a change that the other's own form cannot express.

    It keeps its source and the change, so that `ultimate` and `base` can make the same chain of
    changes again with some of them left out.

    Parameters
    ----------
    source : the mortality before the change.
    change : a function from the old force to the new one. Pickles record it, so it is no lambda.
        An improvement also takes `start`, the policy time at which its own time 0 falls.
    step : the description of the change.
    """

    _source: Mortality
    _change: Callable[..., Force]
    _step: Adjustment

    def __init__(
        self, source: Mortality, change: Callable[[Force], Force], step: Adjustment
    ) -> None:
        self._set(_source=source, _change=change, _step=step, _force=change(force_of(source)))

    @property
    def ultimate(self) -> Mortality:
        """This mortality without its selection, if it has any."""
        if self._step.selects:
            return self._source.ultimate
        return AdjustedMortality(self._source.ultimate, self._change, self._step)

    @property
    def base(self) -> Mortality:
        """This mortality without its improvement, if it has any."""
        source_base = self._source.base
        if self._step.improves:
            return source_base
        if source_base is self._source:  # there is no improvement to take out
            return self
        return AdjustedMortality(source_base, self._change, self._step)

    def _chain(self) -> tuple[Force, list[Link]]:
        first_force, links = self._source._chain()
        year = None
        if isinstance(self._change, Improvement) and self._change.table_year:
            year = self._change.table_year + self._change.lag
        return first_force, [*links, Link(self._change, self._step, year)]

    def _on_calendar(self, listed_year: int, first_year: int) -> Mortality:
        source = self._source._on_calendar(listed_year, first_year)
        own_year = listed_year if self._step.improves else first_year
        if isinstance(self._change, Improvement):
            own_year = calendar_year(self._change.table_year, self._change.lag, listed_year)
        start = own_year - first_year
        if start:
            step = self._step._replace(key=(*self._step.key, start))
            return AdjustedMortality(source, partial(self._change, start=start), step)
        if source is self._source:
            return self
        return AdjustedMortality(source, self._change, self._step)

    def _cause_forces(self) -> Mapping[str, Force]:
        change: Callable[[Force], Force]
        if self._step.pro_rata:
            change = partial(in_proportion, self._force, force_of(self._source))
        elif self._step.by_cause:
            change = self._change
        else:
            return {}
        return {cause: change(force) for cause, force in self._source._cause_forces().items()}

    def _key(self) -> tuple[object, ...]:
        return self._source, self._step

    def __repr__(self) -> str:
        source = repr(self._source).splitlines()[0]  # any further lines are its notes
        return self._with_its_notes(f"{source}.{self._step.call}")


def causes_of(mortality: Mortality) -> Mapping[str, Force]:
    """The force of each cause of death. A mortality that has no causes is refused."""
    causes = mortality._cause_forces()
    if not causes:
        raise ValueError(
            f"{mortality!r} has no causes of death. Every table needs them here: "
            "make each with LifeTable.from_causes or read_causes."
        )
    return causes


def chain_of(mortality: Mortality) -> tuple[Force, list[Link]]:
    """The force of the table or law that `mortality` was made from, and the adjustments since."""
    return mortality._chain()


def on_calendar(mortality: Mortality, listed_year: int, first_year: int) -> Mortality:
    """A mortality that a series lists under `listed_year`, for a policy issued in `first_year`.

    A mortality has two clocks, which usually start together. Here they are set apart. Selection
    still runs from policy time 0, but improvement runs on the calendar: from the year that it was
    given, or else from `listed_year`.
    """
    return mortality._on_calendar(listed_year, first_year)


def limiting_age(limit: float | None, last_age: float) -> float:
    """A checked limiting age, which must come after `last_age`. It is infinite for None."""
    if check.endless(limit):
        return math.inf
    return check.number("limit", limit, above=last_age + SLIVER_YEARS)


def require_not_negative(force: Force, amount: float) -> None:
    """Refuse a `force` that has been taken below zero by a shift of `amount`.

    The force is tried at each knot and at 11 ages between it and the next. If it depends on the
    policy time too, lives that enter at each knot are tried at each of its `durations` and just
    before each.
    """
    if amount >= 0:
        return
    next_knots = np.append(force.knots[1:], force.knots[-1])
    ages = np.linspace(force.knots, next_knots, num=12, endpoint=False).T.ravel()
    just_before = np.maximum(force.durations - 1e-9, 0)
    knot, duration = np.meshgrid(force.knots, np.append(force.durations, just_before))
    alive = knot + duration < force.oldest
    entry, term = np.append(ages, knot[alive]), np.append(np.zeros(ages.size), duration[alive])
    negative = force.along(entry, term) < 0
    if negative.any():
        raise ValueError(
            f"A shift of {amount:g} makes the force of mortality negative at age "
            f"{(entry + term)[negative].min():g}. Use a smaller shift, limit it to older ages with "
            "ages=(start, None), or use scaled()."
        )
