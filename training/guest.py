"""Training inside a user's process, and leaving it as it was."""

import random
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import torch
from threadpoolctl import threadpool_limits


@contextmanager
def borrowed(threads: int, seed: int) -> Iterator[None]:
    """Set the global seeds and thread counts, which stable-baselines3 needs, and put them back."""
    cudnn, accelerators = torch.backends.cudnn, range(torch.cuda.device_count())
    python, numpy, count = random.getstate(), np.random.get_state(), torch.get_num_threads()
    flags = cudnn.deterministic, cudnn.benchmark
    try:
        with torch.random.fork_rng(accelerators), threadpool_limits(threads), torch.enable_grad():
            torch.set_num_threads(threads)
            torch.manual_seed(seed)
            yield
    finally:
        random.setstate(python)
        np.random.set_state(numpy)
        torch.set_num_threads(count)
        cudnn.deterministic, cudnn.benchmark = flags
