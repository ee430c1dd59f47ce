"""The released import path of `LearnedPolicy`, which pickles and users' programs refer to."""

from baselines.policies.scorer_policy import LearnedPolicy

__all__ = ["LearnedPolicy"]
