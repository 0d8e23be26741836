#pragma once

#include <deque>

#include "base/aligned_vector.hpp"
#include "linalg/dense_matrix.hpp"
#include "linalg/vector_ops.hpp"
#include "network/collectives.hpp"

namespace chorda {

/// Multiplies a vector q by the inverse Hessian of limited-memory BFGS (Nocedal and Wright, "Numerical optimization",
/// algorithm 7.4). Pair k, from the oldest, is a move of step(k) times a direction d, and the gradient's change y.
///
/// The caller holds q and the pairs, in whatever form suits it. along_direction(k) gives d'q / d'y, along_change(k)
/// gives y'q / d'y, and the others add a multiple of y or of d to q, or multiply q by the first guess.
void two_loop_recursion(Index pairs, auto along_direction, auto add_change, auto apply_first_guess, auto step,
                        auto along_change, auto add_direction) {
    Vector alpha(pairs);
    for (Index k = pairs - 1; k >= 0; --k) add_change(k, -(alpha[k] = along_direction(k)));
    apply_first_guess();
    for (Index k = 0; k < pairs; ++k) add_direction(k, step(k) * alpha[k] - along_change(k));
}

/// The recursion on the vectors themselves, in double precision: for a long memory, or a first guess that is a matrix.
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

    Vector solve(Vector q, const auto& first_guess) const {
        two_loop_recursion(
            length(pairs_), [&](Index k) { return dot(pairs_[k].move, q) / pairs_[k].curvature; },
            [&](Index k, double factor) { add_scaled(q, factor, pairs_[k].change); },
            [&] { q = first_guess(std::move(q)); }, [](Index) { return 1.0; },
            [&](Index k) { return dot(pairs_[k].change, q) / pairs_[k].curvature; },
            [&](Index k, double factor) { add_scaled(q, factor, pairs_[k].move); });
        return q;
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

/// The recursion on inner products, so that a direction takes two passes over the history (Chen, Wang and Zhou,
/// "Large-scale L-BFGS using MapReduce"). Single precision will do for a direction, and is twice as fast.
class Lbfgs {
public:
    /// On several ranks, each has entries of its own.
    explicit Lbfgs(Index size, Communicator& ranks = one_rank());

    /// Forgets the history.
    void reset();

    /// Where the caller writes the gradient at the new point.
    float* gradient() { return gradient_.data(); }

    /// Records the move of `step` times the last direction, finds the next direction, and returns the slope along it.
    double advance(double step);

    const float* direction() const { return column(2 * newest_); }
    bool has_history() const { return used_ > 0; }

private:
    static constexpr Index slots = 4;

    // Slot k has a direction in column 2k, and the change of the gradient along it in column 2k + 1.
    const float* column(Index k) const { return history_.data() + k * size_; }
    void record();
    Vector coefficients() const;

    Communicator* ranks_;
    Index size_;
    Index used_ = 0;
    Index newest_ = 0;
    bool moved_ = false;
    AlignedVector<float> gradient_;
    AlignedVector<float> last_gradient_;
    AlignedVector<float> history_;
    Vector steps_;
    DenseMatrix products_;  // of each column with each change of the gradient
    Vector slopes_;         // of each column with the gradient; last, the gradient's with itself
};

}  // namespace chorda
