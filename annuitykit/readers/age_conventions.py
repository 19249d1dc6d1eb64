"""Ages that are not counted from birthdays: the age that a person reaches during the year.

INSEE and other offices give rates by that age. Those who reach 65 during a year are on average 64½
when it starts, so their rate is the one for exact ages from 64½ to 65½.
"""

import re

import numpy as np
import pandas as pd

from .cells import plain_words
from .sheet import Sheet

_AGE_REACHED = (
    r"\bages? atteints? (dans|au cours de|durant) l annee|\bage reached (in|during) the year"
    r"|\b(age|leeftijd|alter) (on|at|au|op|am) 31 (december|decembre|dezember)"
    r"|\bage at (the )?(end of (the )?year|year end)"
)
_AGE_FROM_BIRTHDAYS = r"\brevolue?s?\b|\bexacts?\b|last birthday"


def at_exact_ages(sheet: Sheet, frame: pd.DataFrame) -> pd.DataFrame:
    """Restate rates by the age reached in the year as rates from one birthday to the next.

    With H for the hazard of a year, which is mx or −log(1 − qx)::

        H(x to x + 1) = (H(reaching x) + H(reaching x + 1)) / 2

    Those who reach 0 are born during the year, so all of their hazard belongs to the first year of
    life. The last age keeps its rate. Figures that cannot be restated so get an assumption, and
    those by any other kind of age are returned as they are.
    """
    labels = [sheet.title, *sheet.header, *sheet.original_labels.values()]
    text = " ".join(word for label in labels for word in plain_words(label))
    if not re.search(_AGE_REACHED, text):
        return frame
    measure = next((name for name in ("mx", "qx") if name in frame), None)
    is_by_single_ages = frame.top.isna().all() and (np.diff(np.unique(frame.low)) == 1).all()
    if measure is None or not is_by_single_ages or re.search(_AGE_FROM_BIRTHDAYS, text):
        sheet.assume(
            "the file speaks of the age reached in the year. If these are such ages, they are half "
            "a year too high, and people live about that much too long on this table."
        )
        return frame

    frame = frame.sort_values("low", kind="stable")
    given = frame[measure]
    hazard = given if measure == "mx" else -np.log1p(-given.where(given < 1))
    next_hazard = hazard.groupby([frame.year, frame.cause]).shift(-1)
    own_share = np.where((frame.low == 0) & (measure == "qx"), 1, 0.5)
    restated = own_share * hazard + next_hazard / 2
    if measure == "qx":
        restated = -np.expm1(-restated)
    sheet.assume(
        "the ages are those reached in the year, which are half a year too high. Each rate was "
        "averaged with the next, to run from one birthday to the next."
    )
    return frame.assign(**{measure: restated.fillna(given)})
