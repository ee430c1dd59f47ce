"""No sequence of calls, failing or not, leaves an environment other than a fresh one would be."""

import copy
import pickle
import threading

import numpy as np
import pytest
from gymnasium.error import ResetNeeded
from gymnasium.utils.env_checker import data_equivalence

import sdenv

pytestmark = pytest.mark.filterwarnings("ignore:action .* is masked")
WIDTH = 6


def any_instance(rng):
    """Most are classic, so that a batch has to grow in mid-run for the others."""
    options = {}
    if rng.random() < 0.15:
        options = {"machines": int(rng.integers(1, 6)), "vehicles": int(rng.integers(1, 6))}
    elif rng.random() < 0.05:
        options = {"stages": int(rng.integers(1, 5))}
        options |= {name: bool(rng.integers(2)) for name in ("delivery", "setups")}
    return sdenv.generate(int(rng.integers(1, WIDTH + 1)), seed=int(rng.integers(99)), **options)


class Generator:
    """Makes classic instances for the environment's trial draws, and misbehaves on request."""

    def __init__(self):
        self.calls = 0
        self.fail_after = None
        self.failure = None

    def __call__(self, rng):
        self.calls += 1
        if self.calls <= 16:
            return sdenv.generate(WIDTH)
        if self.fail_after == 0:
            return self.failure()
        if self.fail_after is not None:
            self.fail_after -= 1
        return any_instance(rng)


def too_large():
    return sdenv.generate(WIDTH + 1)


def raising():
    raise ZeroDivisionError


def assert_as_fresh(observation, objective_value, schedule, picks, objective):
    """Compare with a new environment that is given the same instance and the same choices."""
    fresh = sdenv.InsertionEnv(objective=objective, max_orders=WIDTH, n_orders=1, features="wide")
    expected, info = fresh.reset(options={"instance": schedule.instance})
    for order in picks:
        expected, _, _, _, info = fresh.step(order)
    for key, part in observation.items():
        np.testing.assert_array_equal(part, expected[key][..., : part.shape[-1]])
    assert schedule == fresh.schedule
    assert objective_value in (None, info["objective"])
    return info


def make_single(seed):
    objective = ["makespan", "flowtime"][seed % 2]
    if seed % 4 < 2:
        return sdenv.InsertionEnv(objective=objective, generator=Generator())
    fleet = {"machines": [1, 1 + seed % 5], "vehicles": 1 + seed % 3}
    return sdenv.InsertionEnv(
        objective=objective, n_orders=[3, WIDTH], features="lookahead", **fleet
    )


def failing_single_call(env, rng):
    calls = [
        lambda: env.step(WIDTH),
        lambda: env.step(0.5),
        lambda: env.reset(seed=-1),
        lambda: env.reset(seed=1, options={"instance": too_large()}),
        lambda: env.reset(seed=1, options={"instance": "standard"}),
        lambda: env.reset(options={"start": sdenv.construct(sdenv.generate(2), [0, 1])}),
        lambda: env.set_state(None),
    ]
    generator = env._episodes.config.generator
    if generator is not None:
        generator.fail_after = 0
        generator.failure = [too_large, raising, list][rng.integers(3)]
        calls += [env.reset, lambda: env.reset(seed=2)] * 2
    with pytest.raises((sdenv.InputError, ZeroDivisionError)):
        calls[rng.integers(len(calls))]()
    if generator is not None:
        generator.fail_after = None


@pytest.mark.parametrize("seed", range(8))
def test_any_calls_on_a_single_environment(seed):
    rng = np.random.default_rng(seed)
    env = make_single(seed)
    spared = make_single(seed)  # It gets only the calls that succeed.
    states = []
    for other in range(seed % 2, 12, 2):  # From environments with other fleets.
        source = make_single(other)
        source.reset(seed=other)
        source.step(0)
        states.append((source.get_state(), [0]))
    env.reset(seed=seed)
    spared.reset(seed=seed)
    picks = []
    for _ in range(120):
        remaining = np.flatnonzero(env.action_masks())
        choice = rng.choice(["step"] * 5 + ["reset", "given", "save", "restore", "copy", "fail"])
        if choice == "fail":
            failing_single_call(env, rng)
        elif choice == "save":
            states.append((env.get_state(), picks))
        elif choice == "copy":
            env = pickle.loads(pickle.dumps(env)) if rng.integers(2) else copy.deepcopy(env)
        elif choice == "restore":
            state, picks = states[rng.integers(len(states))]
            observation = env.set_state(state)
            spared.set_state(state)
            assert_as_fresh(observation, None, env.schedule, picks, env.objective)
        elif choice == "step" and len(remaining):
            action = int(rng.integers(WIDTH))
            picks = [*picks, action if action in remaining else remaining[0]]
            result = env.step(action)
            assert data_equivalence(result, spared.step(action), exact=True)
            assert_as_fresh(result[0], result[4]["objective"], env.schedule, picks, env.objective)
        else:
            options = {"instance": any_instance(rng)} if choice == "given" else {}
            picks = []
            result = env.reset(options=options)
            assert data_equivalence(result, spared.reset(options=options), exact=True)
            assert_as_fresh(result[0], 0, env.schedule, picks, env.objective)


