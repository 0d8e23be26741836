#pragma once

#include <array>

#include "cones/barrier.hpp"

namespace chorda {

template <typename Real>
using TripleOf = std::array<Real, 3>;

/// A cone of three rows that is bounded by a concave, homogeneous function φ of two positive entries p and q:
///
///     φ(p, q) + sign · r ≥ 0,  for one sign or both.
///
/// Its barrier is  -Σ log(φ + sign · r) - w_p log p - w_q log q,  of degree three. Its functions take and give
/// points in the order (p, q, r), and dual points likewise.
template <typename Real>
class CurvedCone {
public:
    using Triple = TripleOf<Real>;

    struct Shape {
        int p, q, r;      ///< the rows
        bool both_signs;  ///< otherwise the sign is -1
        Real p_weight, q_weight;
        TripleOf<double> centre;  ///< by rows: the point at which the barrier's gradient is minus the point

        /// The Hessian of φ is -κ d d' with d = (1/p, -1/q), and κ is a multiple of p^α q^(1-α). This is α.
        double curvature_exponent;
    };

    /// φ, its two slopes, and κ.
    struct Bound {
        Real value, p_slope, q_slope, curvature;
    };

    explicit CurvedCone(const Shape& its_shape) : shape(its_shape) {}
    virtual ~CurvedCone() = default;

    virtual Bound bound(Real p, Real q) const = 0;

    /// Positive exactly inside the dual cone.
    virtual double dual_depth(const Triple& dual) const = 0;

    /// The point at which the barrier's gradient is minus this one, which lies so deep inside the dual cone.
    virtual Triple conjugate_point(const Triple& dual, double depth) const = 0;

    const Shape shape;
};

/// The barrier of such a cone, or of its dual.
template <typename Real>
std::unique_ptr<RowBarrier<Real>> make_nonsymmetric_barrier(std::unique_ptr<const CurvedCone<Real>> cone, bool of_dual);

inline constexpr double three_added_terms[] = {1, 1, 1};

}  // namespace chorda
