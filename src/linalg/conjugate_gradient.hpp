#pragma once

#include "base/watch.hpp"
#include "linalg/shared_vectors.hpp"

namespace chorda {

/// Preconditioned conjugate gradients for a positive definite operator, with a work space that is kept between solves.
class ConjugateGradient {
public:
    /// With a halo, which must outlive it, every vector is consistent.
    explicit ConjugateGradient(const Halo& halo = Halo::none()) : halo_(&halo) {}

    static void unpreconditioned(ConstSpan in, Span out) { copy(in, out); }

    /// Improves x until the residual's norm is at most `allowed`, and returns the steps taken.
    /// apply(in, out) sets out = M in; precondition(in, out) sets out to an approximation of M⁻¹ in.
    template <typename Apply, typename Precondition>
    Index solve(const Apply& apply, const Precondition& precondition, ConstSpan rhs, Span x, double allowed,
                Index most_steps) {
        for (Vector* vector : {&residual_, &direction_, &image_}) vector->resize(rhs.size());
        apply(x, image_);
        copy(rhs, residual_);
        add_scaled(residual_, -1, image_);
        double last_energy = infinity;
        Index steps = 0;
        for (fill(direction_, 0); steps < most_steps && norm(*halo_, residual_) > allowed; ++steps) {
            Watch::poll();
            precondition(residual_, image_);
            const double energy = dot(*halo_, residual_, image_);
            scale(direction_, energy / last_energy);
            add_scaled(direction_, 1, image_);
            apply(direction_, image_);
            const double curvature = dot(*halo_, direction_, image_);
            if (!(curvature > 0 && energy > 0)) break;
            add_scaled(x, energy / curvature, direction_);
            add_scaled(residual_, -energy / curvature, image_);
            last_energy = energy;
        }
        return steps;
    }

private:
    const Halo* halo_;
    Vector residual_;
    Vector direction_;
    Vector image_;
};

}  // namespace chorda
