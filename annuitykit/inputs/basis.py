"""A basis: the mortality and the interest on which a contract is valued."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import cast

from .. import _checks as check
from .force_interface import force_of
from .groups import as_mortality
from .interest import Interest
from .mortality import Mortality


@dataclass(frozen=True, init=False)
class Basis:
    """A mortality and an interest, together.

    `mortality` may be a dictionary by group, such as ``{"male": m, "female": f}``. Each life then
    names its group, as in ``life_annuity(65, group="male")``. One mortality serves every group.

    Examples
    --------
    >>> basis = ak.Basis(ak.Gompertz(-11, 10), ak.FlatRate(force=0.04))
    >>> basis.scaled(mortality=0.8).shifted(interest=-0.01)
    Basis(Gompertz(beta0=-11.2231, kappa=10), FlatRate(force=0.03))
    """

    mortality: Mortality
    interest: Interest

    def __init__(self, mortality: Mortality | Mapping[str, Mortality], interest: Interest) -> None:
        object.__setattr__(self, "mortality", as_mortality(mortality))
        require_interest(interest)
        object.__setattr__(self, "interest", interest)

    def scaled(self, *, mortality: float = 1, interest: float = 1) -> "Basis":
        """A copy with the force of mortality, of interest, or both, multiplied."""
        mortality, interest = (
            check.number("mortality", mortality),
            check.number("interest", interest),
        )
        return Basis(
            self.mortality if mortality == 1 else self.mortality.scaled(mortality),
            self.interest if interest == 1 else self.interest.scaled(interest),
        )

    def shifted(self, *, mortality: float = 0, interest: float = 0) -> "Basis":
        """A copy with an amount added to the force of mortality, of interest, or both."""
        mortality, interest = (
            check.number("mortality", mortality),
            check.number("interest", interest),
        )
        return Basis(
            self.mortality if mortality == 0 else self.mortality.shifted(mortality),
            self.interest if interest == 0 else self.interest.shifted(interest),
        )

    def __repr__(self) -> str:
        return f"Basis({self.mortality!r}, {self.interest!r})"


def require_interest(value: object, name: str = "interest") -> None:
    """Refuse anything but one interest; a bare number could be a force or an effective rate."""
    example = "FlatRate(force=...), FlatRate(effective=...) or a YieldCurve"
    check.instance(name, value, Interest, example)
    force_of(cast(Interest, value))


def require_basis(value: object, name: str = "basis") -> None:
    """Refuse anything but a basis."""
    check.instance(name, value, Basis, "a Basis(mortality, interest)")
