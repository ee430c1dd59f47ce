"""`learned-search`: the search from a policy's schedule, steered by a learned guide."""

import numpy as np

from baselines.policies.rollouts import started
from baselines.policies.shipped import policy_for
from baselines.search import checked, plain_start
from baselines.search.annealer import Annealer
from baselines.search.budget import stages
from baselines.search.guide import Guide, shipped
from sdenv.instance import Instance, problem_kind
from sdenv.kernels.jit import working_clock
from sdenv.model.traits import ProblemKind
from sdenv.schedule import Schedule

_POLICY_SHARE = 0.4  # The most of the budget that the policy's pass may take.
_SHORTEST, _UNTIMED = 8, 80  # The least length of a shortlist, and that for a budget of iterations.
_COOLER, _LONG = 0.5, 12  # On a wide problem: a factor that has faded at so many × n² iterations.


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
    run = Annealer(start, objective, insertion, rng)
    if problem_kind(instance, objective) == ProblemKind.CLASSIC and instance.n_orders > 2:
        steer = Guide(run, start, shipped(objective)).steer
    else:
        steer = _cooler
    return run.through(stages(seconds, iterations, run.step, working_clock, began), steer)


def _cooler(length: float) -> tuple[float, float]:
    """No guide is trained for wide problems. A short run only starts cooler, to keep its start."""
    fading = np.clip(np.log(_LONG / (length + 1e-9)) / np.log(_LONG), 0, 1)
    return float(_COOLER**fading), 1


def policy_start(
    instance: Instance, objective: str, insertion: str, seconds: float | None
) -> Schedule:
    """The policy's schedule, from as long a shortlist as the time allows; or else a rule's."""
    policy, n, began = policy_for(instance, objective), instance.n_orders, working_clock()
    plain, length = plain_start(instance, objective, insertion), min(n, _UNTIMED)
    if seconds is not None:
        affordable = _POLICY_SHARE * seconds / (working_clock() - began + 1e-9)
        # As measured, in constructions: what a whole pass costs, and what one on a shortlist does.
        length = n if affordable >= n**1.2 / 9 else min(n - 1, int((affordable - 14) / 0.6))
    if length < min(n, _SHORTEST):
        return plain
    episodes = started([instance], objective=objective, insertion=insertion, **policy.options)
    policy.play_shortlist(episodes, length)
    return min(episodes.schedule(0), plain, key=lambda schedule: schedule.value(objective))
