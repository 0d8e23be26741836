"""The first-order baselines of Zhang and Xiao's Figure 11.2, on `chorda fit`'s logistic model.

A row is a sample with a 1 appended, times its label. Each method returns the objective by round.
"""

from typing import Any

import numpy as np
from scipy.special import expit

from experiments._fit import LAMBDA


def penalties(rows: Any) -> Any:
    return np.r_[np.full(rows.shape[1] - 1, LAMBDA), 0]


def objective(rows: Any, weights: Any) -> float:
    return float(np.logaddexp(0, -(rows @ weights)).mean() + penalties(rows) @ weights**2 / 2)


def accelerated_gradient(rows: Any, rounds: int) -> list[float]:
    """A round for each gradient, and one for each trial of the adaptive line search."""
    weights = ahead = np.zeros(rows.shape[1])
    values, curvature, streak = [objective(rows, weights)], 0.25, 0
    while len(values) < rounds:
        gradient = penalties(rows) * ahead - rows.T @ expit(-(rows @ ahead)) / rows.shape[0]
        start = objective(rows, ahead)
        curvature *= 0.4
        for _ in range(rounds):
            curvature *= 2
            values.append(values[-1])
            trial = ahead - gradient / curvature
            if (value := objective(rows, trial)) <= start - gradient @ gradient / (2 * curvature):
                break
        streak = streak + 1 if value < values[-1] else 0
        values.append(value)
        ahead, weights = trial + streak / (streak + 3) * (trial - weights), trial
    return values[:rounds]


class AdmmNode:
    """Minimizes its loss plus penalty |x - target|² / 2, in the singular basis of its rows."""

    def __init__(self, rows: Any, share: float) -> None:
        used = rows[:, np.unique(rows.indices)].toarray()
        left, sizes, _ = np.linalg.svd(used, full_matrices=False)
        self.columns, self.share, self.basis = rows.T, share, left * sizes
        self.rows, self.move, self.inverse = rows, np.zeros(len(sizes)), np.zeros(0)

    def solve(self, target: Any, penalty: float) -> Any:
        """Damped Newton steps, whose Hessian is kept while it serves."""
        scores, sizes = self.rows @ target, []
        for _ in range(100):
            chances = expit(-scores - self.basis @ self.move)
            descent = self.share * chances @ self.basis - penalty * self.move
            sizes.append(float(np.linalg.norm(descent)))
            if sizes[-1] <= max(1e-4 * sizes[0], 1e-14):
                break
            if not self.inverse.size or (len(sizes) > 1 and sizes[-1] > sizes[-2] / 4):
                hessian = self.share * (self.basis.T * chances * (1 - chances)) @ self.basis
                self.inverse = np.linalg.inv(hessian + penalty * np.eye(len(descent)))
            step = self.inverse @ descent
            reach = np.abs(self.basis @ step).max()
            self.move += np.log1p(reach) / reach * step
        return target + self.columns @ chances * (self.share / penalty)


def consensus_admm(rows: Any, count: int, penalty: float, rounds: int) -> list[float]:
    """A round for each step: the nodes solve, and their answers are averaged."""
    nodes = [AdmmNode(rows[first::count], count / rows.shape[0]) for first in range(count)]
    weights, duals, values = np.zeros(rows.shape[1]), np.zeros((count, rows.shape[1])), []
    for _ in range(rounds):
        for node, dual in zip(nodes, duals, strict=True):
            dual += node.solve(weights - dual, penalty)
        weights = duals.mean(axis=0) * penalty / (penalty + penalties(rows))
        duals -= weights
        values.append(objective(rows, weights))
    return values
