#include "composite/decentralized/local_solver.hpp"

#include <cmath>

#include "linalg/vector_ops.hpp"

namespace chorda::decentralized {

// A proximal gradient step from `ahead_` to `next_`.
void LocalSolver::descend(const Node& node, double weight, ConstSpan target, double step) {
    excess_.resize(target.size());
    node.coupling ? node.coupling->apply(ahead_, excess_) : copy(ahead_, excess_);
    add_scaled(excess_, -1, target);
    node.coupling ? node.coupling->apply_transposed(excess_, next_) : copy(excess_, next_);
    scale(next_, weight);
    if (node.f) node.f->add_gradient(ahead_, 1, next_);
    for (Index k = 0; k < length(next_); ++k) next_[k] = ahead_[k] - step * next_[k];
    apply_prox(node, next_, step);
}

// FISTA, restarted when it moves uphill (O'Donoghue and Candès, "Adaptive restart for accelerated gradient schemes").
void LocalSolver::solve(const Nodes& nodes, Index i, double weight, ConstSpan target, Span x) {
    const Node& node = nodes[i];
    if (!node.f && !node.coupling) {
        copy(target, x);
        apply_prox(node, x, 1 / weight);
        return;
    }
    constexpr int most_steps = 2000;
    constexpr double reduction = 1e-6;
    const double curvature = (node.f ? node.f->lipschitz() : 0) + weight * square(nodes.coupling_norm(i));
    const double step = 1 / (curvature > 0 ? curvature : weight);
    ahead_.assign(x.begin(), x.end());
    next_.resize(x.size());
    double first_move = 0;
    double run = 0;
    for (int count = 0; count < most_steps; ++count) {
        descend(node, weight, target, step);
        double move = 0;
        double uphill = 0;
        for (Index k = 0; k < length(x); ++k) {
            move = std::max(move, std::abs(next_[k] - ahead_[k]));
            uphill += (ahead_[k] - next_[k]) * (next_[k] - x[k]);
        }
        run = uphill > 0 ? 0 : run + 1;
        for (Index k = 0; k < length(x); ++k) {
            ahead_[k] = next_[k] + std::max(run - 1, 0.0) / (run + 2) * (next_[k] - x[k]);
            x[k] = next_[k];
        }
        if (count == 0) first_move = move;
        const double rounding =
            4 * machine_epsilon * (max_abs(x) + step * weight * nodes.coupling_norm(i) * max_abs(target));
        if (!(move > std::max(reduction * first_move, rounding))) return;
    }
}

}  // namespace chorda::decentralized
