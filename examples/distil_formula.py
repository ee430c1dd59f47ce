"""Find a rule of eight terms for shops without delivery, by imitating the learned policy.

Terms are added one at a time, each the one that best predicts the policy's choices on generated
instances. CMA-ES (`pip install cma`) then tunes their weights on the objective itself.

python distil_formula.py OBJECTIVE [GENERATIONS] [POLICY]
"""

import sys

import cma
import numpy as np
from scipy.special import softmax
from shop_mixture import dated_shops, shops

import baselines
import sdenv

objective = sys.argv[1]
generations = int(sys.argv[2]) if len(sys.argv) > 2 else 25
policy = baselines.load_policy(sys.argv[3] if len(sys.argv) > 3 else f"shop-{objective}")
draw = dated_shops if objective == "tardiness" else shops
rng = np.random.default_rng(0)
FEATURES = sdenv.ORDER_FEATURES["flow"]
TERMS = [*FEATURES, *(f"{name}*progress" for name in FEATURES)]
SHOWN = 12  # Each example has so many of the remaining orders.


def examples(count=150):
    """Return the terms' values and the policy's scores, along its own episodes."""
    values = []
    scores = []
    for _ in range(count):
        instance = draw(rng, rng.choice([20, 30, 50]))
        env = sdenv.InsertionEnv(objective=objective, instances=[instance])
        observation, _ = env.reset()
        for _ in range(instance.n_orders - 1):
            remaining = np.flatnonzero(observation["mask"])
            orders = observation["orders"][remaining]
            own = policy.scores(orders[None], observation["global"][None])[0]
            best = own.argmax()
            shown = [best, *np.resize(np.argsort(-own)[1:], SHOWN - 1)]
            progress = observation["global"][0]
            values.append(np.hstack([orders[shown], progress * orders[shown]]))
            scores.append(own[shown])
            observation, *_ = env.step(remaining[best])
    values = np.array(values)
    return values - values.mean(1, keepdims=True), softmax(np.array(scores), axis=1)


def fitted(values, wanted, weights):
    """Fit a softmax to the policy's by Newton's method. Returns the weights and the loss."""
    for _ in range(4):
        odds = softmax(values @ weights, axis=1)
        centred = (values - odds[:, None] @ values).reshape(-1, len(weights))
        curvature = (centred.T * odds.ravel()) @ centred + np.eye(len(weights))
        weights = weights + np.linalg.solve(curvature, (wanted - odds).ravel() @ centred)
    return weights, -(wanted * np.log(softmax(values @ weights, axis=1) + 1e-12)).sum()


def selected(values, wanted, count=8):
    chosen = []
    weights = np.zeros(0)
    while len(chosen) < count:
        # Only the terms whose slopes promise most are fitted in full.
        odds = softmax(values[..., chosen] @ weights, axis=1)
        flat = values.reshape(-1, len(TERMS))
        promise = ((wanted - odds).ravel() @ flat) ** 2 / (odds.ravel() @ flat**2 + 1)
        promise[chosen] = 0
        fits = {
            term: fitted(values[..., [*chosen, term]], wanted, np.append(weights, 0))
            for term in np.argsort(-promise)[:25]
        }
        term = min(fits, key=lambda term: fits[term][1])
        chosen.append(term)
        weights = fits[term][0]
    return [TERMS[term] for term in chosen], weights / abs(weights).max()


def rule(terms, weights):
    @baselines.scoring
    def linear(order, state):
        score = 0
        for term, weight in zip(terms, weights, strict=True):
            name, _, factor = term.partition("*")
            score += float(weight) * getattr(order, name) * (state.progress if factor else 1)
        return score

    return linear


terms, weights = selected(*examples())
print("imitating:", dict(zip(terms, (10 * weights).round(1).tolist(), strict=True)), flush=True)
search = cma.CMAEvolutionStrategy(weights, 0.1, {"seed": 1, "verbose": -9})
for _ in range(generations):
    instances = [draw(rng, n) for n in (20, 40) for _ in range(100)]
    trials = search.ask()
    gaps = [baselines.evaluate(rule(terms, one), instances, objective, workers=1) for one in trials]
    search.tell(trials, gaps)
weights = 10 * search.mean / abs(search.mean).max()
print("tuned:", dict(zip(terms, weights.round(1).tolist(), strict=True)))
