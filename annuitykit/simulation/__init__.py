"""Simulated risk: the change in a value on many random futures, each split into its parts.

    monte_carlo     `simulate`, which checks its arguments and chooses one of the next two
    repricing       only the basis moves, and the contract is valued in full on each scenario
    ageing          lives age and are paid, and each scenario is revalued from yearly sums
    sampled_deaths  with ageing, draws who dies
    statuses        the lives and couples among whom those deaths are drawn
    rebalancing     with ageing, follows a hedge that is held or is matched anew each year
    risk_measures   `Simulation`: the value at risk, the expected shortfall, and their sources
    scenarios       the simulated mortality and interest, from the models that the user gave
    batches         works through the scenarios a few at a time, to bound memory

With ageing, a book is reduced to yearly sums, since a full valuation of each scenario is too slow:

    yearly_sums     each life's payments as sums at whole years from now
    cohort_sums     those sums gathered by cohort, and their response to a change of basis
    quick_split     the same sums revalued on one new basis, for the sliders of a scheme
"""
