"""`learned-search`: the search from a policy's schedule, steered by a learned guide."""

import json
from collections.abc import Iterable, Mapping
from functools import cache

import numpy as np

from baselines.policies.rollouts import started
from baselines.policies.shipped import policy_for
from baselines.policy_folder import SHIPPED
from baselines.search import checked, plain_start
from baselines.search.budget import Stage, stages
from baselines.search.run import Run
from baselines.search.state import GUIDE
from sdenv.instance import Instance, problem_of
from sdenv.kernels.jit import working_clock
from sdenv.schedule import Schedule
from sdenv.traits import is_classic

_POLICY_SHARE = 0.4  # The most of the budget that the policy's pass may take.
_SHORTEST, _LONGEST = 4, 80  # Of the shortlist.
_SETTLED = 12  # From this × n² iterations on, the search is the plain one from a better start.
_WIDE = {"hot": -0.7, "cold": 0.0}  # No guide is trained for wide problems.


def learned_search(
    instance: Instance,
    objective: str,
    insertion: str,
    rng: np.random.Generator,
    seconds: float | None = None,
    iterations: int | None = None,
    start: Schedule | None = None,
) -> Schedule:
    """As `search`. The seconds include the policy's pass."""
    began, budget = working_clock(), None if iterations is not None else seconds or 1.0
    start = (
        policy_start(instance, objective, insertion, budget)
        if start is None
        else checked(instance, start)
    )
    weights = _guides()[objective] if is_classic(instance, objective) else _WIDE
    run = Run(start, objective, insertion, rng)
    return guided(
        run, instance, weights, stages(seconds, iterations, run.step, working_clock, began)
    )


def policy_start(
    instance: Instance, objective: str, insertion: str, seconds: float | None
) -> Schedule:
    """The policy's schedule, from as long a shortlist as the time allows; or else a rule's."""
    policy, n, began = policy_for(instance, objective), instance.n_orders, working_clock()
    plain, length = plain_start(instance, objective, insertion), min(n, _LONGEST)
    if seconds is not None:
        # A pass costs about a construction for each order on offer, and six to begin with.
        affordable = int(_POLICY_SHARE * seconds / (working_clock() - began + 1e-9)) - 6
        length = n if affordable >= length // 3 and n <= _LONGEST else min(length, affordable)
    if length < min(n, _SHORTEST):
        return plain
    episodes = started([instance], objective=objective, insertion=insertion, **policy.options)
    policy.play_shortlist(episodes, length)
    return min(episodes.schedule(0), plain, key=lambda schedule: schedule.value(objective))


def guided(
    run: Run, instance: Instance, weights: Mapping[str, float], budget: Iterable[Stage]
) -> Schedule:
    plain = run.shop
    if weights.keys() > _WIDE.keys() and instance.n_orders > 2:
        _install(run, instance, weights)
    steered = run.shop

    def factors(length: float) -> tuple[float, float]:
        fading = float(np.clip(np.log(_SETTLED / max(length, 1e-9)) / np.log(_SETTLED), 0, 1))
        run.shop = steered if length < _SETTLED else plain
        return np.exp(fading * weights["hot"]), np.exp(fading * weights["cold"])

    return run.through(budget, factors)


def _install(run: Run, instance: Instance, weights: Mapping[str, float]) -> None:
    problem, shop, nodes = problem_of(instance), run.shop, np.arange(instance.n_orders + 1)
    setups, travels = (
        problem.setup[nodes, shop.near_setup[:, 2]],
        problem.travel[nodes, shop.near_travel[:, 2]],
    )
    traits = {
        "size": problem.size, "plant": problem.travel[0], "processing": problem.processing,
        "setup_far": setups, "travel_far": travels,
    }  # fmt: skip
    shop.keys[0] = sum(
        weights[name] * trait / (trait + trait[1:].mean() + 1e-9) for name, trait in traits.items()
    )
    values = {
        **weights,
        "setup_unit": setups[1:].mean() + 1e-9,
        "travel_unit": travels[1:].mean() + 1e-9,
    }
    run.shop = shop._replace(
        guide=np.array([tuple(values[name] for name in GUIDE.names or ())], GUIDE)
    )


@cache
def _guides() -> dict[str, dict[str, float]]:
    return json.loads((SHIPPED / "guides.json").read_text())
