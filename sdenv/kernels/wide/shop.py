"""The production side as the delivery side calls it: single machines, or lines of stages."""

from sdenv.kernels.flow import production as staged
from sdenv.kernels.flow import timing as staged_timing
from sdenv.kernels.flow.state import FlowPlan
from sdenv.kernels.jit import by_type
from sdenv.kernels.wide import production as single

find_pulls = by_type({FlowPlan: staged_timing.find_tails}, single.find_pulls)
has_routes_and_one_stage = by_type(
    {FlowPlan: staged.has_routes_and_one_stage}, single.has_routes_and_one_stage
)
list_gaps = by_type({FlowPlan: staged.list_gaps}, single.list_gaps)
produce = by_type({FlowPlan: staged_timing.produce}, single.produce)
production_bound = by_type({FlowPlan: staged.production_bound}, single.production_bound)
shift_ready = by_type({FlowPlan: staged.shift_ready}, single.shift_ready)
time_machine = by_type({FlowPlan: staged_timing.time_line}, single.time_machine)
