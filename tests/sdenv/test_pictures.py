import matplotlib
import numpy as np
import pytest
from PIL import Image
from samples import WIDE_FIELDS, WIDE_PLAN

import sdenv
from sdenv.formats.plan_text import describe_schedule


def test_the_timeline_shows_the_schedules_times(tiny):
    (axes,) = sdenv.plot(sdenv.Schedule(tiny, [1, 0, 2], [[1, 0], [2]])).axes
    _, work, _, _, _, trips, *_ = axes.collections
    spans = [
        [tuple(path.get_extents().intervalx) for path in bars.get_paths()] for bars in (work, trips)
    ]
    assert spans == [[(0, 2), (4, 8), (13, 16)], [(8, 18), (18, 26)]]
    assert list(axes.lines[0].get_xdata()) == [10, 12, 22]
    assert (work.get_facecolor() == trips.get_facecolor()[[0, 0, 1]]).all()


def test_names_are_not_mathematics(tmp_path):
    instance = sdenv.Instance(
        [1], [[0]], np.ones((2, 2)), [1], 1, order_names=[r"$\bad{$"], coordinates=np.eye(2)
    )
    assert len(sdenv.plot(sdenv.construct(instance, [0]), tmp_path / "a.svg").axes) == 2
    assert r"$\bad{$" in (tmp_path / "a.svg").read_text()


def test_rendering_and_a_gif(tmp_path):
    env = sdenv.InsertionEnv(render_mode="rgb_array", n_orders=3)
    env.reset(seed=0)
    frames, schedules = [env.render()], [env.schedule]
    for order in range(3):
        env.step(order)
        frames.append(env.render())
        schedules.append(env.schedule)
    assert {(frame.shape, frame.dtype.name) for frame in frames} == {((480, 1400, 3), "uint8")}
    assert len({frame.tobytes() for frame in frames}) == 4
    sdenv.save_gif(schedules, tmp_path / "episode.gif")
    with Image.open(tmp_path / "episode.gif") as gif:
        assert gif.n_frames == 4


def test_text_and_a_window_without_a_screen(tiny):
    env = sdenv.InsertionEnv(render_mode="ansi", instances=[tiny])
    env.reset()
    env.step(1)
    assert "Trip 1: leaves 2, back 6, load 1 of 3\n  birch  4" in env.render()
    matplotlib.use("agg")
    env = sdenv.InsertionEnv(render_mode="human", instances=[tiny])
    with pytest.warns(UserWarning, match="no screen"):
        env.reset()
    env.close()


def test_an_environments_frames_have_one_size_whatever_the_fleet():
    env = sdenv.InsertionEnv("rgb_array", n_orders=8, machines=[1, 3], due=[0, 1])
    shapes = set()
    for options in {}, {"machines": 3, "due": True}, {"machines": 8, "vehicles": 8}:
        env.reset(options={"instance": sdenv.generate(8, **options)})
        env.step(0)
        shapes.add(env.render().shape)
    assert len(shapes) == 1


def test_the_plan_and_the_picture_show_lanes_and_late_orders(widen):
    schedule = sdenv.Schedule(widen(**WIDE_FIELDS), **WIDE_PLAN)
    text = describe_schedule(schedule)
    assert "Machine 2\n" in text
    assert "Trip 2, vehicle 2: leaves 13 or as late as 16, back 24" in text
    assert "cedar  20  opens 20  due 18  LATE by 2" in text
    axes = sdenv.plot(schedule).axes[0]
    lanes = ["machine 1", "machine 2", "vehicle 1", "vehicle 2"]
    assert [label.get_text() for label in axes.get_yticklabels()] == lanes
    assert [x for line in axes.lines if line.get_marker() == "X" for x in line.get_xdata()] == [
        13,
        20,
    ]


def test_each_stage_has_a_lane_and_there_is_no_vehicle_without_delivery():
    instance = sdenv.Instance([[5, 2], [3, 7], [4, 6]], due=[17, None, 20])
    (axes,) = sdenv.plot(sdenv.Schedule(instance, [1, 2, 0])).axes
    assert [label.get_text() for label in axes.get_yticklabels()] == ["stage 1", "stage 2"]
    first, second, *_ = axes.collections
    spans = [
        [tuple(path.get_extents().intervalx) for path in bars.get_paths()]
        for bars in (first, second)
    ]
    assert spans == [[(0, 3), (3, 7), (7, 12)], [(3, 10), (10, 16), (16, 18)]]
    assert (first.get_facecolor() == second.get_facecolor()).all()
    assert list(axes.lines[0].get_xdata()) == [18]  # The late order.
    assert "delivery" not in [text.get_text() for text in axes.get_legend().get_texts()]
