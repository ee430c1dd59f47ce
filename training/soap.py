"""SOAP (Vyas et al., 2024): Adam in the eigenbasis of each matrix's gradient covariances."""

from collections.abc import Iterable
from typing import Any

import torch
from torch import Tensor

_MOMENTUM, _MEMORY = 0.9, 0.99
_STEPS_PER_BASIS = 10
_LARGEST_SIDE = 1024


class Soap(torch.optim.Optimizer):
    def __init__(self, parameters: Iterable[Tensor], lr: float) -> None:
        super().__init__(parameters, {"lr": lr})

    @torch.no_grad()
    def step(self, closure: Any = None) -> None:  # type: ignore[override]
        for group in self.param_groups:
            for parameter in group["params"]:
                if parameter.grad is None:
                    continue
                gradient, state = _as_matrices(parameter.grad), self.state[parameter]
                parameter.sub_(_direction(gradient, state).view_as(parameter), alpha=group["lr"])
                _follow_covariances(gradient, state)


def _as_matrices(gradient: Tensor) -> Tensor:
    """One matrix; or where its bases would be too large, a stack of 1 × 1, which is Adam."""
    matrix = gradient.reshape(len(gradient) if gradient.ndim else 1, -1)
    return matrix if max(matrix.shape) <= _LARGEST_SIDE else matrix.reshape(-1, 1, 1)


def _direction(gradient: Tensor, state: dict[str, Any]) -> Tensor:
    if not state:
        rows, columns = (torch.eye(size, device=gradient.device) for size in gradient.shape[-2:])
        state.update(step=0, mean=0 * gradient, square=0 * gradient, left=rows, right=columns)
        state.update(rows=0 * rows, columns=0 * columns)
    state["step"] += 1
    left, right = state["left"], state["right"]
    mean = state["mean"].lerp_(gradient, 1 - _MOMENTUM) / (1 - _MOMENTUM ** state["step"])
    square = state["square"].lerp_((left.T @ gradient @ right) ** 2, 1 - _MEMORY)
    spread = (square / (1 - _MEMORY ** state["step"])).sqrt() + 1e-8
    direction: Tensor = left @ (left.T @ mean @ right / spread) @ right.T
    return direction


def _follow_covariances(gradient: Tensor, state: dict[str, Any]) -> None:
    if gradient.ndim > 2:
        return
    state["rows"].lerp_(gradient @ gradient.T, 1 - _MEMORY)
    state["columns"].lerp_(gradient.T @ gradient, 1 - _MEMORY)
    if state["step"] % _STEPS_PER_BASIS == 0:
        left, right = (
            torch.linalg.eigh(state[side].cpu().double()).eigenvectors.to(gradient)
            for side in ("rows", "columns")
        )
        square = (left.T @ state["left"]) ** 2 @ state["square"] @ (state["right"].T @ right) ** 2
        state.update(left=left, right=right, square=square)
