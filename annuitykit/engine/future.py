"""`future`: the engine's arrays for one contract, laid end to end for a user to look at."""

from collections.abc import Hashable

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .._types import Array
from ..inputs.basis import Basis
from ..inputs.contracts import Contract, gathered
from .arrays import COLUMNS, Future
from .cell_integrals import Cells, Strands
from .grid import Cuts
from .totals import blocks

_MOST_STEPS = 10_000_000  # about 2 GB while they are joined
_SHARED = ("term", "age", "ds", "mu", "delta")  # the same for all parts; the rest add up


def future(
    contract: Contract, basis: Basis, *, at: float = 0, ages: ArrayLike = (), terms: ArrayLike = ()
) -> Future:
    """A contract's future as arrays, on which every formula of the course is a sum.

    The result has the arrays `term`, `age`, `ds`, `mu`, `delta`, `T` and `at_risk` (T - cE); the
    payments `bE`, `cE` and `lumps`; the `value`; and `to_frame()`. Each entry is the average over
    its step `ds`, so sums are exact. ``help(f)`` says more. Parts on one life are added together,
    and lives follow one another from the youngest. Payments that need no life come last.

    A `joint` contract has the steps once for each of its lives. A `MultiState` has them for each
    move, with `mu` and `at_risk`, and for each state, with `T`. The arrays `state` and `to` name
    them.

    Parameters
    ----------
    at : the policy time. Above 0, it is the future of a life then alive, valued at that time.
    ages, terms : steps end at these too, so that a sum over a band is exact.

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
    f, lives, steps = Future(), [], 0
    f.value = 0.0
    for life in gathered(
        contract, lambda part: (part.leg.lifeless, part.age, part.leg.whose)
    ).values():
        value, columns = _one_life(life, basis, now, cuts)
        f.value += value
        lives.append(columns)
        steps += columns["ds"].size
        if steps > _MOST_STEPS:
            raise ValueError(
                f"This future has more than {_MOST_STEPS:,} steps, which is the limit. Look at "
                "part of the book. value, entropy and the other functions have no such limit."
            )
    for name in COLUMNS:
        setattr(f, name, check.numbers(name, np.concatenate([life[name] for life in lives])))
    f.state, f.to = (np.concatenate([life[name] for life in lives]) for name in ("state", "to"))
    return f


def _one_life(
    life: Contract, basis: Basis, now: float, cuts: Cuts
) -> tuple[float, dict[str, Array]]:
    """The value and the arrays of the parts on one life, added up on steps that suit them all."""
    parts = list(blocks([life], basis, [now], cuts))
    if sum(f.cells.owner.size for f in parts) > 1:
        edges = np.concatenate([f.cells.edges.ravel() for f in parts])
        common = cuts._replace(
            terms=np.unique(edges), smooth=not all(f.cells.closed_form for f in parts)
        )
        parts = list(blocks([life], basis, [now], common))
    joined = {name: np.concatenate([getattr(f, name)[f.ds > 0] for f in parts]) for name in COLUMNS}
    places = [_strand_of(f.cells) for f in parts]
    strands = list(dict.fromkeys(key for keys in places for key in keys))
    number = np.concatenate(
        [
            np.repeat([strands.index(key) for key in keys], f.ds.shape[1] // len(keys))[
                np.nonzero(f.ds)[1]
            ]
            for f, keys in zip(parts, places, strict=True)
        ]
    )
    _, first, step = np.unique(number + 1j * joined["term"], return_index=True, return_inverse=True)
    columns = {
        name: x[first] if name in _SHARED else np.bincount(step, x).astype(float)
        for name, x in joined.items()
    }
    names = np.array([(name, "") if isinstance(name, str) else name for _, name in strands])
    columns["state"], columns["to"] = names[number[first]].T
    return float(sum(f.values.sum() for f in parts)), columns


def _strand_of(cells: Cells) -> list[tuple[int, Hashable]]:
    """What tells each strand from the others: its name, or else its place."""
    names = cells.names if isinstance(cells, Strands) else [""]
    return [(0 if name else place, name) for place, name in enumerate(names)]
