"""Models of how mortality and interest move, and the smoothing of their past.

The models of mortality:

- `lee_carter`: one index moves the death rate at every age, each by its own amount.
- `cairns_blake_dowd`: the log-odds of dying is a straight line in age, and the line moves.
- `age_period_cohort`: a term for the age, one for the year and one for the year of birth.
- `spread`: a small population's rates, as a spread on the model of a large one.
- `user_scenarios`: scenarios that a user has made with a model of their own.

What those models share:

- `mortality_projection`: their base classes, and `Projection`, which holds simulated futures.
- `counts`: a user's deaths and exposures, checked and made ready for a fit.
- `age_groups`: the rows of those counts that a fit uses, and the death rate of a group of ages.
- `fitted_years`: the dates that a fit uses, once the years in `leave_out` are taken away.
- `likelihood`: fitting to deaths and exposures by Poisson maximum likelihood.
- `fitting_tools`: other steps of the fits, such as estimating the drift of a random walk.

The rest:

- `short_rate`: the models of interest of Vasicek, and of Cox, Ingersoll and Ross.
- `smoothing`: splines through past death rates and past rates of interest.
"""
