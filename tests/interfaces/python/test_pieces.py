"""What a user's own composite problem needs: sums, shapes, weights, oracles and callbacks."""

import subprocess
import sys

import cvxpy as cp
import numpy as np
import pytest
from numpy.linalg import norm
from pytest import approx
from scipy import ndimage, sparse, special

import chorda
from chorda import composite as co
from chorda import incremental

RANDOM = np.random.default_rng(0)
A, B = RANDOM.normal(size=(30, 8)), RANDOM.normal(size=30)
STEPS = np.diff(np.eye(8), axis=0)


def best(objective, constraints=()):
    return cp.Problem(cp.Minimize(objective), constraints).solve(solver="CLARABEL")


def test_sums_weights_and_several_operators():
    x, weights = cp.Variable(8), np.linspace(0, 0.1, 8)
    expected = best(
        cp.sum_squares(A @ x - B) / 60
        + 2 * cp.sum(cp.huber(A @ x + B, 0.3)) / 60
        + weights @ cp.abs(x)
        + 0.05 * cp.norm1(STEPS @ x)
        + 0.01 * cp.norm2(A @ x)
        + 0.2 * cp.sum(cp.huber(x, 0.01)) / 2
    )
    found = co.minimize(
        co.least_squares(A, B) + 2 * co.huber_loss(A, -B, 0.3),
        weights * co.l1_norm(),
        [(0.05 * co.l1_norm(), STEPS), (co.l2_norm(0.01), A), co.huber(0.01, 0.2)],
        tolerance=1e-8,
    )
    assert found.status == "optimal"
    assert found.objective == approx(expected, rel=1e-6)


@pytest.mark.parametrize(("ours", "mode"), [("zero", "constant"), ("wrap",) * 2, ("reflect",) * 2])
@pytest.mark.parametrize(
    ("shape", "reach"), [((9,), (4,)), ((9, 7), (3, 5)), ((6, 8), (4, 2)), ((3, 4), (7, 9))]
)
@pytest.mark.parametrize("is_separable", [False, True])
def test_convolution_and_its_adjoint(ours, mode, shape, reach, is_separable):
    random = np.random.default_rng(1)
    kernel, image = random.normal(size=reach), random.normal(size=shape)
    if is_separable and kernel.ndim == 2:
        kernel = np.outer(kernel[:, 0], kernel[0])
    blur = co.convolution(kernel, shape, ours)
    blurred = ndimage.convolve(image, kernel, mode=mode)
    assert blur @ image == approx(blurred)
    # The gradient of a least-squares fit holds the adjoint.
    units = np.eye(image.size).reshape(-1, *shape)
    matrix = np.array([ndimage.convolve(unit, kernel, mode=mode).ravel() for unit in units]).T
    normal = matrix.T @ matrix + image.size * np.eye(image.size)
    expected = np.linalg.solve(normal, matrix.T @ blurred.ravel()).reshape(shape)
    assert co.minimize(co.least_squares(blur, blurred, 1), tolerance=1e-10).x == approx(expected)


def test_poisson_deblurring_agrees_with_a_conic_model():
    kernel = np.array([0.25, 0.5, 0.25])
    counts = np.array([0.0, 0, 3, 12, 9, 14, 2, 0])
    matrix = ndimage.convolve1d(np.eye(8), kernel, axis=0, mode="constant")
    x = cp.Variable(8, nonneg=True)
    expected = best(cp.sum(cp.kl_div(counts, matrix @ x)) + 0.1 * cp.norm1(STEPS @ x))
    terms = [(co.kullback_leibler(counts), co.convolution(kernel, 8)), (co.l1_norm(0.1), STEPS)]
    found = co.minimize(g=co.box(0, np.inf), h=terms, tolerance=1e-8)
    value = special.kl_div(counts, matrix @ found.x).sum() + 0.1 * norm(STEPS @ found.x, 1)
    assert (found.status, value) == ("optimal", approx(expected, rel=1e-6))


@pytest.mark.parametrize("scale", [1e-4, 1, 1e4])
def test_an_unknown_lipschitz_constant_is_found_by_backtracking(scale):
    f = co.smooth_function(
        lambda x: scale * special.logsumexp(A @ x + B),
        lambda x: scale * A.T @ special.softmax(A @ x + B),
    )
    x = cp.Variable(8)
    expected = best(cp.log_sum_exp(A @ x + B) + 0.1 * cp.norm1(STEPS @ x), [x >= -1, x <= 1])
    found = co.minimize(f, co.box(-1, 1), co.l1_norm(0.1 * scale), STEPS, tolerance=1e-8)
    assert (found.status, found.objective / scale) == ("optimal", approx(expected, rel=1e-6))


def test_arrays_keep_their_shape_and_a_callback_can_stop():
    centre = RANDOM.normal(size=(3, 4, 2))
    f = co.smooth_function(
        lambda x: np.sum((x - centre) ** 2) / 2, lambda x: x - centre, shape=centre.shape
    )
    assert co.minimize(f, co.box(0, 1), tolerance=1e-9).x == approx(centre.clip(0, 1), abs=1e-7)
    seen = []
    stopped = co.minimize(f, co.l1_norm(), callback=lambda now: not seen.append(now.x.shape))
    assert (stopped.status, seen) == ("interrupted", [centre.shape])


