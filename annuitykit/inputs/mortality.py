"""Mortality: what every table and law offers, and a user's own law."""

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
from .improvement import Improvement, Rate, q_times
from .notes import Noted
from .user_force import user_force

LONGEST_SELECTION = 150  # years


class Mortality(HasForce):
    """A force of mortality mu by age: a `LifeTable`, `Gompertz`, `Makeham`, or `from_function`."""

    @staticmethod
    def from_function(force: Function, limit: float | None = None) -> "Mortality":
        """Your own law of mortality.

        Parameters
        ----------
        force : mu as a function of age, from age 0 on, written for one number or for arrays.
            It may have jumps and kinks, but a feature shorter than a week can be missed.
        limit : the age that nobody reaches, if there is one. The force may grow without bound
            towards it. Anyone who is left then dies.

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
        """The force of mortality mu at one age or many, per year.

        With `at`, it is the force that many years later, on a life that was selected at `age`.
        `hazard` and `survival` take `at` in the same way.
        """
        ages, times = self._life(age, at)
        force_of(self).require_alive((ages + times).min(initial=math.inf), 0)
        return check.plain(self._stated(ages, times))

    @overload
    def hazard(self, age: float, term: float, *, at: float = 0) -> float: ...
    @overload
    def hazard(self, age: ArrayLike, term: ArrayLike, *, at: ArrayLike = 0) -> Array: ...
    def hazard(self, age: ArrayLike, term: ArrayLike, *, at: ArrayLike = 0) -> float | Array:
        """The cumulative hazard Lambda: mu integrated from `age` to ``age + term``."""
        (ages, times), force = self._life(age, at), force_of(self)
        force.require_alive((ages + times).min(initial=math.inf), (ages + times).max(initial=0))
        return check.plain(force.hazard(ages, times, check.numbers("term", term, least=0)))

    @overload
    def survival(self, age: float, term: float, *, at: float = 0) -> float: ...
    @overload
    def survival(self, age: ArrayLike, term: ArrayLike, *, at: ArrayLike = 0) -> Array: ...
    def survival(self, age: ArrayLike, term: ArrayLike, *, at: ArrayLike = 0) -> float | Array:
        """The chance exp(-Lambda) that a life aged `age` is alive `term` years later."""
        return check.plain(np.exp(-self.hazard(age, term, at=at)))

    def select(self, factor: float | Function, years: float) -> "Mortality":
        """Select mortality: mu times ``factor(s)``, for the first `years` after selection.

        Every life is selected at policy time 0. For one that was selected 2 years ago at 40,
        write the contract at 40 and value it with ``at=2``. `factor` may be one number.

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
            factor = check.number("factor", factor, least=0)
        shown = "..." if callable(factor) else f"{factor:g}"
        step = Adjustment(
            f"select({shown}, {period:g})", (factor, period), by_cause=True, selects=True
        )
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

        Each life follows its own diagonal, whatever its age. Improvement stops at age 200.

        Parameters
        ----------
        rate : the yearly fall in mu: one number, a Series by age, or a function ``rate(age, year)``
            of the whole age and of the year in which the fall begins. Or an `ImprovementScale`,
            which acts on q, as its publishers mean it to.
        long_term, years : the fall moves along a straight line from `rate` to `long_term`, and
            reaches it `years` after the table's own year.
        base_year, year : the calendar years of this table's rates, and of policy time 0. The
            years between them are improved too. Either one stands for both. Without them, a
            function's years count from 0.

        Examples
        --------
        >>> table = ak.LifeTable([65], [0.02]).improving(0.1)
        >>> table.force(65, at=[0.5, 1.5, 2.5]).round(6).tolist()
        [0.02, 0.018, 0.0162]
        """
        own = rate.copy() if isinstance(rate, pd.Series) else rate
        change = Improvement(own, long_term, years, base_year, year)
        return self._derived(
            change, Adjustment(str(change), change.key, pro_rata=True, improves=True)
        )

    @property
    def base(self) -> "Mortality":
        """This mortality without its improvement, if it has any."""
        return self

    @property
    def ultimate(self) -> "Mortality":
        """This mortality without its selection, if it has any."""
        return self

    def scaled(self, factor: float, *, ages: Band | None = None) -> "Mortality":
        """A copy with mu multiplied by `factor`, at all ages or from ``ages[0]`` to ``ages[1]``."""
        return self._adjusted(check.band("ages", ages), check.number("factor", factor, least=0), 0)

    def scaled_q(self, factor: float) -> "Mortality":
        """A copy with each year's chance of dying, q, multiplied by `factor`. A q of 1 stays 1.

        Examples
        --------
        >>> round(ak.LifeTable.from_qx([90], [0.25]).scaled_q(0.8).survival(90, 1), 12)
        0.8
        """
        factor = check.number("factor", factor, least=0)
        step = Adjustment(f"scaled_q({factor:g})", (factor,), pro_rata=True)
        return self._derived(partial(q_times, factor), step)

    def shifted(self, amount: float, *, ages: Band | None = None) -> "Mortality":
        """A copy with `amount` added to mu, at all ages or from ``ages[0]`` to ``ages[1]``."""
        return self._adjusted(check.band("ages", ages), 1, check.number("amount", amount))

    def _adjusted(self, band: tuple[float, float], factor: float, amount: float) -> "Mortality":
        (low, high), call = band, f"shifted({amount:g}" if amount else f"scaled({factor:g}"
        end = "None" if high == math.inf else f"{high:g}"
        call += ")" if band == (0, math.inf) else f", ages=({low:g}, {end}))"
        step = Adjustment(call, (band, factor, amount), by_cause=not amount)
        adjusted = AdjustedMortality(self, methodcaller("adjusted", band, factor, amount), step)
        require_not_negative(force_of(adjusted), amount)
        return adjusted

    def _derived(self, change: Callable[[Force], Force], step: "Adjustment") -> "Mortality":
        return AdjustedMortality(self, change, step)

    def _improvement(self) -> Callable[[Force], Force]:
        return lambda force: force

    def _life(self, age: ArrayLike, at: ArrayLike) -> tuple[Array, Array]:
        ages = check.numbers("age", age, least=0)
        force_of(self).require_entry(ages.min(initial=math.inf), ages.max(initial=0))
        return ages, check.numbers("at", at, least=0)

    def _stated(self, entry: Array, term: Array) -> Array:
        """The force as the user stated it, without the sliver in which a limiting age is met."""
        force = force_of(self)
        if force.end < math.inf:
            force.require_alive(math.inf, (entry + term).max(initial=0))
        return force.along(entry, term)

    def _cause_forces(self) -> Mapping[str, Force]:
        return {}


class _UserLaw(Mortality):
    """What `Mortality.from_function` makes."""

    _function: Function

    def __init__(self, force: Function, limit: float | None) -> None:
        if not callable(force):
            raise ValueError(
                f"force is {check.shown(force)}, but it must be a function of age. For rates by "
                "age, use LifeTable(ages, mu)."
            )
        self._set(_function=force, _force=user_force(force, limiting_age(limit, 0)))

    def _key(self) -> tuple[object, ...]:
        return self._function, self._force.end

    def __repr__(self) -> str:
        limit = "" if self._force.end == math.inf else f", limit={self._force.end:g}"
        return f"Mortality.from_function({getattr(self._function, '__name__', '...')}{limit})"


class Adjustment(NamedTuple):
    """How one mortality was made from another."""

    call: str  # as it is printed
    key: tuple[object, ...]  # its arguments, for comparison
    by_cause: bool = False  # whether it acts on each cause of death as it does on their sum
    pro_rata: bool = False  # or else, whether each cause keeps its share of their sum
    selects: bool = False
    improves: bool = False


class AdjustedMortality(Mortality, Noted):
    """A mortality that is another, changed in a way which that one's own form cannot express."""

    _source: Mortality
    _change: Callable[[Force], Force]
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
        source = self._source.base
        if self._step.improves:
            return source
        return (
            self if source is self._source else AdjustedMortality(source, self._change, self._step)
        )

    def _improvement(self) -> Callable[[Force], Force]:
        earlier = self._source._improvement()
        return (lambda force: self._change(earlier(force))) if self._step.improves else earlier

    def _cause_forces(self) -> Mapping[str, Force]:
        change, step = self._change, self._step
        if step.pro_rata:
            change = partial(in_proportion, self._force, force_of(self._source))
        causes = self._source._cause_forces() if step.by_cause or step.pro_rata else {}
        return {name: change(force) for name, force in causes.items()}

    def _key(self) -> tuple[object, ...]:
        return self._source, self._step

    def __repr__(self) -> str:
        return self._with_its_notes(f"{repr(self._source).splitlines()[0]}.{self._step.call}")


