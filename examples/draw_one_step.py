"""Play one step of the environment on four orders, and draw it for the manual.

python draw_one_step.py [PICTURE]
"""

import sys

import gymnasium
import numpy as np
from matplotlib.figure import Figure

import sdenv
from sdenv.pictures.timeline import draw_timeline

places = np.array([[0, 0], [3, 4], [-4, 3], [-6, 0], [5, 3]])  # The plant comes first.
instance = sdenv.Instance(
    processing=[5, 7, 6, 4],
    setup=[[0, 4, 5, 1], [4, 0, 1, 4], [5, 2, 0, 5], [2, 2, 5, 0]],
    travel=np.linalg.norm(places[:, None] - places, axis=2).round(),
    size=[1, 1, 1, 1],
    capacity=2,
    order_names=["A", "B", "C", "D"],
)

env = gymnasium.make("sdenv/Insertion-v0", objective="makespan", instances=[instance]).unwrapped
env.reset(seed=0)
for order in 0, 1, 2:
    env.step(order)
before = env.schedule
_, reward, _, _, info = env.step(3)
after = env.schedule

rise = after.makespan - before.makespan
titles = (
    f"Before: A, B and C are placed, and the makespan is {before.makespan:g}. The agent chooses D.",
    f"After: the insertion has placed D, and the makespan is {after.makespan:g}. "
    f"The reward is −{rise:g} / {info['scale']:g} = −{-reward:.2f}.",
)
figure = Figure((9, 6), layout="constrained")
panels = figure.subplots(2)
for axes, schedule, title in zip(panels, (before, after), titles, strict=True):
    draw_timeline(axes, schedule, after.makespan)
    axes.axvline(schedule.makespan, color="#222", linestyle="--", linewidth=1)
    axes.set_title(title, loc="left", pad=24, size=11)
panels[1].get_legend().remove()
panels[1].set_title(titles[1], loc="left", size=11)
for label in panels[1].texts:
    if label.get_text() == "D":
        label.set(weight="bold", bbox={"boxstyle": "circle,pad=0.2", "facecolor": "#ffe680"})
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "one-step.png", dpi=130)
print(before, after, *titles, sep="\n")
