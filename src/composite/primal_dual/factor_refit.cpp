#include "composite/primal_dual/factor_refit.hpp"

#include <numeric>

#include "linalg/lbfgs.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda::composite::primal_dual {
namespace {

/// X = radius L R' / (|z|² / 2), where z holds the rows of L and of R, and a slack. The nuclear norm of L R' is at most
/// (|L|² + |R|²) / 2, so every z is feasible. A symmetric X has R = L, and |z|² for its divisor.
class FactoredLoss {
public:
    FactoredLoss(const CompletionProblem& problem, Index rank)
        : problem_(problem), rank_(rank), first_right_(problem.positive_semidefinite ? 0 : problem.rows) {}

    Index size() const { return (first_right_ + problem_.columns) * rank_ + 1; }
    Index left(Index row) const { return row * rank_; }
    Index right(Index column) const { return (first_right_ + column) * rank_; }
    double unit(const Vector& z) const {
        return problem_.radius * (problem_.positive_semidefinite ? 1 : 2) / dot(z, z);
    }

    double evaluate(const Vector& z, Vector& gradient) const {
        const double factor = unit(z);
        const auto count = static_cast<double>(problem_.observations.size());
        gradient.assign(z.size(), 0.0);
        double loss = 0;
        double along = 0;
        for (const Observation& seen : problem_.observations) {
            const Index i = left(seen.row), j = right(seen.column);
            double entry = 0;
            for (Index k = 0; k < rank_; ++k) entry += z[i + k] * z[j + k];
            const double error = factor * entry - seen.value;
            loss += square(error);
            along += error * factor * entry;
            const double slope = factor * error / count;
            for (Index k = 0; k < rank_; ++k) gradient[i + k] += slope * z[j + k];
            for (Index k = 0; k < rank_; ++k) gradient[j + k] += slope * z[i + k];
        }
        add_scaled(gradient, -2 * along / count / dot(z, z), z);
        return loss / (2 * count);
    }

private:
    const CompletionProblem& problem_;
    Index rank_;
    Index first_right_;
};

void minimize_factored(const FactoredLoss& loss, Vector& z, double gap, Index most_steps) {
    constexpr int most_halvings = 30;
    constexpr Index memory = 8;
    constexpr double sufficient_fall = 1e-4, first_reach = 0.1;
    SecantPairs pairs(memory);
    Vector gradient;
    Vector next_gradient;
    double value = loss.evaluate(z, gradient);
    double unit = first_reach * norm(z) / (norm(gradient) + tiny);
    for (Index step = 0; step < most_steps && norm(gradient) * norm(z) > gap; ++step) {
        Vector move = pairs.solve(gradient, [&](Vector q) {
            scale(q, unit);
            return q;
        });
        scale(move, -1);
        Vector next;
        for (int halving = 0;; ++halving, scale(move, 0.5)) {
            if (halving == most_halvings) return;
            next = z;
            add_scaled(next, 1, move);
            const double next_value = loss.evaluate(next, next_gradient);
            if (!(next_value < value + sufficient_fall * dot(gradient, move))) continue;
            value = next_value;
            break;
        }
        Vector change = next_gradient;
        add_scaled(change, -1, gradient);
        const double ratio = dot(move, change) / (dot(change, change) + tiny);
        if (pairs.remember(std::move(move), std::move(change))) unit = ratio;
        z = std::move(next);
        std::swap(gradient, next_gradient);
    }
}

}  // namespace

SingularFactors refit_factors(const CompletionProblem& problem, const SingularFactors& start, double gap) {
    constexpr double least_slack = 1e-4;  // of the radius; a slack of zero has no gradient, and could not grow
    const Index rank = length(start.values);
    const FactoredLoss loss(problem, rank);
    Vector z(loss.size());
    for (Index k = 0; k < rank; ++k) {
        const double root = std::sqrt(start.values[k]);
        for (Index j = 0; j < problem.columns; ++j) z[loss.right(j) + k] = root * start.right(j, k);
        for (Index i = 0; i < problem.rows; ++i) z[loss.left(i) + k] = root * start.left(i, k);
    }
    const double room = problem.radius - std::accumulate(start.values.begin(), start.values.end(), 0.0);
    z.back() = std::sqrt((problem.positive_semidefinite ? 1 : 2) * std::max(room, least_slack * problem.radius));
    constexpr Index most_steps = 200, most_column_passes = 8000;  // the second bounds the work at a high rank
    minimize_factored(loss, z, gap, std::min(most_steps, most_column_passes / rank + 1));

    scale(z, std::sqrt(loss.unit(z)));
    SingularFactors found{DenseMatrix(problem.rows, rank), Vector(rank, 1.0), DenseMatrix(problem.columns, rank)};
    for (Index k = 0; k < rank; ++k) {
        for (Index i = 0; i < problem.rows; ++i) found.left(i, k) = z[loss.left(i) + k];
        for (Index j = 0; j < problem.columns; ++j) found.right(j, k) = z[loss.right(j) + k];
    }
    return found;
}

}  // namespace chorda::composite::primal_dual
