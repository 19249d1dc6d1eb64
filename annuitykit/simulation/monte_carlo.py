"""Simulated risk: the change in a value on many futures, each split (lessons 09 and 16)."""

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
    """Revalue a contract on simulated futures, and split every path's change.

    By default only the basis moves: the same contract, at the same age and policy time, is valued
    on each year's table and curve. Mortality and interest are independent.

    Parameters
    ----------
    mortality : a model, a projection, or a mortality to hold fixed; or a dictionary of them by
        group. All models get the same shock to their first index, so that the groups move
        together. For independent groups, pass projections that were simulated on different seeds.
    interest : a model, or a rate or curve to hold fixed.
    years, scenarios : their product may be 50 million at most. With a projection, the default
        stands for all the scenarios that it has.
    at : the policy time, for a reserve. A model's curve starts at that time.
    cohort : without ageing, value on the table that projects each future state on with the model's
        drift, and not on its period table. It needs a contract on one age.
    ageing : lives age and are paid, and the trend is in today's value. The loss is then the
        surprise alone: what was paid, plus the survivors' new value, discounted to today, less
        today's value. Each scenario is revalued from yearly sums; `Simulation.revalue` gives one in
        full.
    run_off : with ageing, go in one step to the year by which everything is paid.
    refit : with ageing, estimate the drift again in each year, from its data and the simulated
        years.
    uncertain_drift : each scenario has its own true drift, as in a model's `simulate`.
    sample_deaths : with ageing, draw who dies. The total gains the part `chance`.

    Examples
    --------
    >>> model = ak.LeeCarter(ak.LifeTable([65, 80], [0.02, 0.1]), 1, drift=-0.01, volatility=0.02)
    >>> run = ak.simulate(ak.life_annuity(65), model, ak.FlatRate(force=0.03), seed=1)
    >>> run.risk(0.995).longevity_share.round(9).tolist()
    [1.0, 1.0]
    """
    splitter, sources = Splitter(contract, money, at=at), sources_by_group(mortality)
    for name, asked in [("run_off", run_off), ("refit", refit), ("sample_deaths", sample_deaths)]:
        if asked and not ageing:
            raise ValueError(f"{name} is for lives that age. Add ageing=True.")
    if cohort and ageing:
        check.warn(
            "cohort=True changes nothing with ageing=True, under which every life follows its own "
            "cohort already. Leave it out."
        )
    seed, years = check.whole("seed", seed, least=0), check.whole("years", years)
    if run_off and (years > 1 or refit):
        raise ValueError("A run-off goes to the end in one step. Leave out years and refit.")
    if (refit or uncertain_drift) and all(isinstance(x, Mortality) for x in sources.values()):
        raise ValueError("Mortality that is held fixed has no drift to doubt. Give a model.")
    count = scenario_count(sources, scenarios, years, uncertain_drift)

    simulated = partial(
        simulate_scenarios,
        sources,
        interest,
        seed=seed,
        at=float(at),
        refit=refit,
        uncertain_drift=uncertain_drift,
    )
    paths: Ageing | Repricing
    if ageing:
        basis = simulated(years=1, count=1).best_estimate()
        found, book = add_up({}, [contract], basis, [at]), YearlyBook(contract, basis, float(at))
        today = float(found.value[0] if money else found.divisor(money)[0])
        dates = [0, book.years] if run_off else list(range(years + 1))
        _require_years(sources, dates[-1] * run_off)
        paths = Ageing(book, simulated(years=dates[-1], count=count), dates, count)
        deaths = SampledDeaths(contract, book, basis, at, dates, seed) if sample_deaths else None
        batch = min(paths.batch, deaths.batch) if deaths else paths.batch
        steps = run_batches(partial(_aged, paths, deaths), count, batch)
        if not money:
            paths.scale = _to_log_points(today, steps[0])
        steps *= paths.scale
    else:
        paths = Repricing(
            splitter, simulated(years=years, count=count), list(range(years + 1)), cohort
        )
        today = float(next(paths.steps(np.zeros(1, int))).ends["value"][0, 0])
        steps = run_batches(partial(_repriced, paths), count, max(paths.batch // years, 100))
    total, longevity, financial, *chance = since_today(steps, paths.years)
    return Simulation(
        today, total, longevity, financial, money, (*chance, None)[0], paths, contract
    )


def _repriced(paths: Repricing, rows: Indices) -> Array:
    return np.stack([[x.total, x.longevity, x.financial] for x in paths.steps(rows)], axis=-1)


def _aged(paths: Ageing, deaths: SampledDeaths | None, rows: Indices) -> Array:
    if deaths is None:
        return np.stack([step.parts for step in paths.steps(rows)], axis=-1)
    parts, surprise = zip(*((step.parts, step.new) for step in paths.steps(rows)), strict=True)
    (total, longevity, financial), chance = np.stack(parts, axis=-1), deaths.chances(surprise)
    return np.array([total + chance, longevity, financial, chance])


def _to_log_points(today: float, steps: Array) -> Array:
    """The factor that turns each step from money into log points. Its parts keep their shares."""
    after = today + steps.cumsum(axis=1)
    if (after / today <= 1e-6).any():
        raise ValueError(
            "The contract's value is zero, or changes sign, in some scenarios, so its change has "
            "no meaning in log points. Use money=True."
        )
    rise = steps / (after - steps)
    return np.divide(np.log1p(rise), rise, out=np.ones(rise.shape), where=rise != 0) / (
        after - steps
    )


def _require_years(sources: Mapping[str, Source], needed: int) -> None:
    have = min(
        (x.states.shape[1] - 1 for x in sources.values() if isinstance(x, Projection)),
        default=needed,
    )
    if have < needed:
        check.warn(
            f"The payments go on for {needed} years, but the projection has shocks for only "
            f"{have}. The later ones are missing from this run-off, so it understates the risk."
        )
