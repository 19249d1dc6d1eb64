"""What the cells of a block are made from: its lives, and the forces that act on them.

`grouping` builds the columns, and `grid`, `horizon`, `refinement` and `state_grid` read them.
"""

from typing import NamedTuple, TypeAlias

from .._types import Array
from ..inputs.force_interface import Force

ForcePair: TypeAlias = tuple[Force, Force]  # the mortality and interest of a basis, or of a stack


class LifeColumns(NamedTuple):
    """Everything in which the lives of one block may differ. Each array is a column, (life, 1).

    Attributes
    ----------
    age : the age at policy time 0.
    now : the policy time at which the life is valued.
    owner : which of the contracts the life belongs to, as a place in their list.
    start, stop, certain_from : the policy times of the life's own leg, as in `Leg`.
    partner_age : the second life's age at policy time 0. If there is none, it repeats `age`.
    amount : how many units of the leg are held.
    """

    age: Array
    now: Array
    owner: Array
    start: Array
    stop: Array
    certain_from: Array
    partner_age: Array
    amount: Array