def causes_of(mortality: Mortality) -> Mapping[str, Force]:
    """The force of each cause of death, of a mortality that must have some."""
    if causes := mortality._cause_forces():
        return causes
    raise ValueError(
        f"{mortality!r} has no causes of death. Every table needs them here: make each with "
        "LifeTable.from_causes or read_causes."
    )


def improved_like(mortality: Mortality, base: Mortality) -> Force:
    """The force of `base`, with the improvement that `mortality` has."""
    return mortality._improvement()(force_of(base))


def limiting_age(limit: float | None, last_age: float) -> float:
    """Check a limiting age, which comes after `last_age`. None means that there is none."""
    if check.endless(limit):
        return math.inf
    return check.number("limit", limit, above=last_age + SLIVER_YEARS)


def require_not_negative(force: Force, amount: float) -> None:
    """Refuse a shift that takes mortality below zero, at any knot or between knots."""
    if amount >= 0:
        return
    ages = np.linspace(force.knots, np.append(force.knots[1:], force.knots[-1]), 12, False).T
    terms = np.union1d(0, [*force.durations, *np.maximum(force.durations - 1e-9, 0)])
    if (negative := np.min([force.along(ages, term) for term in terms], axis=0) < 0).any():
        raise ValueError(
            f"A shift of {amount:g} makes the force of mortality negative at age "
            f"{ages[negative][0]:g}. Use a smaller shift, limit it to older "
            "ages with ages=(start, None), or use scaled()."
        )
