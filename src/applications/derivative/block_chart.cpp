#include "applications/derivative/cone_chart.hpp"
#include "base/random.hpp"
#include "linalg/sparse_cholesky.hpp"
#include "linalg/vector_ops.hpp"
#include "problem/dual_matrix.hpp"
#include "problem/membership.hpp"

namespace chorda {
namespace {

// The real form, without the zeros that a block which is stored whole has.
SparseMatrix nonzero_triangle(const Cone& block, ConstSpan values) {
    std::vector<Triplet> entries;
    lower_triangle(block, values).for_each([&](Index i, Index j, double value) {
        if (i == j || value != 0) entries.push_back({i, j, value});
    });
    return SparseMatrix::from_triplets(block.real_order(), block.real_order(), entries);
}

// A column of R, as a vector of the real form.
Vector column_of(const DenseMatrix& factor, Index column, Index parts) {
    Vector values(parts * factor.columns);
    for (Index i = 0; i < length(values); ++i) values[i] = factor(parts * column + i % parts, i / parts);
    return values;
}

double rayleigh_quotient(const SparseMatrix& triangle, const Vector& vector) {
    Vector image(vector.size(), 0.0);
    add_symmetric_product(image, 1, triangle, vector);
    return dot(image, vector) / (dot(vector, vector) + tiny);
}

/// The unknowns are the factor's own entries.
class BlockChart : public ConeChart {
public:
    BlockChart(const Cone& block, DenseMatrix factor)
        : block_(block), positions_(block.positions()), factor_(std::move(factor)) {}

    Index unknowns() const override { return length(factor_.values); }
    void write_member(Span values) const override { entries_from_factor(block_, factor_, values); }

    void add_row(Index row, Row& entries) const override {
        const Position at = positions_[row];
        const Index width = factor_.rows;
        const bool is_imaginary = row > 0 && positions_[row - 1] == at;
        for (Index k = 0; k < width; ++k) {
            if (at.row == at.column) {
                entries.emplace_back(at.row * width + k, 2 * factor_(k, at.row));
                continue;
            }
            const Index partner = is_imaginary ? k ^ 1 : k;
            const double weight = is_imaginary && k % 2 == 0 ? -sqrt2 : sqrt2;
            entries.emplace_back(at.row * width + k, weight * factor_(partner, at.column));
            entries.emplace_back(at.column * width + partner, weight * factor_(k, at.row));
        }
    }

    void add_curvature(ConstSpan other, std::vector<Triplet>& entries) const override {
        const Index parts = block_.parts();
        const auto unknown = [&](Index i, Index first) { return i / parts * factor_.rows + first + i % parts; };
        nonzero_triangle(block_, other).for_each([&](Index i, Index j, double value) {
            for (Index first = 0; first < factor_.rows; first += parts)
                entries.push_back({unknown(i, first), unknown(j, first), 2 * value});
        });
    }

    void move(ConstSpan step, ConstSpan /*other*/) override { add_scaled(factor_.values, 1, step); }

    bool is_at_kink(ConstSpan other) const override {
        const SparseMatrix triangle = nonzero_triangle(block_, other);
        std::vector<Vector> range;
        const auto deflate = [&](Vector& vector) {
            for (const Vector& axis : range) add_scaled(vector, -dot(axis, vector), axis);
        };
        for (Index k = 0; k < factor_.rows / block_.parts(); ++k) {
            Vector column = column_of(factor_, k, block_.parts());
            deflate(column);
            const double own = dot(column, column);
            const double against = rayleigh_quotient(triangle, column);
            if (own < std::abs(against) && !are_both_small(own, against)) continue;
            if (are_both_small(own, against)) return true;
            scale(column, 1 / std::sqrt(own));
            range.push_back(column);
            if (block_.is_psd()) continue;
            range.emplace_back(column.size(), 0.0);
            add_turned(range.back(), 1, column);
        }
        if (length(range) == triangle.rows) return false;

        // Inverse iteration finds the other member's least eigenvalue off that range.
        constexpr double shift = 1e-7;
        constexpr int steps = 8;
        SparseCholesky factor(triangle);
        if (!factor.factor(triangle, shift)) return true;
        Vector vector = Random().vector(triangle.rows);
        for (int step = 0; step < steps; ++step) {
            factor.solve(vector);
            deflate(vector);
            scale(vector, 1 / norm(vector));
        }
        return are_both_small(0, rayleigh_quotient(triangle, vector));
    }

private:
    const Cone& block_;
    std::vector<Position> positions_;
    DenseMatrix factor_;
};

}  // namespace

std::unique_ptr<ConeChart> make_block_chart(const Cone& block, const DenseMatrix& factor, ConstSpan other) {
    // A column too many only costs time, since Newton's steps shrink it. One too few would be an error.
    constexpr double least_eigenvalue = 1e-8, least_share = 1e-3;
    const SparseMatrix triangle = nonzero_triangle(block, other);
    Indices kept;
    for (Index k = 0; k < factor.rows / block.parts(); ++k) {
        const Vector column = column_of(factor, k, block.parts());
        if (dot(column, column) < std::max(least_eigenvalue, least_share * rayleigh_quotient(triangle, column)))
            continue;
        for (Index part = 0; part < block.parts(); ++part) kept.push_back(block.parts() * k + part);
    }
    DenseMatrix chosen(length(kept), block.order);
    for (Index j = 0; j < block.order; ++j) {
        for (Index k = 0; k < chosen.rows; ++k) chosen(k, j) = factor(kept[k], j);
    }
    return std::make_unique<BlockChart>(block, std::move(chosen));
}

}  // namespace chorda
