"""Inputs are values: they cannot be changed, and their copies are equal to them."""

import copy
import pickle

import numpy as np
import pytest

import annuitykit as ak

LAW, RATE = ak.Gompertz(-11, 10), ak.FlatRate(force=0.03)
CAUSES = ak.LifeTable.from_causes([60, 80], {"a": [0.01, 0.1], "b": [0.02, 0.05], "c": [0, 0.1]})
ANNUITY, BASIS = ak.life_annuity(65), ak.Basis(LAW, RATE)


@pytest.mark.parametrize("thing", [LAW, RATE, CAUSES, BASIS, ANNUITY, LAW.shifted(0.01)], ids=repr)
def test_objects_are_immutable_values(thing):
    with pytest.raises(AttributeError):
        thing.anything = 1
    other = pickle.loads(pickle.dumps(thing))
    assert other == thing and hash(other) == hash(thing)
    assert " at 0x" not in repr(thing)


def test_table_does_not_share_memory_with_its_input():
    mu = np.array([0.1, 0.2])
    table = ak.LifeTable([0, 1], mu)
    mu[0] = 9
    assert table.force(0) == 0.1
    with pytest.raises(ValueError, match="read-only"):
        table.mu[0] = 9


US = ak.datasets.load("us")
MODEL = ak.LeeCarter.fit(US.mortality.between(2000, 2010), from_age=60)


@pytest.mark.parametrize(
    ("thing", "array"),
    [
        (CAUSES, lambda table: table.mu),
        (CAUSES, lambda table: table.causes["a"]),
        (US, lambda data: data.mortality[2000].mu),
        (US.curves, lambda curves: curves[2000].forward),
        (ak.Basis(CAUSES, RATE), lambda basis: basis.mortality.ages),
        (MODEL, lambda model: model.b),
        (MODEL.central(3), lambda projection: projection.states),
    ],
    ids=lambda thing: type(thing).__name__,
)
@pytest.mark.parametrize("clone", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_a_copy_is_equal_and_read_only(thing, array, clone):
    other = clone(thing)
    assert other == thing and (array(other) == array(thing)).all()
    assert not array(other).flags.writeable


def test_results_can_be_copied():
    later = ak.Basis(CAUSES, RATE)
    change = pickle.loads(pickle.dumps(ak.decompose(ANNUITY, BASIS, later)))
    assert change.by_age([65, 80]).sum() == pytest.approx(change.longevity)
    hedge = pickle.loads(pickle.dumps(ak.hedge(ANNUITY, ak.life_insurance(45), BASIS)))
    assert hedge.exposure.left["level"] == 0
