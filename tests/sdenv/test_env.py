import copy
import pickle

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env, data_equivalence
from slow import Slow, awkward

import sdenv


def make(**options):
    return gymnasium.make("sdenv/Insertion-v0", **options).unwrapped


@pytest.mark.filterwarnings("ignore:action .* is masked")
@pytest.mark.parametrize(
    "options",
    [{}, {"n_orders": [3, 9], "features": "basic", "matrices": True, "objective": "flowtime"}],
)
def test_gymnasiums_checker(options):
    check_env(make(**options), skip_render_check=True)


@pytest.mark.parametrize("reward", ["dense", "terminal"])
@pytest.mark.parametrize("insertion", ["full", "append"])
@pytest.mark.parametrize("objective", ["makespan", "flowtime"])
def test_an_episode_is_the_construction(objective, insertion, reward):
    env = make(objective=objective, insertion=insertion, reward=reward, matrices=True)
    for seed in range(60):
        instance = awkward(seed)
        observation, info = env.reset(options={"instance": instance})
        ordering, rewards, scale = (
            np.random.default_rng(seed).permutation(instance.n_orders),
            [],
            info["scale"],
        )
        for step, order in enumerate(ordering, 1):
            assert env.observation_space.contains(observation)
            assert not observation["orders"][observation["mask"] == 0].any()
            observation, paid, ended, cut, info = env.step(order)
            rewards.append(paid)
            partial = env.schedule
            value = Slow(instance).evaluate(partial.sequence, partial.routes)[objective]
            assert (info["objective"], info["scale"], cut) == (float(value), scale, False)
            assert ended == partial.complete == (step == instance.n_orders)
        assert env.observation_space.contains(observation)
        assert env.schedule == sdenv.construct(instance, ordering, objective, insertion)
        assert sum(rewards) == pytest.approx(-info["objective"] / scale)
        assert reward == "dense" or not any(rewards[:-1])


def test_a_generated_episode_reports_the_instance_that_it_ran():
    env, sizes = make(n_orders=[4, 7], theta_s=100), set()
    for seed in range(12):
        _, info = env.reset(seed=seed)
        sizes.add(n := env.instance.n_orders)
        for order in range(n):
            *_, info = env.step(order)
        assert info["objective"] == sdenv.construct(env.instance, range(n)).makespan
        assert 0.6 < info["objective"] / info["scale"] < 1.6
        assert env.instance.tags["theta_s"] == 100
    assert sizes == {4, 7}


def test_a_masked_action_becomes_the_lowest_order_and_warns_once():
    env = make(n_orders=4)
    env.reset(seed=0)
    assert not env.step(2)[4]["invalid_action"]
    with pytest.warns(UserWarning, match="action 2 is masked") as caught:
        infos = [env.step(2)[4] for _ in range(3)]
    assert len(caught) == 1
    assert all(info["invalid_action"] for info in infos)
    assert env.schedule == sdenv.construct(env.instance, [2, 0, 1, 3])
    with pytest.raises(gymnasium.error.ResetNeeded):
        env.step(0)


@pytest.mark.parametrize("action", [1, 4, -1, 0.0, None])
def test_a_refused_action_changes_nothing(action):
    env = make(n_orders=4, strict=action == 1)
    env.reset(seed=0)
    env.step(1)
    before = env.get_state()
    with pytest.raises(sdenv.InputError, match=f"action {action}"):
        env.step(action)
    assert env.get_state() == before


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_goes_on_alike_and_apart(clone):
    env = make(n_orders=6)
    env.reset(seed=3)
    env.step(4)
    twin = clone(env)
    assert data_equivalence(env.step(1), twin.step(1), exact=True)
    assert data_equivalence(env.reset(), twin.reset(), exact=True)
    twin.step(0)
    assert env.action_masks().all()


def test_a_state_can_be_restored_from_another_episode():
    env = make(n_orders=[5, 8])
    env.reset(seed=3)
    observation, state = env.step(4)[0], env.get_state()
    future = [env.step(order) for order in (2, 0)]
    for _ in range(3):
        env.reset()
        assert data_equivalence(env.set_state(state), observation, exact=True)
        assert data_equivalence([env.step(order) for order in (2, 0)], future, exact=True)
    with pytest.raises(sdenv.InputError, match="options"):
        make(n_orders=8, objective="flowtime").set_state(state)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_order": 5}, "did you mean 'n_orders'"),
        ({"features": "all"}, "basic, lookahead"),
        ({"n_orders": 10**6}, "n_orders .* 2,000"),
        ({"instances": []}, "list of instances"),
        ({"instances": ["a.json"]}, "a.json is no file"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(sdenv.InputError, match=message):
        make(**options)


def test_too_large_an_instance(tiny):
    with pytest.raises(sdenv.InputError, match="max_orders=3"):
        make(n_orders=2).reset(options={"instance": tiny})


def test_variations_are_mixed_and_are_the_generators():
    envs = sdenv.InsertionVectorEnv(
        40, n_orders=6, asymmetric=[False, True], families=[0, 2], clusters=3
    )
    envs.reset(seed=0)
    for order in range(6):
        *_, info = envs.step([order] * 40)
    assert list(info["objective"]) == [
        sdenv.construct(i, range(6)).makespan for i in envs.instances
    ]
    kinds = {(i.tags.get("asymmetric"), i.tags.get("families")) for i in envs.instances}
    assert kinds == {(None, None), (True, None), (None, 2), (True, 2)}


def test_a_function_makes_the_instances():
    def draw(rng, n_orders):
        return sdenv.generate(n_orders, seed=int(rng.integers(2**32)))

    env = make(generator=draw, n_orders=[3, 5])
    drawn = [(env.reset(seed=seed), env.instance)[1] for seed in (*range(9), 0)]
    assert drawn[0] == drawn[-1] and len(set(drawn)) == 9
    assert {instance.n_orders for instance in drawn} == {3, 5}
    with pytest.raises(sdenv.InputError, match=r"must return an sdenv\.Instance, not 3"):
        make(generator=lambda rng: 3)


@pytest.mark.filterwarnings("ignore:action .* is masked")
def test_gymnasiums_checker_with_fleets_and_dates():
    check_env(
        sdenv.InsertionEnv(objective="tardiness", machines=2, n_orders=6), skip_render_check=True
    )


def test_a_start_is_seen_as_if_it_had_been_played():
    env, last = (
        sdenv.InsertionEnv(n_orders=9),
        [sdenv.ORDER_FEATURES["lookahead"].index("rise"), 5, 9],
    )
    env.reset(seed=0)
    played = [env.step(order) for order in (4, 2, 7)][-1][0]
    resumed, _ = env.reset(options={"start": env.schedule})
    np.testing.assert_array_equal(played["orders"][:, last], resumed["orders"][:, last])
    np.testing.assert_array_equal(played["global"], resumed["global"])
