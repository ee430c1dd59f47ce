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
from sdenv.construction import construct
from sdenv.instance import Instance, problem_kind
from sdenv.kernels.jit import working_clock
from sdenv.model.traits import ProblemKind
from sdenv.schedule import Schedule

_POLICY_SHARE = 0.4  # The share of the budget that the policy's pass is planned to take at most.
_POLICY_LIMIT = 0.8  # A pass that is slower than planned is stopped at this share.
_SHORTEST = 8  # A shortlist has at least so many orders.
_UNTIMED = 80  # The length of the shortlist under a budget of iterations.
_COOLER = 0.5  # On a wide problem, the factor on a short run's first temperature.
_LONG = 12  # That factor has faded at so many × n² iterations.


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
    if problem_kind(instance, objective) == ProblemKind.CLASSIC and instance.n_orders > 2:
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
    """Return the better of a rule's schedule and the policy's, if there is time for the policy."""
    policy = policy_for(instance, objective)
    began = clock()
    plain = plain_start(instance, objective, insertion)
    construction_seconds = clock() - began
    length = _shortlist_length(instance.n_orders, seconds, construction_seconds)
    if length < min(instance.n_orders, _SHORTEST):
        return plain
    episodes = started([instance], objective=objective, insertion=insertion, **policy.options)
    deadline = began + _POLICY_LIMIT * seconds - construction_seconds
    policy.play_shortlist(episodes, length, go_on=lambda: clock() < deadline)
    learned = episodes.schedule(0)
    if not learned.complete:
        placed = set(learned.sequence)
        rest = [order for order in plain.sequence if order not in placed]
        learned = construct(instance, rest, objective, insertion, start=learned)
    return min(learned, plain, key=lambda schedule: schedule.value(objective))


def _shortlist_length(n: int, seconds: float, construction_seconds: float) -> int:
    """Return how many orders the policy can score in each step, within its share of the time."""
    if seconds == math.inf:
        return min(n, _UNTIMED)
    # The costs are measured ones, in units of the time of one construction.
    affordable = _POLICY_SHARE * seconds / (construction_seconds + 1e-9)
    whole_pass = n**1.2 / 9
    if affordable >= whole_pass:
        return n
    fixed_cost = 14
    cost_per_order = 0.6
    return min(n - 1, int((affordable - fixed_cost) / cost_per_order))
