#pragma once

#include <array>

#include "problem/problem.hpp"

namespace chorda {

/// An affine function of a DualModel's unknowns.
struct Affine {
    enum class Kind : char { free, nonnegative, cone, matrix };

    /// The real part of the factor times an unknown. Only an entry of the matrix has a column.
    struct Term {
        Kind kind;
        Index row;
        Index column;
        Complex factor;
    };

    double constant = 0;
    std::vector<Term> terms;

    /// The real part of factor W(row, column).
    static Affine entry(Index row, Index column, Complex factor) { return {0, {{Kind::matrix, row, column, factor}}}; }

    Affine& add(double factor, const Affine& other);

    /// At a point of the model's problem.
    double value(const Point& point) const;
};

Affine operator-(Affine left, const Affine& right);

/// Builds a minimization over scalars and a Hermitian matrix W ⪰ 0, of which only the entries that it uses are stored.
/// That needs W to be a dual matrix, so the model is the dual of the problem, with a variable for each equation.
class DualModel {
public:
    /// The problem's cones: free scalars, nonnegative ones, W, and then the second-order cones.
    static constexpr Index matrix_cone = 2;

    explicit DualModel(Index order) : order_(order) {}

    /// A new scalar. Either bound may be infinite.
    Affine between(double lower, double upper);

    /// Three new scalars, of which the first is at least the norm of the others.
    std::array<Affine, 3> in_cone();

    void require_zero(Affine function);
    void require_nonnegative(const Affine& function);
    void add_cost(double factor, const Affine& function) { cost_.add(factor, function); }

    Problem build() const;

private:
    Affine unknown(Affine::Kind kind);

    Index order_;
    std::array<Index, 3> counts_{};  // by kind
    Affine cost_;
    std::vector<Affine> equations_;
};

}  // namespace chorda
