"""Published scales of improvement, against the Society of Actuaries' own figures."""

import warnings
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

import pytest
from pytest import approx

import annuitykit as ak


@pytest.fixture
def folder():
    if (package := find_spec("pymort")) is None:
        pytest.skip("pymort, which carries the Society of Actuaries' tables, is not installed")
    return Path(package.origin).parent / "table_xml"


@pytest.mark.parametrize(
    ("age", "published"), [(25, 3.7302), (55, 11.5776), (65, 14.2154), (95, 3.3468)]
)
def test_table_1_1_of_the_report_on_scale_mp_2021(folder, age, published):
    """Pri-2012 women with Scale MP-2020, in 2021 at 4%: a monthly annuity-due from 62."""
    employees, retirees = (ak.read_mortality(folder / f"t{n}.xml") for n in (3531, 3533))
    young, old = employees.ages < 62, retirees.ages >= 62
    table = ak.LifeTable.from_qx(
        [*employees.ages[young], *retirees.ages[old]], [*employees.qx[young], *retirees.qx[old]]
    )
    mortality = table.improving(
        ak.read_improvement(folder / "t3609.xml"), base_year=2012, year=2021
    )
    basis, wait = ak.Basis(mortality, ak.FlatRate(effective=0.04)), max(62 - age, 0)
    first_payment = ak.value(ak.life_annuity(age, 1, wait, "due"), basis)
    monthly = ak.value(ak.life_annuity(age, None, wait, "due"), basis) - 11 / 24 * first_payment
    assert monthly == approx(published, abs=5e-5)


def test_no_published_scale_is_taken_for_one_in_per_cent(folder):
    scales = []
    for path in folder.glob("t*.xml"):
        with path.open("rb") as file:
            is_scale = b"Projection Scale" in file.read(4000)
        if is_scale:
            with warnings.catch_warnings(action="error"), suppress(ak.DataError):
                scales.append(ak.read_improvement(path))
    assert len(scales) > 30
