"""Groups of lives, such as the sexes, each with its own mortality.

A user gives a plain dictionary, which `as_mortality` turns into `Groups`. Its base class,
`Collection`, is also the base of `MultiState`.
"""

import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any, Self, TypeAlias, cast

from .. import _checks as check
from .._types import Label
from .composite_forces import ByGroup
from .dated import by_date
from .force_interface import Force, force_of
from .forces import NO_FORCE
from .mortality import Adjustment, Mortality

_DATE = re.compile(r"\d{4}($|-\d\d)")  # "2019" or "2019-06...", which is not taken for a group

# One mortality, or one for each date; or either of those for each group.
MortalitySeries: TypeAlias = Mortality | Mapping[Label, Mortality | Mapping[Any, Mortality]]


class UnknownName(KeyError, ValueError):
    """The error for a group or a move that is not there."""

    __str__ = ValueError.__str__  # a KeyError would put its message in quotes


class Collection(Mortality, Mapping[Label, Mortality]):
    """A read-only dictionary of mortalities that is itself a `Mortality`.

    A change such as `scaled` or `improving` is made to every member.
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
