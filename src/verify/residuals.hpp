#pragma once

#include "problem/solution.hpp"
#include "verify/failure.hpp"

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

/// The figures of a point in the problem's own layout and units, which the monitor and the verifier share.
/// It takes for granted that s and y lie in their cones. Only the first call of a method allocates.
class Residuals {
public:
    /// It takes a part.
    explicit Residuals(const Problem& problem);

    /// The point's residuals and objectives. The other methods refer to the point last measured.
    const Measures& measure(const Point& point);

    /// The same with the sums in double-double, if rounding could otherwise move a figure by the given amount.
    const Measures& measure_to(double accuracy, const Point& point);

    /// Measures the point, and adds its `error` and its residuals as a ray.
    ErrorEstimate estimate(const Point& point, double dual_weight = 1);

    /// The least tolerance at which the point is optimal, by the three measures and the products of residuals and
    /// multipliers. For an estimate, the dual residual can be given less weight.
    Failure error(double dual_weight = 1) const;

    /// The part of that which concerns the objective, where `unit` is the size below which it counts as zero.
    Failure objective_error(double unit, double dual_weight = 1) const;

    /// How far y, or x with s, is from being a ray; infinite when it points the wrong way. Without `with_bounds`, the
    /// constraints that x = 0 meets do not count toward the size of b.
    double primal_ray_residual(bool with_bounds = true);
    double dual_ray_residual() const;

private:
    const Measures& conclude(const Point& point, const double (&products)[3]);
    double row_residual(Index i) const { return exact_rows_.empty() ? image_[i] - problem_.b[i] : exact_rows_[i]; }
    double column_residual(Index j) const {
        return exact_columns_.empty() ? gradient_[j] + adjoint_[j] + problem_.c[j] : exact_columns_[j];
    }
    void measure_objective_shifts(const Point& point);
    double objective_size() const;

    const Problem& problem_;
    Communicator& ranks_;
    const Halo& columns_;
    bool has_block_;
    double b_norm_;
    double forcing_norm_ = not_a_number;  // found when first needed
    double c_norm_;
    Vector column_norms_;
    double scaled_c_norm_;      // of D⁻¹c, with D the column norms
    double scaled_p_norm_ = 0;  // of D⁻¹PD⁻¹

    Measures measures_;
    Vector image_;       // Ax + s
    Vector adjoint_;     // A'y
    Vector gradient_;    // Px
    Vector exact_rows_;  // the two residuals, when they were summed in double-double
    Vector exact_columns_;
    double cost_ = 0;   // c'x
    double price_ = 0;  // b'y
    double image_norm_ = 0;
    double row_shift_ = 0;        // a bound on |y'(Ax + s - b)|
    double column_shift_ = 0;     // and on |x'(Px + A'y + c)|
    double bare_objectives_ = 0;  // |p| + |d| without the constant
    double bare_gap_ = 0;
    Vector shifts_;  // those of the split blocks, then of the other rows, then of the columns
};

}  // namespace chorda
