"""`simulate`: the change in a value on many random futures, split into parts (lessons 09 and 16).

This module checks the arguments and runs the scenarios in batches. The revaluation itself is done
by `Repricing` if only the basis moves, and by `Ageing` if lives age too. Either gives the change in
each *step*, from one revaluation to the next, and the `Simulation` holds their running totals.
"""

from collections.abc import Mapping
from functools import partial

import numpy as np

from .. import _checks as check
from .._types import Array, Indices
from ..derivations.path_integral import Splitter
from ..engine.totals import add_up
from ..inputs.contracts import Contract
from ..inputs.interest import Interest
from ..inputs.mortality import Mortality
from ..models.mortality_projection import Projection
from ..models.short_rate import RateModel
from .ageing import Ageing
from .batches import run_batches, since_today
from .cohort_sums import YearlyBook
from .repricing import Repricing
from .risk_measures import Simulation
from .sampled_deaths import SampledDeaths
from .scenarios import SCENARIOS, Source, scenario_count, simulate_scenarios, sources_by_group
from .statuses import statuses_of

_SMALLEST_BATCH = 100  # of scenarios without ageing, however many years they have
_NEARLY_ZERO = 1e-6  # a value that falls to this share of today's has no useful logarithm


def simulate(
    contract: Contract,
    mortality: Source | Mapping[str, Source],
    interest: RateModel | Interest,
    *,
    seed: int,
    years: int = 1,
    scenarios: int = SCENARIOS,
    money: bool = False,
    at: float = 0,
    cohort: bool = False,
    ageing: bool = False,
    run_off: bool = False,
    refit: bool = False,
    uncertain_drift: bool = False,
    sample_deaths: bool = False,
) -> Simulation:
    """Revalue a contract on simulated futures, and split the change on each into its parts.

    By default only the basis moves: the same contract, at the same age and policy time, is valued
    on each year's table and curve. Mortality and interest are independent. Each year's change is
    split as in `decompose`, so that in every scenario and year::

        total = longevity + financial (+ chance, if deaths are sampled)

    Parameters
    ----------
    contract : what is valued. The measures of risk take it to be owed, so that a rise in its value
        is a loss. A `book` is seen from the insurer's side, so pass ``-book(policies)``.
    mortality : a model, a projection, or a mortality to hold fixed; or a dictionary of them by
        group. All models get the same shock to their first index, so that the groups move
        together. For independent groups, pass projections that were simulated on different seeds.
    interest : a model, or a rate or curve to hold fixed.
    seed : a whole number, 0 or more. The same call with the same seed gives the same results.
    years, scenarios : how many years to simulate, and how many futures. Their product may be
        50 million at most. With a projection, leave out `scenarios` to use all that it has,
        or give a number to use the first so many.
    money : if true, the changes are amounts of money. Otherwise they are in log points, which are
        changes in the logarithm of the value.
    at : the policy time, for a reserve. A model's mortality and its curve both start at that time.
        A mortality or a curve that is held fixed keeps its origin at policy time 0, as in `value`.
    cohort : without ageing, value each year on the rates that the life would meet if the model
        went on from that year with its drift, and not on that year's period table. It needs a
        contract on one age.
    ageing : if true, lives age and are paid, and today's value already allows for the trend in
        mortality. The loss is then the surprise alone: what was paid, plus the survivors' new
        value, discounted to today, less today's value. For speed, each scenario is revalued from
        sums at whole years. `Simulation.revalue` values one in full, as a check.
    run_off : with ageing, go in one step to the year by which everything is paid.
    refit : with ageing, estimate the model's drift again in each year, from its data and the
        simulated years.
    uncertain_drift : if true, each scenario has its own true drift, as in a model's `simulate`.
    sample_deaths : with ageing, draw who dies. The total gains the part `chance`.

    Returns
    -------
    A `Simulation`. It holds today's value, and tables of the change since today and of its parts,
    with a row for each scenario and a column for each year. Its `risk` gives the value at risk.

    References
    ----------
    Richards, Currie and Ritchie (2014), A value-at-risk framework for longevity trend risk, for the
    one-year view. They refit the whole model in each scenario, and `refit` only its drift.

    Examples
    --------
    >>> model = ak.LeeCarter(ak.LifeTable([65, 80], [0.02, 0.1]), 1, drift=-0.01, volatility=0.02)
    >>> run = ak.simulate(ak.life_annuity(65), model, ak.FlatRate(force=0.03), seed=1)
    >>> run.risk(0.995).longevity_share.round(9).tolist()
    [1.0, 1.0]
    """
    splitter = Splitter(contract, money, at=at)  # which checks the contract and `at`
    sources = sources_by_group(mortality)
    _check_ageing_options(ageing, cohort, run_off=run_off, refit=refit, sample_deaths=sample_deaths)
    seed, years = check.whole("seed", seed, least=0), check.whole("years", years)
    if run_off and (years > 1 or refit):
        raise ValueError("A run-off goes to the end in one step. Leave out years and refit.")
    if refit or uncertain_drift:
        _require_a_model(sources)
    count = scenario_count(sources, scenarios, years, uncertain_drift)

    # This still takes `years` and `count`, since a run-off's length is not yet known.
    draw_scenarios = partial(
        simulate_scenarios,
        sources,
        interest,
        seed=seed,
        at=float(at),
        refit=refit,
        uncertain_drift=uncertain_drift,
    )
    dates = list(range(years + 1))
    if not ageing:
        repricing = Repricing(splitter, draw_scenarios(years=years, count=count), dates, cohort)
        return _run_repricing(contract, repricing, count, money)

    basis = draw_scenarios(years=1, count=1).best_estimate()
    totals = add_up({}, [contract], basis, [at])
    statuses = statuses_of(contract, basis, at, revaluations=years) if sample_deaths else None
    book = YearlyBook(contract, basis, float(at), statuses.blocks if statuses else ())
    # In log points, `divisor` is the value too, but it refuses one of zero.
    value_today = float(totals.value[0] if money else totals.divisor(money)[0])
    if run_off:
        dates = [0, book.years]
        _warn_of_short_projection(sources, book.years)
    paths = Ageing(book, draw_scenarios(years=dates[-1], count=count), dates, count)
    deaths = SampledDeaths(statuses, book, basis, at, dates, seed) if statuses else None
    return _run_ageing(contract, paths, deaths, value_today, count, money)


