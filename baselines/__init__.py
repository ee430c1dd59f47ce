"""Ways to solve the problem, and the benchmark that compares them."""

from typing import TYPE_CHECKING

from baselines.catalogue import best_known
from baselines.errors import MethodError
from baselines.kinds import as_policy, policy, scoring, solver
from baselines.methods import METHODS, solve
from baselines.policies.folder import load_policy
from baselines.policies.scorer_policy import LearnedPolicy
from baselines.rules import RULES
from sdenv.support.lazy import attribute_loader

if TYPE_CHECKING:
    from baselines.analysis.report import write_report
    from baselines.analysis.results import load_results
    from baselines.analysis.statistics import compare, summarize
    from baselines.bench.evaluation import evaluate
    from baselines.bench.run import benchmark

__all__ = [
    "METHODS",
    "RULES",
    "LearnedPolicy",
    "MethodError",
    "as_policy",
    "benchmark",
    "best_known",
    "compare",
    "evaluate",
    "load_policy",
    "load_results",
    "policy",
    "scoring",
    "solve",
    "solver",
    "summarize",
    "write_report",
]

__getattr__ = attribute_loader(
    __name__,
    benchmark="bench.run",
    compare="analysis.statistics",
    evaluate="bench.evaluation",
    load_results="analysis.results",
    summarize="analysis.statistics",
    write_report="analysis.report",
)
