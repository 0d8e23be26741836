"""The max-cut bound of a cycle of odd length n, which is n (1 + cos(pi / n)) / 2, from CVXPY."""

import cvxpy as cp
import numpy as np

import chorda

order = 101
vertex = np.arange(order)
matrix = cp.Variable((order, order), PSD=True)
cut = cp.sum(1 - matrix[vertex, (vertex + 1) % order]) / 2
problem = cp.Problem(cp.Maximize(cut), [cp.diag(matrix) == 1])
problem.solve(solver=chorda.CHORDA())

expected = order * (1 + np.cos(np.pi / order)) / 2
print(f"{problem.status}: the bound is {problem.value:.4f}, and should be {expected:.4f}")
raise SystemExit(0 if problem.status == cp.OPTIMAL and abs(problem.value - expected) < 0.01 else 1)
