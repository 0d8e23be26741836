"""Model predictive control from Python. CVXPY states each model again, and Clarabel solves it."""

import re
from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest
from pytest import approx
from scipy import linalg, sparse

import chorda
from chorda import mpc
from plotting_examples import assert_example_draws
from recheck import residual_error

LAYOUTS = ["backward", "forward", "middle", "parallel", "merged", "graph"]
CART = mpc.Stage(np.array([[1, 0.2], [0, 1]]), np.array([[0.02], [0.2]]), Q=1, R=0.1)
LIMITED = replace(CART, x_min=[-10, -1], x_max=[10, 1], u_min=-0.5, u_max=0.5)


def full_stage(random):
    """Three states and two inputs, with every part."""
    normal = random.standard_normal
    root = normal((5, 5))
    weight = root @ root.T
    return mpc.Stage(
        0.4 * normal((3, 3)),
        normal((3, 2)),
        Q=weight[:3, :3],
        R=weight[3:, 3:],
        S=weight[:3, 3:],
        **{name: 0.2 * normal(3) for name in ("v", "x_reference", "x_cost")},
        **{name: normal(2) for name in ("u_reference", "u_cost")},
        **{name: normal((2, 3)) for name in "EC"},
        F=normal((2, 2)),
        D=np.eye(2) * 8,
        lower=np.array([-np.inf, -1]),
        upper=np.array([0.5, 2]),
        x_min=np.array([-2, -np.inf, -2]),
        x_max=np.full(3, 2),
        u_min=np.full(2, -0.6),
        u_max=np.array([0.4, np.inf]),
    )


def between(lower, value, upper):
    low, high = np.flatnonzero(np.isfinite(lower)), np.flatnonzero(np.isfinite(upper))
    return [value[low] >= lower[low], value[high] <= upper[high]]


def expected_cost(stages, terminal, x, constraints):
    """State the rest of the tree from the state x, and return its cost and its first input."""
    if not stages:
        constraints += between(terminal.x_min, x, terminal.x_max)
        cost = cp.quad_form(x - terminal.x_reference, terminal.Q) / 2 + terminal.x_cost @ x
        return cost + cp.norm1(terminal.E @ x), None
    stage, u = stages[0], cp.Variable(2)
    weight = np.block([[stage.Q, stage.S], [stage.S.T, stage.R]])
    cost = cp.quad_form(cp.hstack([x - stage.x_reference, u - stage.u_reference]), weight) / 2
    cost += stage.x_cost @ x + stage.u_cost @ u + cp.norm1(stage.E @ x + stage.F @ u)
    constraints += between(stage.u_min, u, stage.u_max)
    constraints += between(stage.lower, stage.C @ x + stage.D @ u, stage.upper)
    if isinstance(x, cp.Variable):
        constraints += between(stage.x_min, x, stage.x_max)
    for outcome in stage.outcomes or [mpc.Outcome(1, stage.A, stage.B, stage.v)]:
        following = cp.Variable(3)
        constraints.append(following == outcome.A @ x + outcome.B @ u + outcome.v)
        cost += outcome.probability * expected_cost(stages[1:], terminal, following, constraints)[0]
    return cost, u


