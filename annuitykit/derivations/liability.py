"""The side from which gains and losses are counted: that of whoever owes the contract.

A rise in the value is then a loss. A `book` has the opposite signs, since it counts premiums as
positive and benefits as negative. Its worst losses are the largest falls in its value.
"""

from .. import _checks as check
from ..inputs.contracts import Contract, holdings


def warn_if_not_owed(contract: Contract | None, value: float) -> None:
    """Warn, before losses are reported, if the contract seems to be seen from the other side.

    A book of pensions has a negative value. A book of insurance may have a positive one, if its
    premiums are high enough, and is then known by its negative death benefits.
    """
    parts = () if contract is None else holdings(contract)
    if value < 0:
        finding = "The value is negative, and a rise in it counts as the loss."
    elif sum(part.amount for part in parts if part.leg.on_death) < 0:
        finding = "The death benefits are negative, and a rise in the value counts as the loss."
    else:
        return
    check.warn(
        f"{finding} For a book, whose benefits are negative, that is the insurer's gain. The "
        "insurer's losses are those of -book(policies)."
    )
