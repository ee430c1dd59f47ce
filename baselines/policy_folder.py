"""The released import path of `load_policy`, which users' programs may refer to."""

from baselines.policies.folder import load_policy

__all__ = ["load_policy"]
