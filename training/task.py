"""What a run trains, and on which instances: its config, with the user's own code."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, cast

import torch

from baselines.policies.folder import load_policy
from baselines.user.scripts import Named
from sdenv.episodes.config import EnvConfig
from sdenv.errors import InputError
from sdenv.formats.sources import gather
from sdenv.instance import Instance
from training.config import TrainConfig, Unchosen
from training.network import Scorer, typical_features
from training.outside import Network, built, name_of, needs_matrices


@dataclass
class Task:
    config: TrainConfig
    network: Network | str | None
    generator: Callable[..., Instance] | str | None

    def __post_init__(self) -> None:
        """All that can be refused, before the folder is touched."""
        config = self.config
        try:
            torch.zeros(1, device=config.device).cpu()
        except (RuntimeError, AssertionError, ImportError) as error:
            raise InputError(
                f"device {config.device!r} is not usable: {str(error).splitlines()[0]}"
            ) from None
        reading = {**(config.read_options or {}), "first_setup": config.first_setup}
        sources = gather(config.instances, {}, reading) if config.instances else []
        self.instances = [source.load(reading) for source in sources]
        if single := [instance.name for instance in self.instances if instance.n_orders == 1]:
            raise InputError(f"{single[0]} has one order, so there is nothing to learn from it")
        self.named = Named.read(self.network) if isinstance(self.network, str) else None
        self.network_class: Any = self.named.load() if self.named else self.network
        generator = self.generator
        self.function: Any = (
            Named.read(generator).load() if isinstance(generator, str) else generator
        )
        self.supply = EnvConfig.of(objective=config.objective, **self._source()).supply
        if isinstance(config.features, Unchosen):
            self.config = replace(config, features="wide" if self.supply.wide else "lookahead")
        self.features, self.matrices = self.config.features, False
        if self.network_class:
            if config.init:
                raise InputError("init is for our scorer, and cannot go with a network of yours")
            self.matrices = needs_matrices(cast(Network, self.network_class), self.features)

    @property
    def own_code(self) -> dict[str, str]:
        """The names of what a resumed run must be given again."""
        given = {"network": self.network_class, "generator": self.function}
        return {role: name_of(code) for role, code in given.items() if code is not None}

    @property
    def own_distribution(self) -> bool:
        """Whether it generates instances, but not as the grid does."""
        return not self.instances and bool(
            self.function or self.config.variations or self.supply.wide
        )

    def view(self) -> dict[str, Any]:
        """The environment's options, less those of its instances."""
        config = self.config
        goal = {"objective": config.objective, "insertion": config.insertion}
        return {**goal, "features": self.features, "matrices": self.matrices}

    def options(self, sizes: Any) -> dict[str, Any]:
        """All of the environment's options, with these sizes where there is a choice."""
        free = self.supply.sized or not self.supply.samples
        return {**self.view(), **self._source(), **({"n_orders": sizes} if free else {})}

    def new_network(self, order_features: int, global_features: int) -> torch.nn.Module:
        columns = order_features, global_features
        if self.network_class:
            return built(self.network_class, *columns)
        own = self.own_distribution or self.supply.wide
        options = self.options(max(20, min(self.config.sizes))) if own else self.view()
        scorer = Scorer(*columns, self.config.width).standardised(*typical_features(**options))
        if self.config.init:
            scorer.inherit(load_policy(self.config.init).weights)
        return scorer

    def command(self) -> str:
        named = {"network": self.network, "generator": self.generator}
        flags = (f" --{role} {code}" for role, code in named.items() if isinstance(code, str))
        return self.config.command() + "".join(flags)

    def _source(self) -> dict[str, Any]:
        sizes = {"n_orders": self.config.sizes} if not (self.instances or self.function) else {}
        source = {"instances": self.instances or None, "generator": self.function}
        return {**source, **sizes, **self.config.variations}
