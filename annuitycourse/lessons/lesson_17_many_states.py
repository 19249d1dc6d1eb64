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

# The explorer

# A point of the diagram is a complex number x + yj, so that multiplying by a direction turns it.
_STATE_POSITIONS = {"well": 0.9 + 2.7j, "diabetes": 4.1 + 2.7j, "dead": 2.5 + 0.4j}
# The contracts in the menu, each as a function of the age.
_CONTRACTS = {
    "pension, well now": lambda age: ak.life_annuity(age, start="well"),
    "pension, diabetes now": lambda age: ak.life_annuity(age, start="diabetes"),
    "income during diabetes": lambda age: ak.life_annuity(age, start="well", state="diabetes"),
    "1 at each onset": lambda age: ak.life_insurance(age, start="well", on=("well", "diabetes")),
    "1 on death": lambda age: ak.life_insurance(age, start="well"),
}


def _arrow_outline(start: complex, end: complex, half_width: float) -> Array:
    """An arrow's corners, a little to the left of the line between two states.

    The array is (polygon, corner, 2), with one polygon, as `Panel.shapes` takes it.
    """
    gap = 0.65  # left at each end, for the state's name
    length = abs(end - start) - 2 * gap
    # One side of an arrow that points along the x axis: its tail, neck, barb and tip.
    along = np.array([0, length - 0.25, length - 0.25, length])
    across = np.array([half_width, half_width, half_width + 0.07, 0])
    upper_side = along + 1j * across
    lower_side = (along - 1j * across)[-2::-1]  # back from the barb to the tail
    outline = np.append(upper_side, lower_side) + gap + 0.2j
    corners = start + outline * (end - start) / abs(end - start)
    return np.column_stack([corners.real, corners.imag])[None]


def _draw_move(panel: Panel, source: str, target: str, entropy: float) -> None:
    """Draw the arrow of one move, whose width and colour show its entropy, and label it."""
    start, end = _STATE_POSITIONS[source], _STATE_POSITIONS[target]
    if entropy > 0:
        colour = LONGEVITY
    elif entropy < 0:
        colour = GREEN
    else:
        colour = GREY
    panel.shapes(_arrow_outline(start, end, 0.008 + 0.17 * abs(entropy)), colour, backdrop=True)
    # A label goes on its arrow's left. That of well to dead goes on the right, to stay outside.
    offset = -0.25j if (source, target) == ("well", "dead") else 0.62j
    label = (start + end) / 2 + offset * (end - start) / abs(end - start)
    panel.text(label.real, label.imag, f"{entropy:+z.3f}", ha="center", va="center")
    panel.notes.append(f"From {source} to {target}: {entropy:z.3f}.")


def states() -> Explorer:
    """Explore a contract's entropy and duration in a model of diabetes among Danish men.

    The states are well, diabetes and dead. The left picture has an arrow for each move between
    them, whose width grows with the size of that move's entropy. The right one shows the part of
    the duration that arises in each state.

    The controls, by the names that `set` takes:

    - `cure` is an invented force of recovery from diabetes, in per cent a year.
    - `age` is the life's age, in years.
    - `rate` is the flat force of interest, in per cent a year.
    - `year` is the year whose forces of onset and death are used.
    - `contract` is "pension, well now", "pension, diabetes now", "income during diabetes",
      "1 at each onset" or "1 on death".

    Returns
    -------
    A new `Explorer`, which shows itself in Jupyter.
    """
    models = ak.datasets.load("denmark-diabetes").models

    def draw(
        left: Panel, right: Panel, cure: int, age: int, rate: float, year: int, contract: str
    ) -> str:
        model = ak.MultiState({**models[year], ("diabetes", "well"): cure / 100})
        basis = ak.Basis(model, ak.FlatRate(force=rate / 100))
        policy = _CONTRACTS[contract](age)
        f = ak.future(policy, basis)
        left.diagram("The entropy of each move", (0, 5), (0, 3.7))
        for source, target in model:
            in_move = (f.state == source) & (f.to == target)
            entropy = (f.mu * f.at_risk * f.ds)[in_move].sum() / f.value
            _draw_move(left, source, target, entropy)
        for name, position in _STATE_POSITIONS.items():
            left.text(position.real, position.imag, name, ha="center", va="center", fontsize=12)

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


# The exercises

_LAPSE, _DEATH = ("in force", "lapsed"), ("in force", "dead")


def _cover_with_lapses(mu: float, lapse: float, delta: float, **options: Any) -> float:
    """Whole-life cover of 1 on a policy that can lapse. The options go to `ak.life_insurance`."""
    basis = ak.Basis(ak.MultiState({_DEATH: mu, _LAPSE: lapse}), ak.FlatRate(force=delta))
    return ak.value(ak.life_insurance(0, **options), basis)


@exercise(
    "17.1",
    "The policy is in force at s with the chance exp(-(mu + lapse) s). Only a death pays.",
    "Integrate mu x exp(-(mu + lapse + delta) s) from 0 to infinity.",
    mistakes={
        "You paid the benefit on a lapse too.": (
            lambda mu, lapse, delta: _cover_with_lapses(mu, lapse, delta, on=[_DEATH, _LAPSE])
        ),
        "You left out the lapses.": lambda mu, lapse, delta: _cover_with_lapses(mu, 0, delta),
    },
    cases=[(0.02, 0.1, 0.01), (0.2, 0.03, 0.06)],
)
def cover_with_lapses(mu: float = 0.01, lapse: float = 0.06, delta: float = 0.03) -> Any:
    return _cover_with_lapses(mu, lapse, delta)


