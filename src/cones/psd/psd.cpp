#include <cmath>

#include "base/cost_model.hpp"
#include "cones/psd/dominance.hpp"
#include "cones/psd/exact.hpp"
#include "cones/psd/jacobi_batch.hpp"
#include "cones/psd/real_form.hpp"

namespace chorda {
namespace {

void project_psd(const Cone& cone, Span packed) { ExactPsdProjection().project(cone, packed); }

// A large Hermitian block is tracked in its real form.
double psd_projection_cost(const Cone& cone) {
    constexpr double complex_jacobi_cost = 3.5;  // over a real one's of the same order
    if (cone.order <= JacobiBatch::crossover_order)
        return (cone.is_psd() ? 1 : complex_jacobi_cost) * cost_model.jacobi_projection(cone.order);
    const auto n = static_cast<double>(cone.real_order());
    return cost_model.tracked_projection(n) + cost_model.tracked_product * n * n * std::sqrt(n);
}

// The symmetries are the congruences D S D, which multiply the entry (i, j) by d_i d_j.
Index vertex_units(const Cone& cone, std::span<RowUnit> rows) {
    cone.for_each_part([&](Index i, Position at, bool) { rows[i] = {at.row, at.column, 0.5}; });
    return cone.order;
}

double psd_margin(const Cone& cone, ConstSpan values) { return diagonal_dominance(cone, values); }

// A diagonal entry takes its row and column with it.
void clear_vertices(const Cone& cone, ConstSpan sizes, double floor, Span values) {
    std::vector<bool> cleared(cone.order, false);
    cone.for_each_position([&](Index i, Position at) {
        if (at.row == at.column) cleared[at.row] = sizes[i] < floor;
    });
    cone.for_each_part([&](Index i, Position at, bool) {
        if (cleared[at.row] || cleared[at.column] || std::abs(sizes[i]) < floor) values[i] = 0;
    });
}

}  // namespace

void ExactPsdProjection::project(const Cone& block, Span packed) {
    with_entry_type(block, [&](auto entry) {
        auto& whole = matrix_of(entry);
        unpack(packed, block.order, whole);
        if (eigen.is_psd(whole)) return;
        eigen.project_on_psd(whole);
        pack(whole, packed);
    });
}

double ExactPsdProjection::violation(const Cone& block, ConstSpan packed) {
    return with_entry_type(block, [&](auto entry) {
        unpack(packed, block.order, matrix_of(entry));
        return eigen.shift_to_psd(matrix_of(entry));
    });
}

const ConeRules psd_rules{.name = "psd",
                          .dual = ConeKind::psd,
                          .project = project_psd,
                          .project_on_dual = project_psd,
                          .projection_cost = psd_projection_cost,
                          .units = vertex_units,
                          .clear_below = clear_vertices,
                          .margin = psd_margin,
                          .differentiate = differentiate_block};

const ConeRules complex_psd_rules{
    .name = "complex_psd",
    .dual = ConeKind::complex_psd,
    .project = project_psd,
    .project_on_dual = project_psd,
    .projection_cost = psd_projection_cost,
    .units = vertex_units,
    .clear_below = clear_vertices,
    .margin = psd_margin,
    .embed = real_form,
    .embedding_note = "each complex PSD block is written as a real one of twice the order",
    .differentiate = differentiate_block};

}  // namespace chorda
