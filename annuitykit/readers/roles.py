"""The roles that each reader's `cells=` takes. A role says what the cells of a range hold."""

from ..inputs.policy_columns import NAMES

ANY_CAUSE = "the name of a cause"  # among the roles, it lets any other name be that of a cause

# The keys say which figure a row is for. Of these, one cell may be shared by all the figures.
SHARED_ROLES = ("year", "sex", "cause", "date", "month", "term", "valuation_date", "group")
KEY_ROLES = ("age", "birth", *SHARED_ROLES)

# In a pair of files these point into the second, where its keys are not in the same cells as the
# first file's.
EXPOSURE_KEYS = {"exposure_age": "age", "exposure_year": "year", "exposure_sex": "sex"}

ROLES: dict[str, tuple[str, ...]] = {
    "read_mortality": ("age", "year", "sex", "qx", "mx", "lx", "ex", "deaths", "exposure"),
    "read_counts": ("age", "year", "sex", "deaths", "exposure"),
    "read_causes": ("age", "year", "sex", "cause", "deaths", "exposure", "mx", ANY_CAUSE),
    "read_rates": ("date", "year", "month", "term", "rate"),
    "read_improvement": ("age", "year", "rate"),
    "read_policies": tuple(NAMES),
}
