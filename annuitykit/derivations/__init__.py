"""The results of the course, one to a module.

Each module opens with its formulas. Most are functions of a `Future`: the arrays that `ak.future`
returns. Such a formula sums over the last axis, which runs along the future. The engine puts other
axes in front of it, to value many lives or many bases at once, and adds up the results. The
functions that a user calls come after the formulas.

One contract on one basis:

- `value`: the expected present value, its tail, and the expectation of life.
- `tabulation`: expected payments by year, and a printed life table.
- `reserves`: reserves, net premiums, and how a reserve responds to the basis.
- `thiele`: the same reserves by a second route, Thiele's differential equation.
- `variance`: the variance of a present value, by Hattendorff's theorem.
- `distribution`: the whole distribution of a present value on one life.

Small changes in the basis:

- `sensitivity`: entropy and duration, whole and by age, term or cause of death.
- `transitions`: the same by move and by state of a Markov model, and the chance of each state.
- `convexity`: second derivatives.
- `time_derivative`: how fast a value moves as the basis drifts through calendar time.
- `model_pace`: the pace of improvement that a model of mortality implies.

Finite changes, from one basis to another:

- `path_integral`: the integral that splits a change between mortality and interest.
- `decomposition`: that split for one change, cut by age, term, cause, group and so on.
- `history`: that split for every step in a run of years.
- `finite_covariance`: the longevity part of a step, as a level plus a covariance.
- `stress`: the change under a shock, to first order, to second order and in full.
- `movement`: the analysis of a year's movement in a reserve.
- `surplus`: when the margin in a prudent basis emerges, and from which source.

Managing the risk:

- `liability`: the side from which gains and losses are counted.
- `exposures`: the sensitivities that a hedge can match.
- `hedging`: the amounts of some instruments that match them.
- `experience`: actual deaths against those that a table expects.
"""
