#pragma once

#include <optional>

#include "problem/solution.hpp"
#include "problem/subdomain.hpp"
#include "transform/scaling.hpp"

namespace chorda {

/// The residual, relative to its scale, up to which a ray proves infeasibility.
inline constexpr double ray_tolerance = 1e-6;

/// The figures of an iterate that tell whether it is worth verifying, as an optimum or as a ray.
struct ErrorEstimate {
    Measures measures;
    double error = infinity;
    double primal_ray_residual = infinity;
    double dual_ray_residual = infinity;
};

/// The arithmetic of the verifier: every figure that a status depends on, for points in the problem's own layout.
/// It takes for granted that s and y lie in their cones. Only the first call of a method allocates.
class Residuals {
public:
    /// Of one rank's part of a problem, it offers only `estimate`, which every rank calls.
    explicit Residuals(const Problem& problem, Subdomain& subdomain = Subdomain::whole());

    /// The point's residuals and objectives. The other methods refer to the point last measured.
    const Measures& measure(const Point& point);

    /// Measures the point, and adds its `error` and its residuals as a ray.
    ErrorEstimate estimate(const Point& point, double dual_weight = 1);

    /// The least tolerance at which the point is optimal, by the three measures and the products of residuals and
    /// multipliers. For an estimate, the dual residual can be given less weight.
    double error(double dual_weight = 1) const;

    /// The same by the tests that judge each row and column on its own scale. They are dearer, so ask for them last.
    double scaled_error(const Point& point, double dual_weight = 1);

    /// How far y, or x with s, is from being a ray; infinite when it points the wrong way.
    double primal_ray_residual() const;
    double dual_ray_residual() const;

    /// The ray's residual as it would be on the equilibrated problem.
    double scaled_primal_ray_residual();
    double scaled_dual_ray_residual();

    /// How nearly the terms of the ray's residual cancel, in the worst column of A'y or the worst cone of Ax + s.
    /// A small value shows that the ray is exact for data with that relative error, whatever the units.
    double primal_ray_cancellation(const Point& point);
    double dual_ray_cancellation(const Point& point);

    const Scaling& equilibration();

private:
    void measure_objective_shifts(const Point& point);
    void add_up_magnitudes(const Point& point);

    const Problem& problem_;
    Subdomain& subdomain_;
    bool has_block_;
    double b_norm_;
    double c_norm_;
    Vector column_norms_;
    double scaled_c_norm_;      // of D⁻¹c, with D the column norms
    double scaled_p_norm_ = 0;  // of D⁻¹PD⁻¹
    std::optional<Scaling> equilibration_;

    Measures measures_;
    Vector image_;      // Ax + s
    Vector adjoint_;    // A'y
    Vector gradient_;   // Px
    double cost_ = 0;   // c'x
    double price_ = 0;  // b'y
    double image_norm_ = 0;
    double row_shift_ = 0;        // a bound on |y'(Ax + s - b)|
    double column_shift_ = 0;     // and on |x'(Px + A'y + c)|
    Vector row_magnitude_;        // |A||x|
    Vector column_magnitude_;     // |A|'|y|
    Vector quadratic_magnitude_;  // |P||x|
    Vector sorted_;
    Vector shifts_;  // those of the split blocks, then of the other rows, then of the columns
};

}  // namespace chorda
