"""A torch policy in the benchmark, batched against unbatched."""

from collections.abc import Iterator
from functools import partial
from importlib.util import find_spec
from typing import Any

import baselines
from benchmarks.timing import median_seconds
from sdenv.features import column_counts


def batched_against_single() -> Iterator[str]:
    if not find_spec("torch"):
        yield "a batched torch policy: not measured without the train extra"
        return
    import torch
    from torch import nn

    torch.set_num_threads(1)
    layers = nn.Linear(sum(column_counts("lookahead")), 48), nn.ReLU(), nn.Linear(48, 48), nn.ReLU()
    network = nn.Sequential(*layers, nn.Linear(48, 1))

    @torch.no_grad()
    def act(observation: Any) -> Any:
        orders, state, mask = (
            torch.from_numpy(observation[k]) for k in ("orders", "global", "mask")
        )
        inputs = torch.cat([orders, state[..., None, :].expand(*mask.shape, -1)], -1)
        return network(inputs)[..., 0].masked_fill(mask == 0, -torch.inf).argmax(-1)

    bench = partial(
        baselines.benchmark, "standard", objective="flowtime", workers=1, progress=False
    )
    methods = (baselines.policy(batched=batched)(partial(act)) for batched in (False, True))
    single, many = median_seconds(*(partial(bench, method) for method in methods), rounds=3)
    yield (
        f"benchmarking a two-layer torch policy on the standard suite: {single / many:.1f}x as "
        f"fast batched ({many:.2f} s against {single:.2f} s)"
    )
