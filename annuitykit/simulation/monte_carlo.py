"""Simulated risk: the change in a value on many futures, each split (lessons 09 and 16)."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from .. import _checks as check
from .._types import Array, Indices
from ..derivations.path_integral import Splitter
from ..engine.totals import add_up
from ..inputs.basis import require_interest
from ..inputs.contracts import Contract
from ..inputs.groups import is_by_group, require_mortality
from ..inputs.interest import Interest
from ..inputs.mortality import Mortality
from ..models.mortality_projection import MortalityModel, Projection, projected
from ..models.short_rate import RateModel, RatePaths
from .ageing import Ageing, ScenarioSet
from .cohort_sums import YearlyBook
from .repricing import Repricing
from .risk_measures import Simulation, batches
from .sampled_deaths import SampledDeaths

Source: TypeAlias = MortalityModel | Projection | Mortality

SCENARIOS = 10_000
_SHOW_PROGRESS = 5.0  # seconds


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
    splitter, sources = Splitter(contract, money, at=at), sources_of(mortality)
    for name, asked in [("run_off", run_off), ("refit", refit), ("sample_deaths", sample_deaths)]:
        if asked and not ageing:
            raise ValueError(f"{name} is for lives that age. Add ageing=True.")
    seed, years = check.whole("seed", seed, least=0), check.whole("years", years)
    if run_off and (years > 1 or refit):
        raise ValueError("A run-off goes to the end in one step. Leave out years and refit.")
    if (refit or uncertain_drift) and all(isinstance(x, Mortality) for x in sources.values()):
        raise ValueError("Mortality that is held fixed has no drift to doubt. Give a model.")
    count = count_of(sources, scenarios, years, uncertain_drift)

    simulated = partial(
        simulate_scenarios, sources, interest, seed, float(at), refit, uncertain_drift
    )
    paths: Ageing | Repricing
    if ageing:
        basis = simulated(1, 1).basis(0, 0)
        found, book = add_up({}, [contract], basis, [at]), YearlyBook(contract, basis, float(at))
        today = float(found.value[0] if money else found.divisor(money)[0])
        dates = [0, book.years] if run_off else list(range(years + 1))
        _require_years(sources, dates[-1] * run_off)
        paths = Ageing(book, simulated(dates[-1], count), dates, count)
        deaths = SampledDeaths(contract, book, basis, at, dates, seed) if sample_deaths else None
        batch = min(paths.batch, deaths.batch) if deaths else paths.batch
        steps = each_batch(partial(_aged, paths, deaths), count, batch)
        if not money:
            paths.scale = _to_log_points(today, steps[0])
        steps *= paths.scale
    else:
        paths = Repricing(splitter, simulated(years, count), list(range(years + 1)), cohort)
        today = float(next(paths.steps(np.zeros(1, int))).ends["value"][0, 0])
        steps = each_batch(partial(_repriced, paths), count, max(paths.batch // years, 100))
    total, longevity, financial, *chance = so_far(steps, paths.years)
    return Simulation(
        today, total, longevity, financial, money, (*chance, None)[0], paths, contract
    )


def simulate_scenarios(
    sources: Mapping[str, Source],
    interest: RateModel | Interest,
    seed: int,
    at: float,
    refit: bool,
    uncertain: bool,
    years: int,
    count: int,
) -> ScenarioSet:
    """`count` futures of each model. Whatever is no model stays as it is."""
    size, shared = check.simulation_size(count, years), len(sources) > 1
    mu = {
        group: projected(x, size, seed, uncertain, shared) if isinstance(x, MortalityModel) else x
        for group, x in sources.items()
    }
    if isinstance(interest, RateModel):
        return ScenarioSet(mu, RatePaths(interest, years, count, seed), at, refit)
    require_interest(interest)
    return ScenarioSet(mu, interest, at, refit)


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


def so_far(steps: Array, years: list[int]) -> list[pd.DataFrame]:
    """For each part, its steps added up since today, with a row a scenario and a column a year."""
    index, columns = pd.RangeIndex(steps.shape[1], name="scenario"), pd.Index(years, name="year")
    sums = np.pad(steps, ((0, 0), (0, 0), (1, 0))).cumsum(axis=2)
    return [pd.DataFrame(part, index, columns) for part in sums]


def each_batch(work: Callable[[Indices], Array], count: int, size: int) -> Array:
    """(part, scenario, step), with a bar of progress once the run has taken a while."""
    from tqdm import tqdm

    found = []
    with tqdm(total=count, unit=" scenarios", delay=_SHOW_PROGRESS, leave=False) as bar:
        for rows in batches(np.arange(count), size):
            found.append(work(rows))
            bar.update(rows.size)
    return np.concatenate(found, axis=1)


def sources_of(mortality: Any) -> dict[str, Source]:
    """What was given for each group; for "", if there are no groups."""
    found = check.mapping("mortality", mortality, "") if is_by_group(mortality) else {"": mortality}
    for group, source in found.items():
        if not isinstance(source, (MortalityModel, Projection)):
            require_mortality(source, f"mortality[{group!r}]" if group else "mortality")
    return found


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


def count_of(sources: Mapping[str, Source], scenarios: int, years: int, uncertain: bool) -> int:
    """The number of scenarios, if every projection that was given has enough."""
    shapes = [x.states.shape for x in sources.values() if isinstance(x, Projection)]
    if scenarios == SCENARIOS:
        scenarios = max((shape[0] for shape in shapes), default=SCENARIOS)
    count, _ = check.simulation_size(scenarios, years)
    for have, dates, _ in shapes:
        if uncertain:
            raise ValueError(
                "A projection is simulated already. Give uncertain_drift to its model."
            )
        if have < count or dates <= years:
            raise ValueError(
                f"A projection has {have:,} scenarios of {dates - 1} years, but {count:,} of "
                f"{years} are needed. Ask for fewer, or project more."
            )
    return count
