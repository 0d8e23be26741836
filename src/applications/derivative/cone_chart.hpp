#pragma once

#include <memory>

#include "cones/cone.hpp"
#include "linalg/dense_matrix.hpp"
#include "linalg/sparse_matrix.hpp"

namespace chorda {

/// Coordinates z for one member of a complementary pair, near a solution. With G the Jacobian of that member, and D the
/// Hessian of its product with the other, w, complementarity is  G'w = 0,  and its derivative is  D dz + G'dw = 0.
///
/// For a symmetric cone the member is a square: r² for an inequality, r∘r for a second-order cone, and R R' for a
/// block (Burer and Monteiro, "A nonlinear programming algorithm for solving semidefinite programs via low-rank
/// factorization"). So a block's D is a copy of w for each column of R, and is as sparse as w is.
class ConeChart {
public:
    using Row = std::vector<std::pair<Index, double>>;

    virtual ~ConeChart() = default;

    virtual Index unknowns() const = 0;
    virtual void write_member(Span values) const = 0;

    /// Appends a row of G.
    virtual void add_row(Index row, Row& entries) const = 0;

    /// Appends the lower triangle of D.
    virtual void add_curvature(ConstSpan other, std::vector<Triplet>& entries) const = 0;

    /// Takes a step, after which the other member is as given.
    virtual void move(ConstSpan step, ConstSpan other) = 0;

    /// Whether strict complementarity fails, for members whose typical size is one.
    virtual bool is_at_kink(ConstSpan other) const = 0;
};

/// For a cone that is neither a block nor a box, and the member y. The cone must outlive the chart.
std::unique_ptr<ConeChart> make_chart(const Cone& cone, ConstSpan y, ConstSpan s);

/// For a block, from a factor with orthogonal rows, of which it keeps those that outweigh the other member.
std::unique_ptr<ConeChart> make_block_chart(const Cone& block, const DenseMatrix& factor, ConstSpan other);

/// Whether neither of two sizes, whose product should be zero, stands out.
inline bool are_both_small(double one, double other) {
    constexpr double least_size = 1e-7, least_ratio = 1e3;
    return std::max(std::abs(one), std::abs(other)) <
           std::max(least_size, least_ratio * std::min(std::abs(one), std::abs(other)));
}

}  // namespace chorda