def _check_ageing_options(ageing: bool, cohort: bool, **need_ageing: bool) -> None:
    """Refuse an option that needs ageing if lives do not age, and warn of `cohort` if they do."""
    for name, asked in need_ageing.items():
        if asked and not ageing:
            raise ValueError(f"{name} is for lives that age. Add ageing=True.")
    if cohort and ageing:
        check.warn(
            "cohort=True changes nothing with ageing=True, under which every life follows its own "
            "cohort already. Leave it out."
        )


def _require_a_model(sources: Mapping[str, Source]) -> None:
    """Refuse an option about the drift if the mortality of every group is held fixed."""
    if all(isinstance(source, Mortality) for source in sources.values()):
        raise ValueError("Mortality that is held fixed has no drift to doubt. Give a model.")


def _warn_of_short_projection(sources: Mapping[str, Source], years_needed: int) -> None:
    """Warn if a projection that the user gave ends before a run-off does."""
    projections = [source for source in sources.values() if isinstance(source, Projection)]
    lengths = [projection.states.shape[1] - 1 for projection in projections]
    shortest = min(lengths, default=years_needed)
    if shortest < years_needed:
        check.warn(
            f"The payments go on for {years_needed} years, but the projection has shocks for only "
            f"{shortest}. The later ones are missing from this run-off, so it understates the risk."
        )


def _run_repricing(contract: Contract, paths: Repricing, count: int, money: bool) -> Simulation:
    """Run `count` scenarios in which only the basis moves."""
    # Every scenario starts from today's basis, so the first step of any one begins at its value.
    first_step = next(paths.steps(np.zeros(1, int)))
    value_today = float(first_step.ends["value"][0, 0])
    batch = max(paths.batch // paths.years[-1], _SMALLEST_BATCH)
    steps = run_batches(partial(_repricing_steps, paths), count, batch)
    total, longevity, financial = since_today(steps, paths.years)
    return Simulation(value_today, total, longevity, financial, money, None, paths, contract)


def _repricing_steps(paths: Repricing, rows: Indices) -> Array:
    """The total, longevity and financial changes of a batch, as (part, scenario, step)."""
    parts = [[step.total, step.longevity, step.financial] for step in paths.steps(rows)]
    return np.stack(parts, axis=-1)


def _run_ageing(
    contract: Contract,
    paths: Ageing,
    deaths: SampledDeaths | None,
    value_today: float,
    count: int,
    money: bool,
) -> Simulation:
    """Run `count` scenarios in which lives age. With no `deaths`, the expected numbers die."""
    batch = min(paths.batch, deaths.batch) if deaths else paths.batch
    steps = run_batches(partial(_ageing_steps, paths, deaths), count, batch)
    if not money:
        paths.scale = _to_log_points(value_today, steps[0])
        steps *= paths.scale
    tables = since_today(steps, paths.years)
    total, longevity, financial = tables[:3]
    chance = tables[3] if deaths else None
    return Simulation(value_today, total, longevity, financial, money, chance, paths, contract)


def _ageing_steps(paths: Ageing, deaths: SampledDeaths | None, rows: Indices) -> Array:
    """The changes of a batch in money, as (part, scenario, step).

    The parts are the total, longevity and financial changes, and then `chance` if there is one.
    """
    if deaths is None:
        return np.stack([step.parts for step in paths.steps(rows)], axis=-1)
    parts, surprises = [], []
    for step in paths.steps(rows):
        parts.append(step.parts)
        surprises.append(step.new)
    total, longevity, financial = np.stack(parts, axis=-1)
    chance = deaths.chance_part(surprises)
    return np.array([total + chance, longevity, financial, chance])


def _to_log_points(value_today: float, changes: Array) -> Array:
    """The factors that turn the `changes`, which are (scenario, step), from money into log points.

    A step's factor is ln(after / before) / (after − before). Each part of the step is multiplied by
    the same factor, so the parts keep their shares and still add up to the total.
    """
    after = value_today + changes.cumsum(axis=1)
    if (after / value_today <= _NEARLY_ZERO).any():
        raise ValueError(
            "The contract's value is zero, or changes sign, in some scenarios, so its change has "
            "no meaning in log points. Use money=True."
        )
    before = after - changes
    rise = changes / before
    # ln(1 + rise) / rise tends to 1 as the rise tends to 0.
    log_over_rise = np.divide(np.log1p(rise), rise, out=np.ones(rise.shape), where=rise != 0)
    return log_over_rise / before
