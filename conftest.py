"""Set-up shared by the tests, the docstring examples and the notebooks."""

import os

import pytest

import annuitykit

# A stored notebook must not depend on the width of the terminal that ran the tests.
os.environ.pop("COLUMNS", None)


@pytest.fixture(autouse=True)
def _package_in_docstrings(doctest_namespace):
    doctest_namespace["ak"] = annuitykit
