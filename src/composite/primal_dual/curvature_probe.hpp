#pragma once

#include <chorda/functions.hpp>

#include "linalg/vector_ops.hpp"

namespace chorda::composite::primal_dual {

/// Stands for a smooth function whose Lipschitz constant is unknown, and offers a guess. Each gradient is held against
/// the one before it: the methods need  |∇f(a) - ∇f(b)|² <= L (∇f(a) - ∇f(b))'(a - b).  It serves one solve.
class CurvatureProbe final : public SmoothFunction {
public:
    explicit CurvatureProbe(Smooth inner) : inner_(std::move(inner)) {}

    Index size() const override { return inner_->size(); }
    double value(ConstSpan x) const override { return inner_->value(x); }
    double lipschitz() const override { return guess_; }
    double strong_convexity() const override { return inner_->strong_convexity(); }

    void add_gradient(ConstSpan x, double factor, Span sum) const override {
        Vector gradient(x.size(), 0.0);
        inner_->add_gradient(x, 1, gradient);
        if (!all_finite(gradient)) return void(seen_ = infinity);
        add_scaled(sum, factor, gradient);
        if (!last_x_.empty()) {
            add_scaled(last_x_, -1, x);
            add_scaled(last_gradient_, -1, gradient);
            const double change = norm(last_gradient_);
            const double along = std::max(dot(last_gradient_, last_x_), least_cosine * change * norm(last_x_));
            if (norm(last_x_) > noise * norm(x) && change > noise * norm(gradient))
                seen_ = std::max(seen_, square(change) / along);
        }
        last_x_.assign(x.begin(), x.end());
        last_gradient_ = std::move(gradient);
    }

    /// Whether a gradient has shown the guess to be too low.
    bool is_exceeded() const { return seen_ > guess_; }

    /// For a new start: raises a guess that was too low, and lowers one that was far too high.
    void revise() const {
        if (seen_ > 0) guess_ = std::clamp(margin * seen_, guess_ / most_fall, guess_ * most_rise);
        seen_ = 0;
        last_x_.clear();
    }

private:
    static constexpr double margin = 1.5;
    static constexpr double most_rise = 10;  // after a wild step, what was seen may hold only far away
    static constexpr double most_fall = 4;
    static constexpr double noise = 1e-12, least_cosine = 1e-3;  // below these, a difference is mostly rounding

    Smooth inner_;
    mutable double guess_ = 1;
    mutable double seen_ = 0;
    mutable Vector last_x_;
    mutable Vector last_gradient_;
};

}  // namespace chorda::composite::primal_dual
