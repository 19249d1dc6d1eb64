"""Lesson 17 (many states): its explorer, then its exercises."""

from typing import Any

import numpy as np

import annuitykit as ak
from annuitykit.for_course import Array

from ..display import plots
from ..display.colours import GREEN, GREY, LONGEVITY
from ..display.explorer import Explorer, menu, slider
from ..display.panel import Panel
from ..marking.register import Cases, exercise
from .common import age_slider
from .examples import THREE, us

# Explorers

_PLACES = {"well": 0.9 + 2.7j, "diabetes": 4.1 + 2.7j, "dead": 2.5 + 0.4j}
_CONTRACTS = {
    "pension, well now": lambda age: ak.life_annuity(age, start="well"),
    "pension, diabetes now": lambda age: ak.life_annuity(age, start="diabetes"),
    "income during diabetes": lambda age: ak.life_annuity(age, start="well", state="diabetes"),
    "1 at each onset": lambda age: ak.life_insurance(age, start="well", on=("well", "diabetes")),
    "1 on death": lambda age: ak.life_insurance(age, start="well"),
}


def _arrow(start: complex, end: complex, width: float) -> Array:
    """An arrow's corners, a little to the left of the line between two states."""
    length, head = abs(end - start) - 1.3, width + 0.07
    along = np.array([0, length - 0.25, length - 0.25, length])
    side = np.array([width, width, head, 0])
    outline = np.append(along + 1j * side, (along - 1j * side)[-2::-1]) + 0.65 + 0.2j
    corners = start + outline * (end - start) / abs(end - start)
    return np.column_stack([corners.real, corners.imag])[None]


def states() -> Explorer:
    """Danish men's states, with each arrow as wide as the entropy of its move."""
    models = ak.datasets.load("denmark-diabetes").models

    def draw(
        left: Panel, right: Panel, cure: int, age: int, rate: float, year: int, contract: str
    ) -> str:
        model = ak.MultiState({**models[year], ("diabetes", "well"): cure / 100})
        basis, policy = ak.Basis(model, ak.FlatRate(force=rate / 100)), _CONTRACTS[contract](age)
        f = ak.future(policy, basis)
        left.diagram("The entropy of each move", (0, 5), (0, 3.7))
        for old, new in model:
            entropy = (f.mu * f.at_risk * f.ds)[(f.state == old) & (f.to == new)].sum() / f.value
            start, end = _PLACES[old], _PLACES[new]
            colour = LONGEVITY if entropy > 0 else GREEN if entropy < 0 else GREY
            left.shapes(_arrow(start, end, 0.008 + 0.17 * abs(entropy)), colour, backdrop=True)
            side = -0.25j if (old, new) == ("well", "dead") else 0.62j
            label = (start + end) / 2 + side * (end - start) / abs(end - start)
            left.text(label.real, label.imag, f"{entropy:+z.3f}", ha="center", va="center")
            left.notes.append(f"From {old} to {new}: {entropy:z.3f}.")
        for name, place in _PLACES.items():
            left.text(place.real, place.imag, name, ha="center", va="center", fontsize=12)

        by_state = ak.duration_by_state(policy, basis)
        plots.bars(
            by_state, "The duration in each state", "years", family="financial", digits=1, on=right
        )
        right.scale(x=(0, 30))
        return (
            f"The value is {f.value:.3f}. A rise in the force of an orange move lowers it, and a "
            f"rise in that of a green move raises it.\nThe duration is {by_state.sum():.1f} years."
        )

    return Explorer(
        "many states",
        draw,
        cure=slider("Recovery (% a year)", 0, 100, 0, 2),
        age=age_slider(),
        rate=slider("Interest δ (% a year)", 1, 14, 3, 0.25),
        year=slider("Danish men (year)", 1996, 2016, 2016),
        contract=menu("Contract", list(_CONTRACTS)),
    )


# Exercises. Each function computes the right answer to the exercise that registers it.

_LAPSE, _DEATH = ("in force", "lapsed"), ("in force", "dead")


def _lapsing(mu: float, lapse: float, delta: float, **on: Any) -> float:
    basis = ak.Basis(ak.MultiState({_DEATH: mu, _LAPSE: lapse}), ak.FlatRate(force=delta))
    return ak.value(ak.life_insurance(0, **on), basis)


@exercise(
    "17.1",
    "The policy is in force at s with the chance exp(-(mu + lapse) s). Only a death pays.",
    "Integrate mu x exp(-(mu + lapse + delta) s) from 0 to infinity.",
    mistakes={
        "You paid the benefit on a lapse too.": (
            lambda mu, lapse, delta: _lapsing(mu, lapse, delta, on=[_DEATH, _LAPSE])
        ),
        "You left out the lapses.": lambda mu, lapse, delta: _lapsing(mu, 0, delta),
    },
    cases=[(0.02, 0.1, 0.01), (0.2, 0.03, 0.06)],
)
def cover_with_lapses(mu: float = 0.01, lapse: float = 0.06, delta: float = 0.03) -> Any:
    return _lapsing(mu, lapse, delta)


def _by_move(sex: str = "female", start: str = "well", money: bool = False) -> Any:
    models = ak.datasets.load("denmark-diabetes", sex).models
    old, new = (ak.Basis(models[year], THREE) for year in (1996, 2016))
    return ak.decompose(ak.life_annuity(65, start=start), old, new, money).by_transition().tolist()


