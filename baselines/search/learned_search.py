"""`learned-search`: the search from a policy's schedule, steered by a learned guide."""

import math
from collections.abc import Callable

import numpy as np

from baselines.policies.rollouts import started
from baselines.policies.shipped import policy_for
from baselines.search import checked, closing_seconds, plain_start
from baselines.search.annealer import Annealer
from baselines.search.budget import allowed_seconds, stages
from baselines.search.guide import Guide, shipped
from sdenv.instance import Instance
from sdenv.kernels.jit import working_clock
from sdenv.model.traits import is_classic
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
    clock: Callable[[], float] = working_clock,
) -> Schedule:
    """Search as `search` does, from a policy's schedule. The seconds include the policy's pass."""
    began = clock()
    allowed = allowed_seconds(seconds, iterations)
    if start is None:
        start = policy_start(instance, objective, insertion, allowed, clock)
    else:
        start = checked(instance, start)
    if clock() - began >= allowed:
        return start  # Preparing a search takes time too.
    reserve = closing_seconds(start, clock)
    run = Annealer(start, objective, insertion, rng)
    if is_classic(instance, objective) and instance.n_orders > 2:
        steer = Guide(run, start, shipped(objective)).steer
    else:
        steer = _cooler
    return run.through(stages(seconds, iterations, run.step, clock, began, reserve), steer)


def _cooler(length: float) -> tuple[float, float]:
    """No guide is trained for wide problems. A short run only starts cooler, to keep its start."""
    fading = np.clip(np.log(_LONG / (length + 1e-9)) / np.log(_LONG), 0, 1)
    return float(_COOLER**fading), 1


def policy_start(
    instance: Instance,
    objective: str,
    insertion: str,
    seconds: float = math.inf,
    clock: Callable[[], float] = working_clock,
) -> Schedule:
    """The policy's schedule, from as long a shortlist as the time allows; or else a rule's."""
    policy, n, began = policy_for(instance, objective), instance.n_orders, clock()
    plain, length = plain_start(instance, objective, insertion), min(n, _UNTIMED)
    if seconds != math.inf:
        affordable = _POLICY_SHARE * seconds / (clock() - began + 1e-9)
        # As measured, in constructions: what a whole pass costs, and what one on a shortlist does.
        length = n if affordable >= n**1.2 / 9 else min(n - 1, int((affordable - 14) / 0.6))
    if length < min(n, _SHORTEST):
        return plain
    episodes = started([instance], objective=objective, insertion=insertion, **policy.options)
    policy.play_shortlist(episodes, length)
    return min(episodes.schedule(0), plain, key=lambda schedule: schedule.value(objective))
