"""How a docstring in the kit's form is laid out on the site's pages of reference."""

import pytest

from annuitycourse.publishing.site.docstrings import to_restructured_text

core = pytest.importorskip("docutils.core", reason="needs the extra 'site'")
nodes = pytest.importorskip("docutils.nodes")

DOCSTRING = """\
The entropy of a contract.

Its formula is::

    H = integral of mu(s) T(s) ds / V
    where T : the tail

Parameters
----------
contract, basis : what is valued,
    and the ratio a : b.
*others : any more.

Returns
-------
A number, which is
never negative.

References
----------
First (2001), A title that runs
    over two lines, section 2.
Second (2002), Another that runs
over two.

Examples
--------
>>> print("name : text")
name : text
"""


@pytest.fixture(scope="module")
def page():
    stop_at_warnings = {"halt_level": 2}
    return core.publish_doctree(
        to_restructured_text(DOCSTRING), settings_overrides=stop_at_warnings
    )


def texts(page, kind):
    return [node.astext() for node in page.findall(kind)]


def test_headings_and_arguments(page):
    assert texts(page, nodes.rubric) == ["Parameters", "Returns", "References", "Examples"]
    assert texts(page, nodes.term) == ["contract, basis", "*others"]
    assert texts(page, nodes.definition) == ["what is valued,\nand the ratio a : b.", "any more."]


def test_formulas_and_examples_are_left_alone(page):
    formula = "H = integral of mu(s) T(s) ds / V\nwhere T : the tail"
    assert texts(page, nodes.literal_block) == [formula]
    assert texts(page, nodes.doctest_block) == ['>>> print("name : text")\nname : text']


def test_what_is_returned_and_each_reference_are_paragraphs(page):
    assert texts(page, nodes.paragraph)[-3:] == [
        "A number, which is\nnever negative.",
        "First (2001), A title that runs\nover two lines, section 2.",
        "Second (2002), Another that runs\nover two.",
    ]
