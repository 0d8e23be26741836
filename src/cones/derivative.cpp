#include "cones/derivative.hpp"

#include <cmath>

#include "cones/rules.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {
namespace {

class SeparableDerivative : public ProjectionDerivative {
public:
    explicit SeparableDerivative(const Cone& cone) : cone_(cone), slopes_(cone.size, 1.0F) {}

    void project(Span values, DerivativeWorkspace& /*work*/) override {
        if (cone_.is_zero()) return;
        project_on_dual(cone_, values);
        for (Index i = 0; i < cone_.size; ++i) slopes_[i] = values[i] > 0 ? 1 : 0;
    }
    void apply(Span direction, DerivativeWorkspace& /*work*/) const override {
        for (Index i = 0; i < cone_.size; ++i) direction[i] *= slopes_[i];
    }
    void estimate_diagonal(Span diagonal, DerivativeWorkspace& /*work*/) const override {
        std::ranges::copy(slopes_, diagonal.begin());
    }

private:
    const Cone& cone_;
    std::vector<float> slopes_;
};

/// A cone whose boundary bends equally in every direction across its rays. The projection follows a move along its own
/// ray in full, one along the normal not at all, and any other by one slope.
class RoundDerivative : public ProjectionDerivative {
public:
    explicit RoundDerivative(const Cone& cone) : cone_(cone), ray_(cone.size), normal_(cone.size) {}

    void project(Span values, DerivativeWorkspace& /*work*/) override {
        copy(values, normal_);
        project_on_dual(cone_, values);
        copy(values, ray_);
        add_scaled(normal_, -1, ray_);
        const double height = norm(ray_);
        const double distance = norm(normal_);
        // Moreau's identity leaves rounding where one part is zero.
        constexpr double negligible = 1e-14;
        const bool is_on_boundary = std::min(height, distance) > negligible * (height + distance);
        scale(ray_, is_on_boundary ? 1 / height : 0);
        scale(normal_, is_on_boundary ? 1 / distance : 0);
        slope_ = is_on_boundary ? slope_across(height, distance) : height > distance ? 1 : 0;
    }

    void apply(Span direction, DerivativeWorkspace& /*work*/) const override {
        const double along_ray = (1 - slope_) * dot(ray_, direction);
        const double along_normal = slope_ * dot(normal_, direction);
        for (Index i = 0; i < cone_.size; ++i)
            direction[i] = slope_ * direction[i] + along_ray * ray_[i] - along_normal * normal_[i];
    }

    void estimate_diagonal(Span diagonal, DerivativeWorkspace& /*work*/) const override {
        for (Index i = 0; i < cone_.size; ++i)
            diagonal[i] = std::max(0.0, slope_ + (1 - slope_) * square(ray_[i]) - slope_ * square(normal_[i]));
    }

    double projection_cost() const override { return 3 * chorda::projection_cost(cone_); }

protected:
    /// That of the second-order cone.
    virtual double slope_across(double height, double distance) const { return height / (height + distance); }

    const Cone& cone_;
    Vector ray_;  // these two have norm one, or are zero off the boundary
    Vector normal_;
    double slope_ = 1;
};

/// Any cone of three rows is round, having one direction across. A central difference gives the slope there to about
/// ten digits, on flat faces and edges too.
class ThreeRowDerivative : public RoundDerivative {
public:
    using RoundDerivative::RoundDerivative;

private:
    double slope_across(double height, double distance) const override {
        constexpr double relative_step = 1e-5;  // about the cube root of the rounding error
        const double step = relative_step * (height + distance);
        double across[3];
        for (int i = 0; i < 3; ++i)
            across[i] = ray_[(i + 1) % 3] * normal_[(i + 2) % 3] - ray_[(i + 2) % 3] * normal_[(i + 1) % 3];
        const auto reach = [&](double offset) {
            double moved[3];
            for (int i = 0; i < 3; ++i) moved[i] = height * ray_[i] + distance * normal_[i] + offset * across[i];
            project_on_dual(cone_, moved);
            return dot(moved, across);
        };
        return std::clamp((reach(step) - reach(-step)) / (2 * step), 0.0, 1.0);
    }
};

}  // namespace

std::unique_ptr<ProjectionDerivative> differentiate_separable(const Cone& cone) {
    return std::make_unique<SeparableDerivative>(cone);
}

std::unique_ptr<ProjectionDerivative> differentiate_second_order(const Cone& cone) {
    return std::make_unique<RoundDerivative>(cone);
}

std::unique_ptr<ProjectionDerivative> differentiate_three_rows(const Cone& cone) {
    return std::make_unique<ThreeRowDerivative>(cone);
}

}  // namespace chorda
