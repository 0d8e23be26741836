#pragma once

#include <deque>

#include "linalg/vector_ops.hpp"

namespace chorda::disco {

/// The last moves, each with the gradient's change along it. The low-rank engine's L-BFGS keeps four in single
/// precision, which would waste rounds here.
class SecantPairs {
public:
    explicit SecantPairs(Index memory) : memory_(memory) {}

    /// False, and the pair is ignored, unless it shows a positive curvature.
    bool remember(Vector move, Vector change) {
        const double curvature = dot(move, change);
        if (!(curvature > 0 && curvature < infinity)) return false;
        if (length(pairs_) == memory_) pairs_.pop_front();
        pairs_.push_back({std::move(move), std::move(change), curvature});
        return true;
    }

    void forget() { pairs_.clear(); }

    /// Applies an inverse Hessian: `first_guess`, after a BFGS update with each pair (Nocedal and Wright, "Numerical
    /// optimization", algorithm 7.4).
    template <typename Inverse>
    Vector solve(Vector side, const Inverse& first_guess) const {
        Vector along(pairs_.size());
        for (Index k = length(pairs_) - 1; k >= 0; --k) {
            along[k] = dot(pairs_[k].move, side) / pairs_[k].curvature;
            add_scaled(side, -along[k], pairs_[k].change);
        }
        side = first_guess(std::move(side));
        for (Index k = 0; k < length(pairs_); ++k)
            add_scaled(side, along[k] - dot(pairs_[k].change, side) / pairs_[k].curvature, pairs_[k].move);
        return side;
    }

private:
    struct Pair {
        Vector move;
        Vector change;
        double curvature;
    };

    Index memory_;
    std::deque<Pair> pairs_;
};

}  // namespace chorda::disco
