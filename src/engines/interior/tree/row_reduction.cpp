#include "engines/interior/tree/row_reduction.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/vector_ops.hpp"

namespace chorda {
namespace {

// Rows are only ever rotated, so rounding leaves an absolute error, however far they have been passed.
constexpr double negligible_column = 1e-11;

// A message for the objective |x|²/2 stays within about the inverse square of this.
constexpr double weak_pivot = 1e-3;

/// Householder's QR with column pivoting (Businger and Golub), which leaves the columns where they are.
class PivotedQr {
public:
    explicit PivotedQr(DenseMatrix& matrix) : matrix_(matrix) {}

    /// Pivots among a run of columns, one for each weight, and clears what is left of them.
    void reduce(Index first, const Vector& weights) {
        while (length(pivots) < matrix_.rows) {
            Index best = -1;
            double best_size = 0;
            for (Index j = 0; j < length(weights); ++j) {
                const double squares = dot(rest_of(first + j), rest_of(first + j));
                if (squares <= square(negligible_column) || squares <= best_size * square(weights[j])) continue;
                best = first + j;
                // Rounding must not break a tie, or equal cliques would differ.
                best_size = 1.01 * squares / square(weights[j]);
            }
            if (best < 0) break;
            reflect(best, first);
            pivots.push_back(best);
        }
        for (Index j = 0; j < length(weights); ++j) fill(rest_of(first + j), 0);
    }

    Indices pivots;

private:
    Span rest_of(Index j) { return matrix_.column(j).subspan(pivots.size()); }

    void reflect(Index pivot, Index first) {
        const Span normal = rest_of(pivot);
        if (max_abs(normal.subspan(1)) == 0) return;
        const double diagonal = -std::copysign(norm(normal), normal[0]);
        normal[0] -= diagonal;
        const double factor = 1 / (diagonal * normal[0]);
        for (Index j = first; j < matrix_.columns; ++j) {
            const double overlap = j == pivot ? 0 : dot(normal, rest_of(j));
            if (overlap != 0) add_scaled(rest_of(j), factor * overlap, normal);
        }
        fill(normal, 0);
        normal[0] = diagonal;
    }

    DenseMatrix& matrix_;
};

}  // namespace

RowReduction reduce_rows(DenseMatrix equations, Index own, const Vector& stiffness) {
    const Index rows = equations.rows;
    const Index columns = equations.columns - rows;
    PivotedQr qr(equations);
    qr.reduce(0, stiffness);
    RowReduction result{.basic = qr.pivots};
    const Index rank = length(result.basic);
    qr.reduce(own, Vector(columns - own, 1.0));

    // The rows that leave: the weak ones, then those without an own variable, of which the last may be zero.
    Indices leaving;
    Vector link_factors;
    for (Index i = 0; i < rank; ++i) {
        double squares = 0;
        for (Index j = own; j < columns; ++j) squares += square(equations(i, j));
        const double pivot = std::abs(equations(i, result.basic[i])) / stiffness[result.basic[i]];
        if (!(pivot < weak_pivot * std::sqrt(squares))) continue;
        leaving.push_back(i);
        link_factors.push_back(pivot);
    }
    const Index links = length(leaving);
    for (Index i = rank; i < rows; ++i) leaving.push_back(i);

    result.passed = DenseMatrix(links + length(qr.pivots) - rank, columns - own + links);
    result.rotation = DenseMatrix(rank + length(leaving), rows);
    for (Index k = 0; k < length(leaving); ++k) {
        const Index i = leaving[k];
        for (Index j = own; j < columns && k < result.passed.rows; ++j) result.passed(k, j - own) = equations(i, j);
        if (k < links) result.passed(k, columns - own + k) = link_factors[k];
        for (Index j = 0; j < rows; ++j) result.rotation(rank + k, j) = equations(i, columns + j);
        for (Index j = own; j < equations.columns; ++j) equations(i, j) = 0;
    }

    // R (dependence, rotation) = (-the other columns, Q'D), with R held as its transpose.
    DenseMatrix triangle(rank, rank);
    DenseMatrix& solved = result.dependence = DenseMatrix(rank, columns + links + rows);
    for (Index i = 0; i < rank; ++i) {
        for (Index j = i; j < rank; ++j) triangle(j, i) = equations(i, result.basic[j]);
        for (Index j = 0; j < columns; ++j) solved(i, j) = -equations(i, j);
        for (Index j = 0; j < rows; ++j) solved(i, columns + links + j) = equations(i, columns + j);
    }
    for (Index k = 0; k < links; ++k) solved(leaving[k], columns + k) = link_factors[k];
    for (Index j = 0; j < solved.columns; ++j) triangular_solve(triangle, Form::transposed, solved.column(j));
    for (Index j = 0; j < rows; ++j) copy(solved.column(columns + links + j), result.rotation.column(j));
    solved.reshape(rank, columns + links);
    return result;
}

}  // namespace chorda
