"""Groups of lives, such as the sexes, each with its own mortality."""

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

_DATE = re.compile(r"\d{4}($|-\d\d)")

# One mortality, or one for each date; or either of those for each group.
MortalitySeries: TypeAlias = Mortality | Mapping[Label, Mortality | Mapping[Any, Mortality]]


class UnknownName(KeyError, ValueError):
    """A group or a move that is not there."""

    __str__ = ValueError.__str__


class Collection(Mortality, Mapping[Label, Mortality]):
    """Several mortalities under names. A change is made to each of them."""

    _members: dict[Label, Mortality]

    def __init__(self, members: Mapping[Label, Mortality]) -> None:
        raise NotImplementedError

    def each(self, change: Callable[[Mortality], Mortality]) -> Self:
        """The same names, with `change` made to each mortality."""
        return type(self)({name: change(member) for name, member in self.items()})

    @property
    def ultimate(self) -> Mortality:
        """Each one without its selection."""
        return self.each(lambda member: member.ultimate)

    @property
    def base(self) -> Mortality:
        """Each one without its improvement."""
        return self.each(lambda member: member.base)

    def _derived(self, change: Callable[[Force], Force], step: Adjustment) -> Mortality:
        return self.each(lambda member: member._derived(change, step))

    def _adjusted(self, band: tuple[float, float], factor: float, amount: float) -> Mortality:
        return self.each(lambda member: member._adjusted(band, factor, amount))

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
    """What a `Basis` makes of a dictionary of mortalities."""

    def __init__(self, members: Mapping[str, Mortality], name: str = "mortality") -> None:
        found = check.mapping(name, members, "a dictionary by group")
        if not is_by_group(found):
            raise ValueError(f"{name} has the keys {list(found)}, but groups need names: 'male'.")
        for group, member in found.items():
            if isinstance(member, Groups):
                raise ValueError(f"{name}[{group!r}] has groups of its own. Use one dictionary.")
            require_mortality(member, f"{name}[{group!r}]")
        self._set(_members=found, _force=ByGroup({g: force_of(m) for g, m in found.items()}))

    def _cause_forces(self) -> Mapping[str, Force]:
        causes = {group: member._cause_forces() for group, member in self.items()}
        names = dict.fromkeys(name for each in causes.values() for name in each)
        return {
            name: ByGroup({group: each.get(name, NO_FORCE) for group, each in causes.items()})
            for name in (names if all(causes.values()) else ())
        }

    def __repr__(self) -> str:
        listed = (f"{group!r}: {repr(member).splitlines()[0]}" for group, member in self.items())
        return f"{{{', '.join(listed)}}}"


def is_by_group(value: object) -> bool:
    """Whether `value` is a dictionary by name, as against one by date."""
    names = value.keys() if hasattr(value, "keys") else []
    return len(names) > 0 and all(isinstance(n, str) and n and not _DATE.match(n) for n in names)


def as_mortality(value: object, name: str = "mortality") -> Mortality:
    """One mortality, or a dictionary of them by group. Anything else is refused."""
    if not isinstance(value, Mortality) and is_by_group(value):
        return Groups(cast(Mapping[str, Mortality], value), name)
    require_mortality(value, name)
    return cast(Mortality, value)


def over_time(value: Any) -> Any:
    """A `MortalitySeries` as one mortality, or as one for each date, with any groups inside."""
    if isinstance(value, Mortality) or not hasattr(value, "items"):
        return value
    if not is_by_group(value):
        if dict not in {type(each) for _, each in value.items()}:
            return value
        dated = check.mapping("mortality", value, "")
        return {d: Groups(x, f"mortality[{d}]") if type(x) is dict else x for d, x in dated.items()}
    series = {
        group: by_date(f"mortality[{group!r}]", each)
        for group, each in value.items()
        if not isinstance(each, Mortality)
    }
    if not series:
        return Groups(value)
    dates = set.intersection(*map(set, series.values()))
    return {d: Groups({**value, **{g: each[d] for g, each in series.items()}}) for d in dates}


def of_group(mortality: Mortality, group: str) -> Mortality:
    """The mortality of a life in `group`. One that has no groups serves them all."""
    force_of(mortality).of(group)
    return mortality[group] if isinstance(mortality, Groups) else mortality


def require_mortality(value: object, name: str = "mortality") -> None:
    """Refuse anything but one mortality."""
    if hasattr(value, "generational") or hasattr(value, "central"):
        raise ValueError(
            f"{name} is a {type(value).__name__}, which has many futures. Choose one: "
            "projection.generational(scenario=0), or model.central(1).generational()."
        )
    check.instance(name, value, Mortality, "one LifeTable or law, such as us.mortality[2019]")
    force_of(cast(Mortality, value))
