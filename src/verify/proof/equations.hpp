#pragma once

#include <optional>

#include "linalg/sparse_cholesky.hpp"
#include "verify/proof/affine_map.hpp"

namespace chorda {

/// Proves that linear equations E u + f = 0 have an exact solution near a point that almost meets them. If E W has full
/// row rank, for a diagonal W, one lies within W ‖E u + f‖ / σ_min(E W) in each unknown. The singular value is bounded
/// by a test of the Gram matrix. An equation that follows exactly from the others is set aside.
class ProvedEquations {
public:
    /// The map must outlive it. `reaches` say about how far each unknown may move.
    ProvedEquations(const AffineMap& map, const Vector& reaches);

    /// Whether the rank has been proved. The other calls need that.
    bool is_regular() const { return least_singular_value_ > 0; }

    /// Moves a point, or a direction, onto the equations as nearly as doubles allow.
    void project(Vector& point);

    /// Balls around the point that hold an exact solution.
    std::optional<Balls> enclose(const Vector& point) const;

private:
    bool set_aside_dependent();
    void bound_singular_value();
    Vector scaled_residuals(const Balls& point, double (*take)(Ball)) const;

    const AffineMap& map_;
    Vector weights_;  // W, in powers of two, and zero for an unknown that need not move
    Indices kept_;
    Indices constant_;     // the equations with no unknown
    Vector row_units_;     // of the kept equations
    SparseMatrix scaled_;  // their transpose, times both
    std::optional<SparseCholesky> factor_;
    double least_singular_value_ = 0;
};

}  // namespace chorda
