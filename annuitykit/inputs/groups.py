"""Groups of lives, such as the sexes, each with its own mortality.

A user gives a plain dictionary, which `as_mortality` turns into `Groups`. Its base class,
`Collection`, is also the base of `MultiState`.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, Self, TypeAlias, cast

from .. import _checks as check
from .._types import Band, Function, Label
from .composite_forces import ByGroup, Move
from .dated import by_date
from .force_interface import Force, force_of
from .forces import NO_FORCE
from .improvement import Rate
from .mortality import Adjustment, Mortality

_DATE = re.compile(r"\d{4}($|-\d\d)")  # "2019" or "2019-06...", which is not taken for a group

# One mortality, or one for each date; or either of those for each group.
MortalitySeries: TypeAlias = Mortality | Mapping[Label, Mortality | Mapping[Any, Mortality]]
Moves: TypeAlias = Move | Sequence[Move]  # one move, or a list of them


class UnknownName(KeyError, ValueError):
    """The error for a group or a move that is not there."""

    __str__ = ValueError.__str__  # a KeyError would put its message in quotes


class Collection(Mortality, Mapping[Label, Mortality]):
    """A read-only dictionary of mortalities that is itself a `Mortality`.

    A change such as `scaled` or `improving` is made to every member. In a `MultiState`, or in
    groups of them, ``move=`` confines it to some of the moves.
    """

    _members: dict[Label, Mortality]

    def __init__(self, members: Mapping[Label, Mortality]) -> None:
        raise NotImplementedError

    def each(self, change: Callable[[Mortality], Mortality]) -> Self:
        """A copy with the same names, in which each mortality m is replaced by ``change(m)``."""
        return type(self)({name: change(member) for name, member in self.items()})

    @property
    def ultimate(self) -> Mortality:
        """A copy in which each mortality is without its selection."""
        return self.each(lambda member: member.ultimate)

    @property
    def base(self) -> Mortality:
        """A copy in which each mortality is without its improvement."""
        return self.each(lambda member: member.base)

    def scaled(self, factor: float, *, ages: Band | None = None, move: Moves | None = None) -> Self:
        """A copy with the force of some moves, or of every move, multiplied by `factor`.

        Parameters
        ----------
        factor : the multiplier, which must be 0 or more.
        ages : the band of ages to change, such as ``(65, 75)`` or ``(85, None)``. By default, all.
        move : the move to change, such as ``("well", "ill")``, or a list of moves. By default, all.

        Returns
        -------
        A new `MultiState`, or new groups.
        """
        return self._changed(move, lambda force: force.scaled(factor, ages=ages))

    def scaled_q(self, factor: float, *, move: Moves | None = None) -> Self:
        """A copy with the yearly chance q of some moves, or of every move, multiplied by `factor`.

        The q of a move is the chance that it would happen within a year if no other move could.

        Parameters
        ----------
        factor : the multiplier, which must be 0 or more.
        move : the move to change, such as ``("well", "ill")``, or a list of moves. By default, all.

        Returns
        -------
        A new `MultiState`, or new groups.
        """
        return self._changed(move, lambda force: force.scaled_q(factor))

    def shifted(
        self, amount: float, *, ages: Band | None = None, move: Moves | None = None
    ) -> Self:
        """A copy with `amount` added to the force of some moves, or of every move.

        Parameters
        ----------
        amount : the extra force, per year. It may be negative, but must not take a force below 0.
        ages : the band of ages to change, such as ``(65, 75)`` or ``(85, None)``. By default, all.
        move : the move to change, such as ``("well", "ill")``, or a list of moves. By default, all.

        Returns
        -------
        A new `MultiState`, or new groups.
        """
        return self._changed(move, lambda force: force.shifted(amount, ages=ages))

    def select(self, factor: float | Function, years: float, *, move: Moves | None = None) -> Self:
        """A copy in which some moves, or all, are select for the first `years` of the policy.

        Parameters
        ----------
        factor, years : as for `Mortality.select`.
        move : the move to change, such as ``("well", "ill")``, or a list of moves. By default, all.

        Returns
        -------
        A new `MultiState`, or new groups. Its `ultimate` is the model without selection.
        """
        return self._changed(move, lambda force: force.select(factor, years))

    def improving(
        self,
        rate: Rate,
        *,
        long_term: float | None = None,
        years: float | None = None,
        base_year: int | None = None,
        year: int | None = None,
        move: Moves | None = None,
    ) -> Self:
        """A copy in which the force of some moves, or of every move, falls from year to year.

        Parameters
        ----------
        rate, long_term, years, base_year, year : as for `Mortality.improving`.
        move : the move to change, such as ``("well", "dead")``, or a list of moves. By default,
            all, so that recoveries and lapses become rarer too.

        Returns
        -------
        A new `MultiState`, or new groups. Its `base` is the model without improvement.

        Examples
        --------
        >>> model = ak.MultiState({("in force", "dead"): 0.02, ("in force", "lapsed"): 0.05})
        >>> improved = model.improving(0.02, move=("in force", "dead"))
        >>> [round(force.force(40, at=1), 6) for force in improved.values()]
        [0.0196, 0.05]
        """

        def improve(force: Mortality) -> Mortality:
            return force.improving(
                rate, long_term=long_term, years=years, base_year=base_year, year=year
            )

        return self._changed(move, improve)

    def _changed(self, move: object, change: Callable[[Mortality], Mortality]) -> Self:
        """A copy with `change` made to the force of each move that the user's `move` names."""
        raise NotImplementedError

    def _derived(self, change: Callable[[Force], Force], step: Adjustment) -> Mortality:
        return self.each(lambda member: member._derived(change, step))

    def _adjusted(self, band: tuple[float, float], factor: float, amount: float) -> Mortality:
        return self.each(lambda member: member._adjusted(band, factor, amount))

    def _on_calendar(self, listed_year: int, first_year: int) -> Mortality:
        return self.each(lambda member: member._on_calendar(listed_year, first_year))

    def __getitem__(self, name: Label) -> Mortality:
        if name not in self._members:
            raise UnknownName(f"There is no {name!r}. Choose one of {list(self)}.")
        return self._members[name]

    def __iter__(self) -> Iterator[Label]:
        return iter(self._members)

    def __len__(self) -> int:
        return len(self._members)

    def _key(self) -> tuple[object, ...]:
        return tuple(sorted(self._members.items()))


