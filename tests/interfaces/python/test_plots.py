"""The cliques and the two pictures."""

import numpy as np
from matplotlib.figure import Figure

import chorda
from recheck import ring_cut, ring_laplacian

ORDER = 100


def test_the_cliques_cover_the_pattern_and_are_drawn_under_it() -> None:
    problem = chorda.Problem.from_data(*ring_cut(ORDER))
    nonzero = ring_laplacian(ORDER, 0).toarray() != 0
    sparsity = problem.sparsity()
    covered = np.zeros_like(nonzero)
    for clique in sparsity.cliques:
        covered[np.ix_(clique, clique)] = True
    assert (sparsity.pattern.toarray() == np.tril(nonzero)).all()
    assert covered[nonzero].all()
    assert covered.mean() < 0.5

    for reorder in (True, False):
        axes = chorda.plot_sparsity(problem, reorder=reorder, axes=Figure().subplots())
        brightness = np.asarray(axes.images[0].get_array()).sum(axis=2)
        assert ((brightness == 0).sum(), (brightness < 3).sum()) == (nonzero.sum(), covered.sum())
        assert ((brightness == 0) == nonzero).all() != reorder


def test_convergence_is_drawn_to_the_last_step() -> None:
    solution = chorda.solve(*ring_cut(ORDER), method="admm")
    axes = chorda.plot_convergence(solution, axes=Figure().subplots())
    curves = np.array([line.get_xydata() for line in axes.lines])
    assert curves[:, -1, 0].tolist() == [solution.iterations] * 3
    assert np.nanmax(curves[:, -1, 1]) < np.nanmax(curves[:, 0, 1]) / 100
