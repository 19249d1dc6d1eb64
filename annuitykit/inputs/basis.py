"""A basis: the mortality and the interest on which a contract is valued."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import cast

from .. import _checks as check
from .force_interface import Force, force_of
from .groups import as_mortality
from .interest import Interest
from .mortality import Mortality


@dataclass(frozen=True, init=False)
class Basis:
    """The assumptions on which a contract is valued: a mortality and an interest.

    The mortality gives the force mu by age, and the interest gives the force delta by term.
    Together they give today's value of 1 that is paid in t years if a life aged x is then alive::

        E(t) = exp(-integral from 0 to t of (mu(x + s) + delta(s)) ds)

    Parameters
    ----------
    mortality : a `LifeTable`, a law such as `Gompertz`, or a `MultiState` model. It may also be a
        dictionary by group, such as ``{"male": m, "female": f}``. Each life then names its group,
        as in ``life_annuity(65, group="male")``. A single mortality serves every group.
    interest : a `FlatRate` or a `YieldCurve`. A bare number is refused, since it could be either a
        force or an effective rate.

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
        """A copy with the force of mortality, the force of interest, or both, multiplied.

        Parameters
        ----------
        mortality : the factor on mu at every age. For a fall of 20%, give 0.8.
        interest : the factor on delta at every term.

        Returns
        -------
        A new `Basis`.
        """
        mu_factor = check.number("mortality", mortality)
        delta_factor = check.number("interest", interest)
        return Basis(
            self.mortality if mu_factor == 1 else self.mortality.scaled(mu_factor),
            self.interest if delta_factor == 1 else self.interest.scaled(delta_factor),
        )

    def shifted(self, *, mortality: float = 0, interest: float = 0) -> "Basis":
        """A copy with an amount added to the force of mortality, the force of interest, or both.

        Parameters
        ----------
        mortality : the amount that is added to mu at every age. It must not make mu negative.
        interest : the amount that is added to delta at every term. For a fall of one percentage
            point, give -0.01.

        Returns
        -------
        A new `Basis`.
        """
        mu_shift = check.number("mortality", mortality)
        delta_shift = check.number("interest", interest)
        return Basis(
            self.mortality if mu_shift == 0 else self.mortality.shifted(mu_shift),
            self.interest if delta_shift == 0 else self.interest.shifted(delta_shift),
        )

    def __repr__(self) -> str:
        return f"Basis({self.mortality!r}, {self.interest!r})"


def forces_of(basis: Basis) -> tuple[Force, Force]:
    """The forces of mortality and of interest of a basis. Anything but a basis is refused."""
    require_basis(basis)
    return force_of(basis.mortality), force_of(basis.interest)


def require_interest(value: object, name: str = "interest") -> None:
    """Refuse anything but one interest. A bare number could be a force or an effective rate."""
    example = "FlatRate(force=...), FlatRate(effective=...) or a YieldCurve"
    check.instance(name, value, Interest, example)
    force_of(cast(Interest, value))  # refuses a user's subclass, which has no force


def require_basis(value: object, name: str = "basis") -> None:
    """Refuse anything but a basis."""
    check.instance(name, value, Basis, "a Basis(mortality, interest)")