class Groups(Collection[str]):
    """A mortality for each group of lives. A `Basis` makes one from a dictionary by group.

    `name` is what an error calls the dictionary.
    """

    def __init__(self, members: Mapping[str, Mortality], name: str = "mortality") -> None:
        by_group = check.mapping(name, members, "a dictionary by group")
        if not is_by_group(by_group):
            raise ValueError(
                f"{name} has the keys {list(by_group)}, but groups need names: 'male'."
            )
        for group, member in by_group.items():
            if isinstance(member, Groups):
                raise ValueError(f"{name}[{group!r}] has groups of its own. Use one dictionary.")
            require_mortality(member, f"{name}[{group!r}]")
        forces = {group: force_of(member) for group, member in by_group.items()}
        self._set(_members=by_group, _force=ByGroup(forces))

    def _changed(self, move: object, change: Callable[[Mortality], Mortality]) -> Self:
        if move is None:
            return self.each(change)
        models = {}
        for group, model in self.items():
            if not isinstance(model, Collection):
                raise ValueError(
                    f"The group {group!r} has no moves, since its mortality is no MultiState. "
                    "Leave out move=."
                )
            models[group] = model._changed(move, change)
        return type(self)(models)

    def _cause_forces(self) -> Mapping[str, Force]:
        """Each cause's force by group. There are none unless every group has causes.

        A cause that some group lacks has a force of 0 in that group.
        """
        by_group = {group: member._cause_forces() for group, member in self.items()}
        if not all(by_group.values()):
            return {}
        causes = dict.fromkeys(cause for forces in by_group.values() for cause in forces)
        return {
            cause: ByGroup(
                {group: forces.get(cause, NO_FORCE) for group, forces in by_group.items()}
            )
            for cause in causes
        }

    def __repr__(self) -> str:
        # Only the first line of each is shown. Any others are its notes.
        items = (f"{group!r}: {repr(member).splitlines()[0]}" for group, member in self.items())
        return "{" + ", ".join(items) + "}"


def is_by_group(value: object) -> bool:
    """Whether `value` is a dictionary whose keys are all names of groups, and not dates."""
    keys = value.keys() if hasattr(value, "keys") else []
    return len(keys) > 0 and all(
        isinstance(key, str) and key and not _DATE.match(key) for key in keys
    )


def as_mortality(value: object, name: str = "mortality") -> Mortality:
    """One mortality as it is, or a dictionary by group as `Groups`. Anything else is refused."""
    if not isinstance(value, Mortality) and is_by_group(value):
        return Groups(cast(Mapping[str, Mortality], value), name)
    require_mortality(value, name)
    return cast(Mortality, value)


def groups_by_date(value: Any) -> Any:
    """A `MortalitySeries` as one mortality, or as one for each date, with any groups inside.

    Both ``{date: {group: table}}`` and ``{group: {date: table}}`` become ``{date: Groups}``, and
    ``{group: table}`` becomes `Groups`. Anything else is returned as it is, for the caller to
    check.
    """
    if isinstance(value, Mortality) or not hasattr(value, "items"):
        return value
    if is_by_group(value):
        return _from_series_by_group(value)
    if not any(type(item) is dict for _, item in value.items()):
        return value
    return {
        date: Groups(item, f"mortality[{date}]") if type(item) is dict else item
        for date, item in check.mapping("mortality", value, "").items()
    }


def _from_series_by_group(by_group: Any) -> Groups | dict[Any, Groups]:
    """`Groups` for each date that all the groups' series have; or just one, if none has a series.

    A group that has one mortality in place of a series keeps it at every date.
    """
    series = {
        group: by_date(f"mortality[{group!r}]", item)
        for group, item in by_group.items()
        if not isinstance(item, Mortality)
    }
    if not series:
        return Groups(by_group)
    groups_by_date = {}
    for date in set.intersection(*map(set, series.values())):
        at_date = {group: tables[date] for group, tables in series.items()}
        groups_by_date[date] = Groups({**by_group, **at_date})
    return groups_by_date


def of_group(mortality: Mortality, group: str) -> Mortality:
    """The mortality of a life in `group`. A mortality that has no groups serves every group."""
    force_of(mortality).of(group)  # refuses an unknown group, in words that name the remedy
    return mortality[group] if isinstance(mortality, Groups) else mortality


def require_mortality(value: object, name: str = "mortality") -> None:
    """Refuse anything but one mortality."""
    # A projection or a model is known by its methods, since this layer cannot import its class.
    if hasattr(value, "generational") or hasattr(value, "central"):
        raise ValueError(
            f"{name} is a {type(value).__name__}, which has many futures. Choose one: "
            "projection.generational(scenario=0), or model.central(1).generational()."
        )
    check.instance(name, value, Mortality, "one LifeTable or law, such as us.mortality[2019]")
    force_of(cast(Mortality, value))  # refuses a user's subclass, which has no force
