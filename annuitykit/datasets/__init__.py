"""Real data, loaded in one call. data/README.md gives each source and its terms.

`load` gives a dataset by one of the `NAMES`, and `sample` gives the path of a small file on which
to try the readers. Three modules stand behind them:

- `dataset`: the class `Dataset`, which reads each of its parts when it is first used.
- `shipped`: the datasets whose files come with the kit.
- `uk`: the data of England and Wales, which is downloaded once.
"""

from collections.abc import Callable
from functools import cache
from pathlib import Path

from .. import _checks as check
from .._locations import DATA
from .dataset import Dataset
from .shipped import denmark, denmark_diabetes, denmark_yearly, ghana, us
from .uk import england_and_wales

__all__ = ["NAMES", "Dataset", "load", "sample"]

_SHIPPED: dict[str, Callable[[str], Dataset]] = {
    "us": us,
    "denmark": denmark,
    "denmark-yearly": denmark_yearly,
    "denmark-diabetes": denmark_diabetes,
    "ghana": ghana,
}
NAMES = (*_SHIPPED, "uk")


def load(name: str, sex: str = "male") -> Dataset:
    """Load one population's data, for one sex.

    These are the datasets. Only "uk" can need a network.

    - "us": mortality for 1933-2022; 10-year Treasury `rates` and `curves` for 1953-2022.
    - "denmark": mortality by 15 causes, in five-year periods keyed 1943 to 1988. The last is
      faulty in the source; its `notes` say how.
    - "denmark-yearly": deaths, exposures and mortality at ages 0 to 99+, for 1974-2012.
    - "denmark-diabetes": `models` with the states "well", "diabetes" and "dead", for 1996-2016.
      The source is for illustration only.
    - "ghana": the United Nations' modelled life table for 2023.
    - "uk": England and Wales for 1841-2021, with counts, causes, rates and curves. The files are
      taken from the folder `uk` under the variable ANNUITYKIT_DATA, or else from your cache
      folder, into which they are downloaded once (8 MB).

    Parameters
    ----------
    name : one of the names above.
    sex : "male" or "female".

    Returns
    -------
    A `Dataset`. Print it to see which parts it has, and whom to credit.

    Examples
    --------
    >>> us = ak.datasets.load("us", sex="female")
    >>> round(ak.life_expectancy(us.mortality[2019], 65), 1)
    20.9
    """
    check.choice("name", name, NAMES)
    check.choice("sex", sex, ("male", "female"))
    if name == "uk":
        return england_and_wales(sex)
    return _load_shipped(name, sex)


def sample(name: str) -> Path:
    """Find a small file that comes with the kit, on which to try the readers.

    Parameters
    ----------
    name : "mortality", "rates", "causes", "policies", "members" or "deaths". data/README.md says
        what each file holds.

    Returns
    -------
    The `Path` of a CSV file.
    """
    files = {path.stem: path for path in sorted((DATA / "samples").iterdir())}
    return files[check.choice("name", name, list(files))]


@cache
def _load_shipped(name: str, sex: str) -> Dataset:
    """Make each dataset only once, so that a later `load` does not read its files again."""
    return _SHIPPED[name](sex)
