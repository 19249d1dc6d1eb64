"""One module for each lesson, named after its notebook: its explorers, then its exercises.

An explorer is a function that makes a widget. Its inner function `draw` is given two panels and
the controls' values, draws on the panels, and returns the caption.

An exercise is a function under `@exercise`, which computes the right answer: no answer is stored.
The decorator holds the hints and the likely mistakes, and the question is in the notebook. The
private helpers often take an option whose only use is to reproduce one of those mistakes.

- `common` has the controls and pictures that several explorers share.
- `examples` has the contracts, bases and tables that several lessons share.
- `lesson_00_start_here` shows the history of US annuity prices.
- `lesson_01_annuity_value` values an annuity from survival and discount.
- `lesson_02_entropy` measures the value's sensitivity to mortality.
- `lesson_03_duration` measures its sensitivity to interest.
- `lesson_04_change_over_time` splits a change in value between longevity and interest.
- `lesson_05_ages_and_terms` splits it further, by bands of age and of term.
- `lesson_06_causes_of_death` splits it by cause of death.
- `lesson_07_the_uk_study` applies the split to England and Wales since 1860.
- `lesson_08_reserves_and_thiele` follows a reserve as the policy ages and the basis changes.
- `lesson_09_stress_and_simulation` stresses mortality, and simulates next year's price.
- `lesson_10_gompertz_with_little_data` fits Gompertz's law to a small fund.
- `lesson_11_the_hedge` hedges a pension with life insurance.
- `lesson_12_your_own_data` reads the user's files of mortality and interest.
- `lesson_13_the_exams_notation` covers yearly tables, frequent payments and gross premiums.
- `lesson_14_a_random_lifetime` finds the distribution of a contract's cost.
- `lesson_15_cohorts` values on mortality that improves as the life ages.
- `lesson_16_capital` finds the capital that longevity risk needs.
- `lesson_17_many_states` values contracts in a Markov model with several states.
- `lesson_18_matching_and_guarantees` covers surplus, and matching a pension with bonds.
- `lesson_19_your_own_scheme` opens the workbench for a pension scheme.
"""

from importlib import import_module
from pkgutil import iter_modules

MODULES = [module.name for module in iter_modules(__path__) if module.name.startswith("lesson_")]

for _name in MODULES:  # importing a lesson registers its exercises
    import_module(f".{_name}", __name__)
