import gymnasium
import numpy as np
import torch

import baselines
import sdenv
from sdenv.features import column_counts
from training.network import Scorer, typical_features
from training.outside import as_tensors


def test_compiled_inference_equals_both_torch_paths():
    torch.manual_seed(0)
    scorer = Scorer(46, 19, 16).standardised(*typical_features())
    policy = baselines.LearnedPolicy(scorer.weights(), "makespan", "full", "lookahead", 1.0, {})
    for sizes in 9, [4, 9]:
        observation, _ = gymnasium.make_vec("sdenv/Insertion-v0", 5, n_orders=sizes).reset(seed=0)
        expected = policy.respond(observation)
        assert expected.std() > 1e-3
        found = scorer(as_tensors(observation, "cpu")).detach()
        np.testing.assert_allclose(found, expected, atol=1e-6)


def test_a_run_can_start_from_a_narrower_policy():
    old, scorer = baselines.load_policy("makespan"), Scorer(*column_counts("wide"), 64)
    scorer.standardised(*typical_features(features="wide")).inherit(old.weights)
    observation, _ = sdenv.InsertionVectorEnv(3, features="wide").reset(seed=0)
    found = scorer(as_tensors(observation, "cpu")).detach()
    np.testing.assert_allclose(found, old.respond(observation), atol=1e-3)
