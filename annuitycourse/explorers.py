"""The lessons' explorers: pairs of pictures that are redrawn as their controls move.

Each function here makes a new, independent widget, which shows itself in Jupyter. To move its
controls from code, give their names to `set`, as in ``explorers.entropy().set(age=80, cut=10)``.
The code of each explorer is in its lesson's module, in `annuitycourse.lessons`.
"""

from .lessons.lesson_00_start_here import price_history
from .lessons.lesson_01_annuity_value import annuity
from .lessons.lesson_02_entropy import entropy, tail_identity
from .lessons.lesson_03_duration import duration
from .lessons.lesson_04_change_over_time import finite_step, plane
from .lessons.lesson_05_ages_and_terms import bands
from .lessons.lesson_06_causes_of_death import causes
from .lessons.lesson_07_the_uk_study import uk_study
from .lessons.lesson_08_reserves_and_thiele import two_clocks
from .lessons.lesson_09_stress_and_simulation import one_year_risk, stress
from .lessons.lesson_10_gompertz_with_little_data import scarce_data
from .lessons.lesson_11_the_hedge import hedge
from .lessons.lesson_12_your_own_data import own_data
from .lessons.lesson_13_the_exams_notation import within_the_year
from .lessons.lesson_14_a_random_lifetime import one_life
from .lessons.lesson_15_cohorts import diagonal
from .lessons.lesson_16_capital import capital
from .lessons.lesson_17_many_states import states
from .lessons.lesson_18_matching_and_guarantees import redington
from .lessons.lesson_19_your_own_scheme import workbench

__all__ = [
    "annuity",
    "bands",
    "capital",
    "causes",
    "diagonal",
    "duration",
    "entropy",
    "finite_step",
    "hedge",
    "one_life",
    "one_year_risk",
    "own_data",
    "plane",
    "price_history",
    "redington",
    "scarce_data",
    "states",
    "stress",
    "tail_identity",
    "two_clocks",
    "uk_study",
    "within_the_year",
    "workbench",
]