def failing_vector_call(envs, generator, rng):
    calls = [
        lambda: envs.step([0, 0, WIDTH]),
        lambda: envs.step([0, [0], 0]),
        lambda: envs.reset(seed=[1, 2, -3]),
        lambda: envs.reset(seed=1, options={"instance": [any_instance(rng), None, too_large()]}),
        lambda: envs.reset(options={"reset_mask": [1, 0, 1]}),
        lambda: envs.reset(seed=1),
        lambda: envs.reset(),
    ]
    generator.fail_after = int(rng.integers(3))
    generator.failure = [too_large, raising, list][rng.integers(3)]
    with pytest.raises((sdenv.InputError, ZeroDivisionError, ResetNeeded)):
        calls[rng.integers(len(calls))]()
    generator.fail_after = None


@pytest.mark.parametrize("mode", ["NEXT_STEP", "SAME_STEP", "DISABLED"])
@pytest.mark.parametrize("seed", range(4))
def test_any_calls_on_a_vector_environment(mode, seed):
    rng = np.random.default_rng(seed)
    objective = ["makespan", "flowtime"][seed % 2]
    generator = Generator()
    envs = sdenv.InsertionVectorEnv(3, mode, generator=generator, objective=objective)
    spared = sdenv.InsertionVectorEnv(3, mode, generator=Generator(), objective=objective)
    envs.reset(seed=seed)
    spared.reset(seed=seed)
    picks = [[], [], []]
    for _ in range(60):
        masks = envs.action_masks()
        ended = ~masks.any(1)
        before = [schedule.value(objective) for schedule in envs.schedules]
        choice = rng.choice(["step"] * 6 + ["reset", "fail", "fail"])
        if choice == "fail":
            failing_vector_call(envs, generator, rng)
            continue
        if choice == "reset" or (mode == "DISABLED" and ended.any()):
            chosen = ended | (rng.random(3) < 0.5)
            options = {"reset_mask": chosen, "instance": [any_instance(rng), None, None]}
            result = envs.reset(options=options)
            assert data_equivalence(result, spared.reset(options=options), exact=True)
            picks = [[] if chosen[row] else picks[row] for row in range(3)]
        else:
            actions = (masks + rng.random(masks.shape)).argmax(1)
            restarting = masks.sum(1) == (1 if mode == "SAME_STEP" else 0)
            if restarting.any():  # The step fails as a whole if an instance cannot be drawn.
                generator.fail_after = restarting.sum() - 1
                generator.failure = raising
                with pytest.raises(ZeroDivisionError):
                    envs.step(actions)
                generator.fail_after = None
            result = envs.step(actions)
            assert data_equivalence(result, spared.step(actions), exact=True)
            assert list(result[2]) == list(masks.sum(1) == 1)
            picks = [[] if restarting[row] else [*picks[row], actions[row]] for row in range(3)]
            for row in np.flatnonzero(~restarting):
                rise = result[4]["objective"][row] - before[row]
                assert result[1][row] == pytest.approx(-rise / result[4]["scale"][row])
            assert not result[1][ended].any()
        for row, schedule in enumerate(envs.schedules):
            observation = {key: part[row] for key, part in result[0].items()}
            assert_as_fresh(observation, None, schedule, picks[row], objective)


def test_a_state_from_a_smaller_fleet_leaves_room_for_the_environments_own():
    small = sdenv.InsertionEnv(n_orders=10, machines=2)
    expected, _ = small.reset(seed=0)
    large = sdenv.InsertionEnv(n_orders=10, machines=200, vehicles=200)
    first, _ = large.reset(seed=1)
    assert data_equivalence(large.set_state(small.get_state()), expected, exact=True)
    assert data_equivalence(large.reset(seed=1)[0], first, exact=True)


def test_a_failed_reset_leaves_the_users_own_generator_as_it_was():
    env = sdenv.InsertionEnv(n_orders=3)
    env.np_random = np.random.default_rng(0)
    with pytest.raises(sdenv.InputError, match="max_orders=7"):
        env.reset(options={"instance": too_large()})
    assert env.np_random.random() == np.random.default_rng(0).random()


def test_after_ctrl_c_in_a_reset_only_another_reset_is_taken(monkeypatch):
    def interrupted(*arguments):
        raise KeyboardInterrupt

    envs = sdenv.InsertionVectorEnv(2, n_orders=WIDTH)
    first, _ = envs.reset(seed=0)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr("sdenv.support.threads.run_rows", interrupted)
        envs.reset(options={"instance": sdenv.generate(2)})
    with pytest.raises(ResetNeeded, match="interrupted"):
        envs.step([0, 0])
    assert data_equivalence(envs.reset(seed=0)[0], first, exact=True)


def test_a_second_thread_is_refused_while_one_steps(monkeypatch):
    envs = sdenv.InsertionVectorEnv(2, n_orders=WIDTH)
    envs.reset(seed=0)
    refusals = []

    def intrude():
        with pytest.raises(sdenv.InputError, match="another thread") as caught:
            envs.reset()
        refusals.append(caught.value)

    def meanwhile(*arguments):
        thread = threading.Thread(target=intrude)
        thread.start()
        thread.join()

    monkeypatch.setattr("sdenv.support.threads.run_rows", meanwhile)
    envs.step([0, 0])
    assert len(refusals) == 1
