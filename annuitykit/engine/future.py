"""`future`: the engine's arrays for one contract, laid end to end for a user to look at.

A block has a row for each leg on each life, and pads the short rows. A user wants flat arrays, with
each step of each life appearing once. So the legs on a life are put on the same steps and added
together, the padding is dropped, and the lives are joined. The user's *step* is the engine's point.
"""

from collections.abc import Hashable, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .._types import Array, Indices
from ..inputs.basis import Basis, forces_of
from ..inputs.contracts import Contract, holdings, split_by
from ..inputs.lives import starts_that_tell_apart
from .arrays import COLUMNS, Block, Future
from .cell_integrals import Cells, Strands
from .grid import Cuts
from .grouped_books import as_valued
from .totals import blocks

_MOST_STEPS = 10_000_000  # about 2 GB while they are joined
_SHARED = ("term", "age", "ds", "mu", "delta")  # the same for all legs; the other columns add up

_StrandKey: TypeAlias = tuple[int, Hashable]  # see `_strand_keys`


def future(
    contract: Contract, basis: Basis, *, at: float = 0, ages: ArrayLike = (), terms: ArrayLike = ()
) -> Future:
    """A contract's future as arrays, on which every formula of the course is a sum.

    The future is cut into short steps, of length `ds`. Each entry is the average over its step, so
    a sum over the steps gives an integral exactly. For example::

        value    = sum of (bE + mu cE) ds + lumps
        entropy  = sum of mu at_risk ds / value
        duration = sum of T ds / value

    Parts of the contract that are on one life are added together. Lives follow one another from
    the youngest, and payments that need no life come last.

    A `joint` contract has the steps once for each of its lives. A `MultiState` has them once for
    each move, with `mu` and `at_risk`, and once for each state, with `T`. The arrays `state` and
    `to` say which move or state an entry belongs to.

    Parameters
    ----------
    contract, basis : what is valued, and the mortality and interest on which it is valued.
    at : the policy time. Above 0, it is the future of a life then alive, valued at that time.
    ages, terms : steps end at these ages and policy times too, so that a sum over a band of ages or
        of terms is exact.

    Returns
    -------
    A `Future`, whose read-only arrays have an entry for each step: `term`, `age`, `ds`, `mu`,
    `delta`, the tail `T` and `at_risk` (T - cE), and the payments `bE`, `cE` and `lumps`. It also
    has the contract's `value`, and `to_frame()`. ``help(f)`` on the result explains each array.

    Examples
    --------
    >>> basis = ak.Basis(ak.Gompertz(-11, 10), ak.FlatRate(force=0.04))
    >>> f = ak.future(ak.life_annuity(65), basis)
    >>> print(f"entropy {(f.mu * f.at_risk * f.ds).sum() / f.value:.6f}")
    entropy 0.276947
    >>> print(f"duration {(f.T * f.ds).sum() / f.value:.4f}")
    duration 9.3693
    """
    now = check.number("at", at, least=0)
    cuts = Cuts(check.numbers("ages", ages).ravel(), check.numbers("terms", terms).ravel())
    contract = as_valued(contract, [forces_of(basis)], now, cuts)
    start_of = starts_that_tell_apart(holdings(contract))
    parts_by_life = split_by(
        contract, lambda part: (part.leg.lifeless, part.age, part.leg.whose, start_of(part))
    )
    f = Future()
    f.value = 0.0
    columns_by_life = []
    step_count = 0
    for life in parts_by_life.values() or [contract]:  # a book that has run off has no parts
        legs = _blocks_on_common_steps(life, basis, now, cuts)
        columns = _add_legs(legs)
        f.value += float(sum(block.values.sum() for block in legs))
        columns_by_life.append(columns)
        step_count += columns["ds"].size
        if step_count > _MOST_STEPS:
            raise ValueError(
                f"This future has more than {_MOST_STEPS:,} steps, which is the limit. Look at "
                "part of the book. value, entropy and the other functions have no such limit."
            )

    def joined(name: str) -> Array:
        return np.concatenate([columns[name] for columns in columns_by_life])

    for name in COLUMNS:
        setattr(f, name, check.numbers(name, joined(name)))  # which makes the array read-only
    f.state, f.to = joined("state"), joined("to")
    return f


def _blocks_on_common_steps(life: Contract, basis: Basis, now: float, cuts: Cuts) -> list[Block]:
    """The blocks of the legs on one life, laid out so that their steps coincide."""
    legs = list(blocks([life], basis, [now], cuts))
    leg_count = sum(f.cells.owner.size for f in legs)
    if leg_count <= 1:
        return legs
    # Lay them out again with the edges of them all, and with Gauss points if any leg needs them.
    all_edges = np.unique(np.concatenate([f.cells.edges.ravel() for f in legs]))
    needs_gauss_points = not all(f.cells.closed_form for f in legs)
    common_cuts = cuts._replace(terms=all_edges, smooth=needs_gauss_points)
    return list(blocks([life], basis, [now], common_cuts))


def _add_legs(legs: Sequence[Block]) -> dict[str, Array]:
    """The flat columns of one life: entries on the same strand at the same time become one step."""
    # The entries of every leg in turn, without the padding, whose cells have no width.
    entries = {name: np.concatenate([getattr(f, name)[f.ds > 0] for f in legs]) for name in COLUMNS}
    strands, strand_of_entry = _number_strands(legs)
    # NumPy sorts complex numbers by their real part first. So the steps come out in order of
    # strand, and within a strand in order of time.
    strand_and_time = strand_of_entry + 1j * entries["term"]
    _, first_entry, step_of_entry = np.unique(
        strand_and_time, return_index=True, return_inverse=True
    )

    columns = {}
    for name, values in entries.items():
        if name in _SHARED:
            columns[name] = values[first_entry]
        else:
            columns[name] = np.bincount(step_of_entry, values).astype(float)
    # The name of a move's strand is the pair (from, to). Any other has nowhere to lead to.
    labels = np.array([(name, "") if isinstance(name, str) else name for _, name in strands])
    columns["state"], columns["to"] = labels[strand_of_entry[first_entry]].T
    return columns


def _number_strands(legs: Sequence[Block]) -> tuple[list[_StrandKey], Indices]:
    """The distinct strands of the legs; and for each entry of `_add_legs`, its place among them."""
    keys_by_leg = [_strand_keys(f.cells) for f in legs]
    strands = list(dict.fromkeys(key for keys in keys_by_leg for key in keys))
    numbers = []
    for f, keys in zip(legs, keys_by_leg, strict=True):
        points_per_strand = f.ds.shape[1] // len(keys)
        strand_of_point = np.repeat([strands.index(key) for key in keys], points_per_strand)
        _, point_of_entry = np.nonzero(f.ds)
        numbers.append(strand_of_point[point_of_entry])
    return strands, np.concatenate(numbers)


def _strand_keys(cells: Cells) -> list[_StrandKey]:
    """For each strand, a key that the same strand of another leg has too.

    A move or a state is known by its name, since legs may follow different states: (0, name). A
    life has no name, and is known by its place in the couple: (place, "").
    """
    names = cells.names if isinstance(cells, Strands) else [""]
    return [(0 if name else place, name) for place, name in enumerate(names)]