def _parts_by_transition(sex: str = "female", start: str = "well", money: bool = False) -> Any:
    """Each move's part of the change in a Danish pension from 1996 to 2016, at 3%."""
    models = ak.datasets.load("denmark-diabetes", sex).models
    old, new = (ak.Basis(models[year], THREE) for year in (1996, 2016))
    return ak.decompose(ak.life_annuity(65, start=start), old, new, money).by_transition().tolist()


@exercise(
    "17.2",
    'Load the dataset with sex="female", and use ak.decompose as the lesson does.',
    "The result's by_transition() has the three parts, in the order asked for.",
    mistakes={
        "You used the men's models.": lambda: _parts_by_transition("male"),
        "Those are in money. Give log points.": lambda: _parts_by_transition(money=True),
        "She is well at 65.": lambda: _parts_by_transition(start="diabetes"),
    },
)
def womens_parts_by_transition() -> Any:
    return _parts_by_transition()


def _couples_annuity(joint: float = 1, her_share: float = 1) -> float:
    """The value of his annuity, plus a share of hers, less `joint` times their joint annuity."""
    basis = ak.Basis({sex: us(2019, sex=sex).mortality for sex in ("male", "female")}, THREE)
    his_annuity = ak.life_annuity(70, group="male")
    her_annuity = ak.life_annuity(60, group="female")
    joint_annuity = ak.joint(his_annuity, 60, group="female")
    return ak.value(his_annuity + her_share * her_annuity - joint * joint_annuity, basis)


@exercise(
    "17.3",
    "His annuity plus hers pays 2 while both are alive. What must be taken off?",
    "Subtract the joint annuity once. Give each life its group, on a basis with both tables.",
    mistakes={
        "That pays 2 while both are alive. Subtract the joint annuity.": (
            lambda: _couples_annuity(joint=0)
        ),
        "That stops at the first death.": lambda: _couples_annuity(joint=0) - _couples_annuity(),
        "That gives her half. She gets the whole 1.": (
            lambda: _couples_annuity(joint=0.5, her_share=0.5)
        ),
    },
)
def last_survivor_annuity() -> Any:
    return _couples_annuity()


def _model_cases() -> Cases:
    """Arguments (forces between states, payment rates, delta) to try a student's function on."""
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
        "You read mu[j, k] as the move from k to j.": (
            lambda mu, b, delta: constant_reserves(mu.T, b, delta)
        ),
    },
    cases=_model_cases,
)
def constant_reserves(mu: Array, b: Array, delta: float) -> Any:
    names = [f"state {j}" for j in range(len(b))]
    model = ak.MultiState({(names[j], names[k]): mu[j, k] for j, k in np.argwhere(mu)})
    basis = ak.Basis(model, ak.FlatRate(force=delta))
    payments = ak.Contract(
        rate * ak.life_annuity(0, state=name) for rate, name in zip(b, names, strict=True)
    )
    return [ak.reserve(payments, basis, state=name) for name in names]


# The exam question: an income during every illness, on constant forces.
_ONSET = ("well", "ill")
_INCOME = ak.life_annuity(0, start="well", state="ill")


def _exam_basis(recovery: float = 0.5, onset: float = 0.05) -> ak.Basis:
    """The exam question's forces, of which a mistake may leave out recovery or onset."""
    forces = {
        _ONSET: onset,
        ("ill", "well"): recovery,
        ("well", "dead"): 0.01,
        ("ill", "dead"): 0.06,
    }
    return ak.Basis(ak.MultiState(forces), ak.FlatRate(force=0.04))


def _well_and_ill_reserves(basis: ak.Basis) -> list[float]:
    """The value of the income for a life that is well, and for one that is ill."""
    return [ak.reserve(_INCOME, basis, state=state) for state in ("well", "ill")]


@exercise(
    "17.5a",
    "Set both of Thiele's equations to 0, since nothing depends on age.",
    "They are 0.10 V_well = 0.05 V_ill, and 0.60 V_ill = 1 + 0.5 V_well.",
    mistakes={
        "You left out recovery.": lambda: _well_and_ill_reserves(_exam_basis(recovery=0)),
        "You counted one spell of illness. A life that recovers can fall ill again.": (
            lambda: _well_and_ill_reserves(_exam_basis(onset=0))[1] * np.array([0.5, 1])
        ),
    },
)
def well_and_ill_reserves() -> Any:
    return _well_and_ill_reserves(_exam_basis())


@exercise(
    "17.5b",
    "The premium is paid while well. Value that annuity by the same two equations.",
    "Now 0.10 a_well = 1 + 0.05 a_ill, and 0.60 a_ill = 0.5 a_well. Divide V_well by a_well.",
    mistakes={
        "You charged the premium during illness too.": (
            lambda: ak.net_premium(_INCOME, ak.life_annuity(0, start="well"), _exam_basis())
        ),
        "You stopped the premium for good at the first illness.": lambda: (
            well_and_ill_reserves()[0] * 0.1
        ),
    },
)
def premium_while_well() -> Any:
    return ak.net_premium(_INCOME, ak.life_annuity(0, start="well", state="well"), _exam_basis())


@exercise(
    "17.5c",
    "The sum at risk is V_ill - V_well. The integral of v x P_well is the annuity in (b).",
    "The entropy is minus 0.05 x the sum at risk x that annuity, over V_well.",
    mistakes={
        "You took V_ill for the sum at risk. The move also releases V_well.": (
            lambda: -0.05 * well_and_ill_reserves()[1] / premium_while_well()
        ),
        "That is in money. Divide by the value.": lambda: (
            onset_entropy() * well_and_ill_reserves()[0]
        ),
    },
)
def onset_entropy() -> Any:
    return ak.entropy_by_transition(_INCOME, _exam_basis())[_ONSET]