def test_a_set_of_ones_own_by_projection_or_oracle():
    centre = np.array([3.0, 4])
    f = co.squared_distance(centre)

    def project(x):
        return x / max(1, norm(x))

    by_oracle = co.convex_set(minimize_linear=lambda g: -g / norm(g), radius=1)
    assert co.minimize_over(f, by_oracle, tolerance=1e-8).x == approx(centre / 5, abs=1e-3)
    assert co.minimize(f, co.convex_set(project), tolerance=1e-8).x == approx(centre / 5)
    for domain in project, co.prox_function(lambda x: 0, lambda x, step: project(x)):
        problem = incremental.Problem(2, terms=[f], domain=domain)
        assert incremental.solve(problem, max_iterations=2000).x == approx(centre / 5, abs=1e-2)
    with pytest.raises(chorda.Error, match="the domain must be a set"):
        incremental.solve(incremental.Problem(2, domain="ball"))


def test_a_script_with_lambdas_ends_in_silence():
    script = """
from chorda import composite as co
f = co.smooth_function(lambda x: x @ x, lambda x: 2 * x, 2)
g = co.prox_function(lambda x: 0, lambda x, step: x)
assert co.minimize(f, g, start_x=[1, 2]).status == "optimal"
"""
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert done.stderr == ""


@pytest.mark.parametrize(("rank", "slack"), [(3, 1), (3, 1.01), (20, 1)])
def test_completion_returns_the_rank_of_the_data(rank, slack):
    random = np.random.default_rng(2)
    matrix = random.normal(size=(300, rank)) @ random.normal(size=(rank, 320))
    seen = sparse.csc_array(matrix * (random.random(matrix.shape) < 0.4))
    u, s, v, result = co.complete(seen, slack * norm(matrix, "nuc"))
    assert (result.status, s.size) == ("optimal", rank)
    assert norm(u * s @ v.T - matrix) < 1e-2 * norm(matrix)


@pytest.mark.parametrize(("theta", "mu", "relaxation"), [(0.7, 0.3, 1), (1.2, 1, 0.8), (3, 0, 1)])
def test_general_afba_follows_algorithm_1(theta, mu, relaxation):
    centre, gamma, sigma = B[:8], 0.1, 0.1
    x, u = np.zeros(8), np.zeros(7)
    for _ in range(6):
        trial = np.clip(x - gamma * (STEPS.T @ u + x - centre), -0.2, 0.2)
        dual = np.clip(u + sigma * STEPS @ ((1 - theta) * x + theta * trial), -0.03, 0.03)
        dx, du = trial - x, dual - u
        x = x + relaxation * (dx - mu * (2 - theta) * gamma * STEPS.T @ du)
        u = u + relaxation * (du + (1 - mu) * (2 - theta) * sigma * STEPS @ dx)
    pieces = co.squared_distance(centre), co.box(-0.2, 0.2), co.l1_norm(0.03), STEPS
    options = {"method": "afba", "theta": theta, "mu": mu, "relaxation": relaxation}
    printed = {"preset": "paper", "primal_step": gamma, "dual_step": sigma, "max_iterations": 6}
    found = co.minimize(*pieces, **options, **printed)
    assert np.r_[found.x, found.y] == approx(np.r_[trial, dual], abs=1e-12)
    expected = co.minimize(*pieces, tolerance=1e-9).x
    assert co.minimize(*pieces, **options, tolerance=1e-9).x == approx(expected, abs=1e-6)


def test_afba_solves_a_complementarity_problem():
    twist = (w := RANDOM.normal(size=(8, 8))) - w.T
    step, unit = 0.5 / (1 + norm(twist, 2)), np.eye(8)
    found = co.find_zero(
        lambda z: np.maximum(step * z, 0),
        unit / step,
        step * unit,
        twist,
        lambda z: z - B[:8],
        tolerance=1e-9,
    )
    assert found.status == "optimal"
    assert np.minimum(found.x, twist @ found.x + found.x - B[:8]) == approx(0, abs=1e-7)


def test_sfdr_lipschitz_follows_remark_4_at_its_rate():
    # g is strongly convex, and f only Lipschitz. The answer is on the plane of h.
    twist = np.diag([1.0, 0.5, 0, 0, 0])
    centre, ones = np.array([0.9, 0.6, -0.5, -1, 0]), np.ones(5)
    g = co.plus_quadratic(co.box(0, 1), -centre, 1)
    pieces = (
        co.smooth_function(lambda x: x @ twist @ x / 2, lambda x: twist @ x, 1),
        g,
        co.slab(ones, 1, 1),
    )
    options = {"method": "sfdr-lipschitz", "preset": "paper", "primal_step": 1, "tolerance": 1e-15}

    def prox(z, step):
        return np.clip((z + step * centre) / (1 + step), 0, 1)

    step, other = 1, np.zeros(5)
    u, path = (other - prox(other, step)) / step, []
    for _ in range(1000):
        x = prox(other + step * u, step)
        u = u + (other - x) / step
        step /= np.sqrt(1 + 2 * step * (1 - step / 2))
        other = x - step * (u + twist @ x)
        other -= ones * (other.sum() - 1) / 5
        path.append(x)
    exact = co.minimize(*pieces, tolerance=1e-12).x
    for steps in 10, 100, 1000:
        found = co.minimize(*pieces, max_iterations=steps, **options).x
        assert found == approx(path[steps - 1], abs=1e-10)
        assert norm(found - exact) ** 2 <= 4 / steps**2
