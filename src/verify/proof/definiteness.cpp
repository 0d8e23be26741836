#include "verify/proof/definiteness.hpp"

#include "base/memory.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {
namespace {

// Besides the sums, an entry of the factor meets a shift, a root, a reciprocal and a few products.
constexpr double roundings_per_row = 10;

// Half of epsilon is one rounding. The rest covers the terms of second order, and underflow.
double cholesky_error(double entries, Index order) {
    return 0.51 * machine_epsilon * (entries + roundings_per_row * static_cast<double>(order));
}

Index diagonal_entry(const SparseMatrix& triangle, Index j) {
    return triangle.row[triangle.start[j]] == j ? triangle.start[j] : triangle.start[j + 1] - 1;
}

}  // namespace

bool DefinitenessTest::holds(SparseMatrix triangle, ConstSpan radii, bool allows_zero) {
    const Index order = triangle.columns;
    Vector units(order);
    for (Index j = 0; j < order; ++j) {
        const double diagonal = triangle.value[diagonal_entry(triangle, j)];
        if (!(diagonal > 0) && !(allows_zero && diagonal == 0)) return false;
        units[j] = diagonal > 0 ? inverse_unit(std::sqrt(diagonal)) : 0;
    }
    // The radii are dominated by the diagonal matrix of their row sums.
    Vector spread(order, 0.0);
    Vector others(order, 0.0);
    for (Index j = 0; j < order; ++j) {
        for (Index k = triangle.start[j]; k < triangle.start[j + 1]; ++k) {
            const Index i = triangle.row[k];
            const Ball entry{triangle.value[k], radii.empty() ? 0 : radii[k]};
            const double unit = units[i] * units[j];
            if (unit == 0 && !entry.is_zero()) return false;
            triangle.value[k] = unit == 0 && i == j ? 0.5 : entry.mid * unit;
            spread[j] += entry.radius * unit;
            if (i == j) continue;
            spread[i] += entry.radius * unit;
            others[i] += std::abs(triangle.value[k]);
            others[j] += std::abs(triangle.value[k]);
        }
    }
    if (!all_finite(spread) || !all_finite(others)) return false;
    bool is_dominant = true;
    for (Index j = 0; j < order; ++j) {
        double& diagonal = triangle.value[diagonal_entry(triangle, j)];
        if (!(diagonal <= 1 && diagonal > machine_epsilon)) return false;  // beyond the range of the units
        is_dominant = is_dominant && diagonal > rounded_up(spread[j] + others[j], 2 * order);
        diagonal -= rounded_up(spread[j], order);
    }
    return is_dominant || factors(triangle);
}

bool DefinitenessTest::factors(const SparseMatrix& triangle) {
    constexpr Index always_dense_order = 64;  // an ordering would take longer than the factor
    constexpr Index dense_share = 4;
    const Index order = triangle.columns;
    if (order > always_dense_order && dense_share * triangle.nonzeros() < triangle_size(order)) {
        if (!sparse_) sparse_.emplace(triangle);
        return sparse_->factor(triangle, -cholesky_error(sparse_->factor_nonzeros(), order));
    }
    if (order > always_dense_order) require_memory(8 * square(static_cast<double>(order)), "the proof's dense factor");
    dense_.reshape(order, order);
    fill(dense_.values, 0);
    triangle.for_each([&](Index i, Index j, double value) { dense_(std::max(i, j), std::min(i, j)) = value; });
    add_to_diagonal(dense_, -cholesky_error(static_cast<double>(triangle_size(order)), order));
    return cholesky(dense_);
}

bool is_proved_semidefinite(const SparseMatrix& triangle) {
    std::vector<BallSum> margins(triangle.columns);
    std::vector<Triplet> entries;
    triangle.for_each([&](Index i, Index j, double value) {
        entries.push_back({i, j, value});
        margins[i].add({i == j ? value : -std::abs(value)});
        if (i != j) margins[j].add({-std::abs(value)});
    });
    if (std::ranges::all_of(margins, [](const BallSum& margin) { return margin.value().lower() >= 0; })) return true;
    for (Index j = 0; j < triangle.columns; ++j) entries.push_back({j, j, 0});
    return DefinitenessTest().holds(SparseMatrix::from_triplets(triangle.rows, triangle.columns, entries), {}, true);
}

}  // namespace chorda
