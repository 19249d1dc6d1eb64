"""The class `Dataset`: one population's data, in named parts that are read when first used.

The modules `shipped` and `uk` make the datasets, by giving this class a reader for each part.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import pandas as pd

from .._frozen import Frozen
from ..inputs.dated import Dated
from ..inputs.interest import FlatRate, Interest
from ..inputs.life_tables import LifeTable
from ..inputs.multi_state import MultiState


class MissingPart(AttributeError, ValueError):
    """The error for a part that a dataset does not have.

    It is a ValueError like all bad input, and an AttributeError so that `hasattr` works.
    """


class Dataset(Frozen):
    """One population's data, for one sex. Get one from `load`.

    No dataset has all the parts below, and printing one lists those that it has. Each part is read
    when it is first used. Asking for a part that is missing raises a ValueError.

    Parameters
    ----------
    name, sex : the arguments with which `load` gives this dataset.
    source : a sentence that credits the people who made the data.
    parts : for each part, a function of no arguments that reads it. The part "counts" is the pair
        (deaths, exposures).
    """

    name: str
    sex: str
    source: str
    _parts: dict[str, Callable[[], Any]]

    def __init__(self, name: str, sex: str, source: str, **parts: Callable[[], Any]) -> None:
        cached_readers = {part: cache(read) for part, read in parts.items()}
        self._set(name=name, sex=sex, source=source, _parts=cached_readers)

    @property
    def mortality(self) -> Dated[LifeTable]:
        """A `LifeTable` for each year."""
        return self._part("mortality")

    @property
    def rates(self) -> Dated[FlatRate]:
        """A long-term rate of interest for each year, as a `FlatRate`."""
        return self._part("rates")

    @property
    def curves(self) -> Dated[Interest]:
        """A `YieldCurve` for each year."""
        return self._part("curves")

    @property
    def causes(self) -> Dated[LifeTable]:
        """A `LifeTable` for each year, with its rates split by cause of death."""
        return self._part("causes")

    @property
    def models(self) -> Dated[MultiState]:
        """A `MultiState` for each year, with the rates of moving between its states."""
        return self._part("models")

    @property
    def deaths(self) -> pd.DataFrame:
        """A table of deaths, with ages down and years across. It is a copy that you may change."""
        deaths, _ = self._part("counts")
        return deaths.copy()

    @property
    def exposures(self) -> pd.DataFrame:
        """A table of person-years lived, laid out like `deaths`. It too is a copy."""
        _, exposures = self._part("counts")
        return exposures.copy()

    def _part(self, name: str) -> Any:
        """Read the part called `name`, or return it from the cache."""
        if name not in self._parts:
            raise MissingPart(f"The dataset {self.name!r} has no {name}, only {self._listing()}.")
        return self._parts[name]()

    def _listing(self) -> str:
        """The parts of this dataset, under the names by which a user asks for them."""
        return ", ".join(self._parts).replace("counts", "deaths, exposures")

    def __reduce__(self) -> tuple[object, ...]:
        """Pickle or copy a dataset as a call of `load`, so a pickle holds no data and no paths."""
        from . import load

        return load, (self.name, self.sex)

    def _key(self) -> tuple[object, ...]:
        return self.name, self.sex

    def __repr__(self) -> str:
        return f"Dataset {self.name!r}, {self.sex}: {self._listing()}\n{self.source}"