@exercise(
    "17.2",
    'Load the dataset with sex="female", and use ak.decompose as the lesson does.',
    "The result's by_transition() has the three parts, in the order asked for.",
    mistakes={
        "You used the men's models.": lambda: _by_move("male"),
        "Those are in money. Give log points.": lambda: _by_move(money=True),
        "She is well at 65.": lambda: _by_move(start="diabetes"),
    },
)
def danish_women() -> Any:
    return _by_move()


def _couple(joint: float = 1, hers: float = 1) -> float:
    basis = ak.Basis({sex: us(2019, sex=sex).mortality for sex in ("male", "female")}, THREE)
    his = ak.life_annuity(70, group="male")
    paid = his + hers * ak.life_annuity(60, group="female")
    return ak.value(paid - joint * ak.joint(his, 60, group="female"), basis)


@exercise(
    "17.3",
    "His annuity plus hers pays 2 while both are alive. What must be taken off?",
    "Subtract the joint annuity once. Give each life its group, on a basis with both tables.",
    mistakes={
        "That pays 2 while both are alive. Subtract the joint annuity.": lambda: _couple(joint=0),
        "That stops at the first death.": lambda: _couple(joint=0) - _couple(),
        "That gives her half. She gets the whole 1.": lambda: _couple(0.5, 0.5),
    },
)
def last_survivor() -> Any:
    return _couple()


def _models() -> Cases:
    return [
        (np.array([[0, 0.1], [0.4, 0]]), np.array([0.0, 1]), 0.05),
        (np.array([[0, 0.05, 0.01], [0.5, 0, 0.1], [0, 0, 0]]), np.array([-0.1, 1, 0]), 0.03),
        (np.array([[0, 0.3, 0], [0, 0, 0.2], [0.1, 0, 0]]), np.array([1.0, 2, 4]), 0.1),
    ]


@exercise(
    "17.4",
    "With constant forces the reserves are constant, so the left side of Thiele's equation is 0.",
    "Each state gives (delta + all forces out of j) V[j] - the sum of mu[j, k] V[k] = b[j].",
    "Put those in a matrix, and use np.linalg.solve.",
    mistakes={
        "You left out what a life is worth after its move.": (
            lambda mu, b, delta: b / (delta + mu.sum(axis=1))
        ),
        "You read mu[j, k] as the move from k to j.": lambda mu, b, delta: reserves(mu.T, b, delta),
    },
    cases=_models,
)
def reserves(mu: Array, b: Array, delta: float) -> Any:
    names = [f"state {j}" for j in range(len(b))]
    model = ak.MultiState({(names[j], names[k]): mu[j, k] for j, k in np.argwhere(mu)})
    paid = ak.Contract(x * ak.life_annuity(0, state=name) for x, name in zip(b, names, strict=True))
    return [ak.reserve(paid, ak.Basis(model, ak.FlatRate(force=delta)), state=x) for x in names]


_ONSET = ("well", "ill")
_INCOME = ak.life_annuity(0, start="well", state="ill")


def _exam(recovery: float = 0.5, onset: float = 0.05) -> ak.Basis:
    forces = {
        _ONSET: onset,
        ("ill", "well"): recovery,
        ("well", "dead"): 0.01,
        ("ill", "dead"): 0.06,
    }
    return ak.Basis(ak.MultiState(forces), ak.FlatRate(force=0.04))


def _both(basis: ak.Basis) -> list[float]:
    return [ak.reserve(_INCOME, basis, state=state) for state in _ONSET]


@exercise(
    "17.5a",
    "Set both of Thiele's equations to 0, since nothing depends on age.",
    "They are 0.10 V_well = 0.05 V_ill, and 0.60 V_ill = 1 + 0.5 V_well.",
    mistakes={
        "You left out recovery.": lambda: _both(_exam(recovery=0)),
        "You counted one spell of illness. A life that recovers can fall ill again.": (
            lambda: _both(_exam(onset=0))[1] * np.array([0.5, 1])
        ),
    },
)
def two_reserves() -> Any:
    return _both(_exam())


@exercise(
    "17.5b",
    "The premium is paid while well. Value that annuity by the same two equations.",
    "Now 0.10 a_well = 1 + 0.05 a_ill, and 0.60 a_ill = 0.5 a_well. Divide V_well by a_well.",
    mistakes={
        "You charged the premium during illness too.": (
            lambda: ak.net_premium(_INCOME, ak.life_annuity(0, start="well"), _exam())
        ),
        "You stopped the premium for good at the first illness.": lambda: two_reserves()[0] * 0.1,
    },
)
def premium() -> Any:
    return ak.net_premium(_INCOME, ak.life_annuity(0, start="well", state="well"), _exam())


@exercise(
    "17.5c",
    "The sum at risk is V_ill - V_well. The integral of v x P_well is the annuity in (b).",
    "The entropy is minus 0.05 x the sum at risk x that annuity, over V_well.",
    mistakes={
        "You took V_ill for the sum at risk. The move also releases V_well.": (
            lambda: -0.05 * two_reserves()[1] / premium()
        ),
        "That is in money. Divide by the value.": lambda: onset_entropy() * two_reserves()[0],
    },
)
def onset_entropy() -> Any:
    return ak.entropy_by_transition(_INCOME, _exam())[_ONSET]
