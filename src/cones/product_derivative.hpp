#pragma once

#include "cones/derivative.hpp"

namespace chorda {

/// A ProjectionDerivative for a product of cones, on all threads. PSD blocks must be stored whole.
class ProductDerivative {
public:
    /// The cones must outlive it.
    explicit ProductDerivative(const std::vector<Cone>& cones);

    void project(Span values);
    void apply(Span direction);
    void estimate_diagonal(Span diagonal);

    /// Predicted seconds. That of a product depends on the last projection.
    double projection_cost() const { return projection_cost_; }
    double product_cost() const { return product_cost_; }

private:
    template <typename Visit>
    void for_each(Span values, const Visit& visit);

    Indices first_row_{0};
    std::vector<std::unique_ptr<ProjectionDerivative>> cones_;
    Indices first_cone_{0};  // per task, and one past the last
    std::vector<DerivativeWorkspace> workspaces_;
    double projection_cost_ = 0;
    double product_cost_ = 0;
};

}  // namespace chorda