@pytest.mark.parametrize("branching", [(), (0, 2)], ids=["chain", "tree"])
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_model_with_every_part_has_the_plan_of_its_definition(seed, branching):
    random = np.random.default_rng(seed)
    stages = [full_stage(random) for _ in range(5)]
    for k in branching:
        events = [(chance, full_stage(random)) for chance in (0.2, 0.3, 0.5)]
        stages[k] = replace(stages[k], outcomes=[mpc.Outcome(p, e.A, e.B, e.v) for p, e in events])
    last = full_stage(random)
    names = ("Q", "E", "x_reference", "x_cost", "x_min", "x_max")
    terminal = mpc.Stage(**{name: getattr(last, name) for name in names})
    state, constraints = random.uniform(-1, 1, 3), []
    cost, first = expected_cost(stages, terminal, state, constraints)
    optimum = cp.Problem(cp.Minimize(cost), constraints).solve(cp.CLARABEL)

    for layout in LAYOUTS:
        controller = mpc.Controller(mpc.Model(5, stages, terminal), layout=layout, tolerance=1e-9)
        plan = controller.solve(state)
        assert plan.status == "optimal"
        assert plan.objective == approx(optimum, abs=1e-6)
        assert plan.input == approx(first.value, abs=1e-4)
        assert residual_error(controller.program().data, vars(plan)) < 1e-7
    stage_of, parent, probability = controller.nodes()
    assert np.bincount(stage_of, probability) == approx(np.ones(6))
    for k in np.flatnonzero(stage_of == 5):
        step = stages[4].A @ plan.states[parent[k]] + stages[4].B @ plan.inputs[parent[k]]
        assert plan.states[k] == approx(step + stages[4].v, abs=1e-7)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_long_horizon_gives_riccatis_feedback_even_for_an_unstable_plant(layout):
    a, b = np.array([[1.5, 1, 0], [0, 1.2, 1], [0, 0, 0.1]]), np.array([[0], [0], [1.0]])
    riccati, state = linalg.solve_discrete_are(a, b, np.eye(3), np.eye(1)), np.array([1, -1, 2])
    model = mpc.Model(500, mpc.Stage(a, b, Q=1, R=1))
    plan = mpc.Controller(model, layout=layout, tolerance=1e-10).solve(state)
    assert plan.status == "optimal"
    assert plan.objective == approx(state @ riccati @ state / 2, rel=1e-8)
    assert plan.input == approx(-b.T @ riccati @ a @ state / (1 + b.T @ riccati @ b)[0], rel=1e-8)


def test_the_lasso_sums_its_terms_and_keeps_the_disturbance():
    # One step from 0 with x+ = u + v and the cost |x+|²/2 + |u|_1: u is -v, shrunk by one.
    stage = mpc.Stage(np.eye(3), np.eye(3), v=[3, -0.5, -2], F=np.eye(3))
    plan = mpc.Controller(mpc.Model(1, stage, mpc.Stage(Q=1))).solve(np.zeros(3))
    assert plan.input == approx([-2, 0, 1], abs=1e-6)
    assert plan.objective == approx(3 + 2.25 / 2, abs=1e-6)


def test_coupled_subsystems_are_the_whole_system():
    count, random = 30, np.random.default_rng(1)
    pulls = [(k, j, random.uniform(0, 0.1, (2, 2))) for k in range(count) for j in (k - 1, k + 1)]
    couplings = [mpc.Coupling(k, j % count, a, a[:, :1]) for k, j, a in pulls]
    a, b = np.kron(np.eye(count), CART.A), np.kron(np.eye(count), CART.B)
    for link in couplings:
        a[2 * link.to : 2 * link.to + 2, 2 * link.source : 2 * link.source + 2] += link.A
        b[2 * link.to : 2 * link.to + 2, [link.source]] += link.B
    part = replace(CART, u_min=-0.5, u_max=0.5)
    state = random.uniform(-1, 1, 2 * count)
    plan = mpc.Controller(mpc.couple([mpc.Model(6, part)] * count, couplings)).solve(state)
    whole = mpc.Controller(mpc.Model(6, replace(part, A=a, B=b)), layout="backward").solve(state)
    assert plan.status == whole.status == "optimal"
    assert plan.inputs == approx(whole.inputs, abs=1e-5)
    assert plan.states[1:] == approx(plan.states[:-1] @ a.T + plan.inputs @ b.T, abs=1e-6)


