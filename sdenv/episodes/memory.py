"""Allocating a batch of episodes."""

from typing import NamedTuple

import numpy as np

from sdenv.episodes.config import EnvConfig
from sdenv.errors import InputError
from sdenv.kernels.episodes import batch as layout
from sdenv.kernels.episodes.sampling import POINT_ROWS, RECIPE
from sdenv.kernels.state import NODE, Draft, empty_draft, empty_plan
from sdenv.kernels.wide.state import empty_wide_plan
from sdenv.model.arrays import Array
from sdenv.model.limits import MAX_BATCH_BYTES
from sdenv.model.problem import plain_terms


class Room(NamedTuple):
    """The most machines and vehicles that a row's plan holds. With none, the plans are classic."""

    machines: int = 0
    vehicles: int = 0


def rows_that_fit(n: int, budget: int, room: Room | None = None) -> int:
    """How many episodes of n orders fit in so many bytes."""
    wide = 400 * (n + sum(room)) if room and room.machines else 0
    return budget // (16 * (n + 1) ** 2 + 600 * (n + 2) + wide)


def arrays_of(batch: layout.Batch) -> list[Array]:
    return [*(part for part in batch if isinstance(part, np.ndarray)), *batch.plans, *batch.drafts]


def empty_batch(config: EnvConfig, count: int, room: Room) -> layout.Batch:
    n, nodes = config.width, config.width + 1
    if count > (most := rows_that_fit(n, MAX_BATCH_BYTES, room)):
        raise InputError(
            f"{count:,} environments of {n:,} orders need more than the limit of "
            f"{MAX_BATCH_BYTES >> 30} GB; at most {most:,} fit"
        )
    choices = config.supply.levels.values()
    levels = np.zeros((len(choices), 1 + max(map(len, choices))), np.int64)
    for row, values in zip(levels, choices, strict=True):
        row[: 1 + len(values)] = len(values), *values
    sets = config.features != "basic", config.features == "wide"
    settings = *config.mode[:3], *sets, config.reward == "terminal"
    # Rows of wide plans have room for all features, which spares a fourth compilation.
    wide = config.features == "wide" or room.machines > 0
    terms = plain_terms(n, count)
    order_row, global_row = layout.row_types("wide" if wide else "lookahead")
    return layout.Batch(
        sight=layout.Wide() if wide else layout.Narrow(),
        settings=np.array([settings], layout.SETTINGS),
        levels=levels,
        commands=np.zeros(count, np.int64),
        episodes=np.zeros(count, layout.EPISODE),
        recipes=np.zeros(count, RECIPE),
        streams=np.zeros((count, 2, 1), np.uint64),
        processing=np.zeros((count, nodes), np.int64),
        size=np.zeros((count, nodes), np.int64),
        setup=np.zeros((count, nodes, nodes), np.int64),
        travel=np.zeros((count, nodes, nodes), np.int64),
        scratch=np.zeros((count, POINT_ROWS, nodes), np.int64),
        waiting=np.zeros((count, nodes), NODE),
        terms=terms,
        plans=empty_wide_plan(terms, *room) if room.machines else empty_plan(n, count),
        drafts=Draft(*(np.zeros((count, len(part)), part.dtype) for part in empty_draft(n))),
        notes=np.zeros((count, nodes), layout.note_type(wide)),
        tallies=np.zeros((count, nodes + max(room)), layout.TALLY),
        mask=np.zeros((count, n), np.int8),
        order_rows=np.zeros((count, n), order_row),
        global_rows=np.zeros(count, global_row),
    )
