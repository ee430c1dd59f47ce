"""Find a rule of eight terms with CMA-ES (`pip install cma`), on generated instances.

python find_formula.py OBJECTIVE [GENERATIONS]
"""

import sys

import cma
import numpy as np

import baselines
import sdenv

objective = sys.argv[1] if len(sys.argv) > 1 else "makespan"
generations = int(sys.argv[2]) if len(sys.argv) > 2 else 40
rng = np.random.default_rng(0)

# A term is an order's feature, or that times a global one. Fewer are searched sooner.
CANDIDATES = {
    "makespan": "plant_offset rise_over_least route_regret opens_route route_of_last size "
    "travel_mean setup_mean added_setup_z*setup_weight plant_offset*travel_weight "
    "position_rivals*free_room rise_over_least*plant_weight route_load*plant_weight "
    "setup_placed*free_room relative_size*opening_share plant_travel*progress",
    "flowtime": "setup_unplaced travel_mean rise_over_least route_load route_slack plant_offset "
    "size opens_route route_regret route_of_last setup_pull travel_pull added_machine "
    "added_vehicle route_delay route",
    "tardiness": "due_time due_slack priority urgency rise_over_least own_rise plant_offset size "
    "route_load opens_route added_machine added_vehicle",
}


def rule(terms):
    @baselines.scoring
    def linear(order, state):
        score = 0
        for term, weight in terms.items():
            own, _, shared = term.partition("*")
            score += weight * getattr(order, own) * (getattr(state, shared) if shared else 1)
        return score

    return linear


def fresh_instances(count=80):
    """New ones for each generation, so that the rule cannot learn them by heart."""
    levels = {"theta_s": [10, 50, 100], "theta_d": [5, 10, 30], "theta_g": [1, 10, 30]}
    levels["theta_sigma"] = [5, 10, 20]
    if objective == "tardiness":
        levels |= {"machines": [1, 2, 4], "vehicles": [1, 2, 4], "due": [1], "priority": [1]}
    drawn = ({name: rng.choice(each) for name, each in levels.items()} for _ in range(count))
    sizes = [20, 40] if objective == "tardiness" else [20, 40, 80]
    return [sdenv.generate(rng.choice(sizes), **each, seed=rng.integers(2**63)) for each in drawn]


def tuned(terms, spread):
    search = cma.CMAEvolutionStrategy(list(terms.values()), spread, {"seed": 1, "verbose": -9})
    for _ in range(generations):
        instances, trials = fresh_instances(), search.ask()
        rules = (rule(dict(zip(terms, trial.tolist(), strict=True))) for trial in trials)
        search.tell(
            trials, [baselines.evaluate(r, instances, objective, timeout=10) for r in rules]
        )
    return dict(zip(terms, (search.mean / abs(search.mean).max()).tolist(), strict=True))


def pruned(terms, keep):
    """Drop the terms that are missed least, one at a time."""
    while len(terms) > keep:
        instances = fresh_instances(400)
        options = [{name: terms[name] for name in terms if name != gone} for gone in terms]
        terms = min(
            options, key=lambda fewer: baselines.evaluate(rule(fewer), instances, objective)
        )
    return terms


terms = tuned(dict.fromkeys(CANDIDATES[objective].split(), 0.0), spread=1)
terms = tuned(pruned(terms, keep=8), spread=0.15)
terms = {name: round(20 * weight) / 2 for name, weight in terms.items()}
suite = "wide-validation" if objective == "tardiness" else "validation"
print(
    terms,
    {n: baselines.evaluate(rule(terms), suite, objective, where={"n": n}) for n in (20, 40, 80)},
)