def test_a_closed_loop_sets_up_once_and_gains_from_its_last_plan():
    model = mpc.Model(30, LIMITED)
    warm, state, steps = mpc.Controller(model), np.array([5.0, 0]), np.zeros(2)
    for k in range(40):
        if k == 20:
            model = mpc.Model(30, replace(LIMITED, x_reference=[1, 0], v=[0, 0.01], R=1, u_max=0.4))
            warm.update(model)
        plan, fresh = warm.solve(state), mpc.Controller(model).solve(state)
        assert (plan.status, plan.setups) == ("optimal", 1)
        assert plan.objective == approx(fresh.objective, rel=1e-6)
        steps += plan.iterations, fresh.iterations
        state = plan.states[1]
    assert steps[0] < 0.75 * steps[1]
    for setups, changed in enumerate(
        [mpc.Model(30, replace(LIMITED, B=[0, 1])), mpc.Model(9, CART)]
    ):
        warm.update(changed)
        plan, fresh = warm.solve(state), mpc.Controller(changed).solve(state)
        assert (plan.objective, plan.setups) == (approx(fresh.objective, rel=1e-6), setups + 2)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_state_with_no_plan_gets_a_certificate_and_the_loop_goes_on(layout):
    controller = mpc.Controller(mpc.Model(20, LIMITED), layout=layout)
    first = controller.solve([9, 0.5])
    plan = controller.solve([9.5, 1])  # it needs a metre to stop
    data, cone, _ = controller.program()
    assert plan.status == "primal_infeasible"
    assert np.isnan(plan.input).all()
    assert plan.y[cone["z"] :].min() >= 0
    assert np.linalg.norm(data["A"].T @ plan.y) < -1e-6 * data["b"] @ plan.y
    assert controller.solve([9, 0.5]).objective == approx(first.objective, rel=1e-6)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_an_end_state_far_out_of_reach_of_one_weak_input_is_proved_so(layout):
    for seed in range(8):
        normal = np.random.default_rng(seed).standard_normal
        a, b = np.eye(8) + 0.02 * normal((8, 8)), 0.05 * normal(8)
        stage = mpc.Stage(a, b, Q=1, R=1, u_min=-1, u_max=1)
        model = mpc.Model(10, stage, mpc.Stage(x_min=0, x_max=0))
        plan = mpc.Controller(model, layout=layout).solve(normal(8))
        assert (plan.status, plan.setups) == ("primal_infeasible", 1), seed


def test_a_bound_of_1e20_is_no_bound():
    huge = mpc.Controller(mpc.Model(5, replace(CART, x_min=-1e20, x_max=1e308, u_max=1)))
    assert huge.program().cone["l"] == 5


@pytest.mark.parametrize("size", [1e-320, 1e-199, 1e-100, 1e-10, 1e4])
def test_a_loop_without_bounds_scales_with_its_state_all_the_way_to_rest(size):
    controller = mpc.Controller(mpc.Model(10, CART))
    unit, plan = controller.solve([1, 0]), controller.solve([size, 0])
    assert plan.status == "optimal"
    assert plan.input == approx(size * unit.input, rel=1e-6, abs=1e-7)


def test_other_endings():
    def status(stage, state=(1, 0), **options):
        return mpc.Controller(mpc.Model(5, stage), **options).solve(state).status

    assert status(mpc.Stage(CART.A, CART.B, u_cost=1)) == "dual_infeasible"
    assert status(LIMITED, max_iterations=2) == "iteration_limit"
    assert status(LIMITED, (0, 1.05)) == "optimal"  # the measured state may break its bound
    assert status(LIMITED, (0, 0)) == "optimal"
    assert status(mpc.Stage(sparse.eye_array(2), Q=[1, 2])) == "optimal"  # no input


