#pragma once

#include <functional>

#include "network/halo.hpp"

namespace chorda {

/// The least eigenvalue of a symmetric operator, by Lanczos steps. The orthogonality that is lost along the way
/// only repeats eigenvalues that have been found.
class Lanczos {
public:
    /// A run that may be longer than this keeps no basis, and takes its steps again for the vector.
    static constexpr Index most_kept_steps = 60;

    struct Estimate {
        double value = infinity;  ///< never below the least eigenvalue
        double residual = 0;      ///< some eigenvalue is this near
        double change = 0;        ///< how far the value has fallen since the last estimate
        double norm = 0;          ///< roughly the operator's
        Index steps = 0;
        bool converged = false;  ///< false when the run has ended at its cap on steps
    };

    /// apply(in, out) sets out = M in, with this rank's term if there is a halo.
    Lanczos(std::function<void(ConstSpan, Span)> apply, Vector start, const Halo& halo = Halo::none())
        : apply_(std::move(apply)), start_(std::move(start)), halo_(halo) {
        halo.spread(start_);
    }

    /// Stops once converged(estimate) holds, which it asks now and then.
    Estimate least(Index most_steps, const std::function<bool(const Estimate&)>& converged);

    /// The unit Ritz vector of the last estimate.
    Vector vector();

private:
    /// Calls visit(the basis vector) after each step, until that returns false.
    void run(const std::function<bool(ConstSpan)>& visit);
    double solve_tridiagonal();

    std::function<void(ConstSpan, Span)> apply_;
    Vector start_;
    const Halo& halo_;
    std::vector<Vector> basis_;
    Vector diagonal_;
    Vector off_diagonal_;
    Vector coordinates_;
};

}  // namespace chorda
