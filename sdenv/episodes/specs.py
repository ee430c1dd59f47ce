"""An environment's Gymnasium spec, such that `to_json` works whatever the options hold."""

import json
import os
from collections.abc import Iterable
from dataclasses import replace
from enum import Enum
from typing import Any

from gymnasium.envs.registration import EnvSpec

from sdenv.formats import native
from sdenv.instance import Instance


class _SavableSpec(EnvSpec):
    def to_json(self) -> str:
        options = json.loads(json.dumps(self.kwargs, default=_plain))
        return EnvSpec.to_json(replace(self, kwargs=options))


class WithSavableSpec:
    _spec: EnvSpec | None = None

    @property
    def spec(self) -> Any:
        return self._spec

    @spec.setter
    def spec(self, spec: EnvSpec | None) -> None:
        self._spec = None if spec is None else _SavableSpec.__new__(_SavableSpec)
        if spec is not None:
            vars(self._spec).update(vars(spec))


def _plain(option: Any) -> Any:
    if isinstance(option, Instance):
        return json.loads(native.dumps(option))
    if isinstance(option, os.PathLike):
        return os.fspath(option)
    if isinstance(option, Enum):
        return option.value
    if hasattr(option, "tolist"):
        return option.tolist()
    if isinstance(option, Iterable):
        return list(option)
    raise ValueError(f"a spec with {option!r} among its options cannot be saved as JSON")