@pytest.mark.parametrize(
    ("parts", "cause"),
    [
        ({"A": None}, "stage 1: A is missing"),
        ({"A": np.ones((2, 3))}, "stage 1: A is 2 x 3, but the other data make it 2 x 2"),
        ({"B": np.eye(2)}, "stage 1: B is 2 x 2"),
        ({"B": [1, np.nan]}, "stage 1: B[1, 0] is nan"),
        ({"B": [1j, 0]}, "stage 1: B must hold real numbers"),
        ({"v": [1, 2, 3]}, "stage 1: v has 3 entries"),
        ({"Q": [[1, 1], [0, 1]]}, "stage 1: Q is not symmetric"),
        ({"R": -1}, "stage 1: the cost is not convex"),
        ({"S": [5, 0]}, "stage 1: the cost is not convex"),
        ({"u_min": 1, "u_max": 0}, "stage 1: u_min[0] is 1, above u_max[0]"),
        ({"x_min": np.inf}, "stage 1: x_min[0] cannot be inf"),
        ({"C": [1, 1]}, "stage 1: C and D need a bound"),
        ({"upper": 1}, "stage 1: upper has 1 entries"),
        ({"outcomes": [mpc.Outcome(0.5), mpc.Outcome(0.4)]}, "add up to 0.9"),
        ({"outcomes": [mpc.Outcome(1.5), mpc.Outcome(-0.5)]}, "outcome 1: the probability is -0.5"),
        ({"outcomes": [mpc.Outcome(1, v=[1, 2, 3])]}, "stage 1: outcome 0: v has 3 entries"),
    ],
)
def test_a_bad_stage_is_refused_and_the_controller_stays_as_it_was(parts, cause):
    controller = mpc.Controller(mpc.Model(3, CART))
    before = controller.solve([1, 0]).objective
    with pytest.raises(chorda.Error, match=re.escape(cause)):
        controller.update(mpc.Model(3, [CART, replace(CART, **parts)]))
    assert controller.solve([1, 0]).objective == approx(before)


@pytest.mark.parametrize(
    ("model", "options", "state", "cause"),
    [
        (mpc.Model(0, CART), {}, [1, 0], "the horizon is 0"),
        (mpc.Model(2.5, CART), {}, [1, 0], "the horizon holds 2.5"),
        (mpc.Model(1, [CART, CART]), {}, [1, 0], "there are 2 stages"),
        (mpc.Model(3, CART, mpc.Stage(R=1)), {}, [1, 0], "the terminal stage: it has no input"),
        (mpc.Model(3, CART), {"layout": "riccati"}, [1, 0], "the layout is 'riccati'"),
        (mpc.Model(3, CART), {"layout": "middle", "root": 4}, [1, 0], "the root is 4"),
        (mpc.Model(3, CART), {"root": 1}, [1, 0], "a root is for the layout middle"),
        (mpc.Model(3, CART), {"layout": "merged", "segments": 0}, [1, 0], "there are 0 segments"),
        (mpc.Model(3, CART), {"tolerance": -1}, [1, 0], "tolerance"),
        (mpc.Model(3, CART), {"tol": 1}, [1, 0], "there is no option 'tol'"),
        (mpc.Model(3, CART), {}, [1], "the state has 1 entries"),
        (mpc.Model(3, CART), {}, [1, np.inf], "state[1] is inf"),
    ],
)
def test_other_bad_input_is_refused(model, options, state, cause):
    with pytest.raises(chorda.Error, match=re.escape(cause)):
        mpc.Controller(model, **options).solve(state)


def test_a_tree_that_cannot_fit_is_refused_before_it_is_built():
    stage = replace(CART, outcomes=[mpc.Outcome(0.5, v=1), mpc.Outcome(0.5, v=-1)])
    with pytest.raises(MemoryError, match="the last stage repeats"):
        mpc.Controller(mpc.Model(60, stage))


@pytest.mark.parametrize(
    ("horizon", "coupling", "cause"),
    [
        (4, mpc.Coupling(0, 1), "subsystem 1 has the horizon 4"),
        (3, mpc.Coupling(0, 2), "the subsystems are 0 to 1"),
        (3, mpc.Coupling(0, 1, np.eye(3)), "coupling 0: A is 3 x 3"),
    ],
)
def test_a_bad_coupling_is_refused(horizon, coupling, cause):
    with pytest.raises(chorda.Error, match=cause):
        mpc.couple([mpc.Model(3, CART), mpc.Model(horizon, CART)], [coupling])


def test_the_example_draws(tmp_path):
    assert_example_draws("spring_chain.py", tmp_path)
