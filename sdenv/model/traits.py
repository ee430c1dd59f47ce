"""What kind of problem an instance and an objective make."""

from sdenv.errors import InputError
from sdenv.instance import Instance, is_plain, terms_of, ticks_per_time
from sdenv.model.options import OBJECTIVES, PAPER_OBJECTIVES
from sdenv.model.problem import NO_DUE


def has_due_dates(instance: Instance) -> bool:
    return not is_plain(instance) and bool((terms_of(instance)["due"] != NO_DUE).any())


def objectives_of(instance: Instance) -> tuple[str, ...]:
    return OBJECTIVES if has_due_dates(instance) else PAPER_OBJECTIVES


def check_objective(instance: Instance, objective: str) -> None:
    if objective == "tardiness" and not has_due_dates(instance):
        whose = f"no order of {instance.name!r}" if instance.name else "no order"
        raise InputError(f"the objective is tardiness, but {whose} has a due date")


def wide_traits(instance: Instance, objective: str) -> list[str]:
    """What keeps the problem from being classic. Tardiness with no due date is an error."""
    check_objective(instance, objective)
    if is_plain(instance):
        return []
    machines, vehicles, terms = instance.machines, instance.vehicles, terms_of(instance)
    traits = {
        f"{machines} machines": machines > 1,
        f"{vehicles} vehicles": vehicles > 1,
        "release dates": terms["release"].any(),
        "time windows": terms["earliest"].any(),
        "priorities": objective == "flowtime" and (terms["priority"] != 1).any(),
        "the objective tardiness": objective == "tardiness",
    }
    return [trait for trait, present in traits.items() if present]


def is_classic(instance: Instance, objective: str) -> bool:
    return not wide_traits(instance, objective)


def gap_offset(instance: Instance, objective: str) -> float:
    """What a gap's denominator adds to the reference, since the best tardiness is often 0."""
    if objective != "tardiness":
        return 0.0
    pairs = terms_of(instance)[["priority", "due"]].tolist()
    return sum(weight * due for weight, due in pairs if due != NO_DUE) / ticks_per_time(instance)
