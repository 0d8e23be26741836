#include <cmath>

#include "base/cost_model.hpp"
#include "cones/psd/dominance.hpp"
#include "cones/psd/exact.hpp"
#include "cones/psd/jacobi_batch.hpp"
#include "cones/rules.hpp"

namespace chorda {
namespace {

void project_psd(const Cone& cone, Span packed) { ExactPsdProjection().project(cone.order, packed); }

double psd_projection_cost(const Cone& cone) {
    const auto n = static_cast<double>(cone.order);
    if (cone.order <= JacobiBatch::crossover_order) return cost_model.jacobi_projection(n);
    return cost_model.tracked_projection(n) + cost_model.tracked_product * n * n * std::sqrt(n);
}

// The symmetries are the congruences D S D, which multiply the entry (i, j) by d_i d_j.
Index vertex_units(const Cone& cone, std::span<RowUnit> rows) {
    cone.for_each_position([&](Index i, Position at) { rows[i] = {at.row, at.column, 0.5}; });
    return cone.order;
}

double psd_margin(const Cone& cone, ConstSpan values) {
    return diagonal_dominance(cone.order, values, [&](const auto& visit) { cone.for_each_position(visit); });
}

// A diagonal entry takes its row and column with it.
void clear_vertices(const Cone& cone, ConstSpan sizes, double floor, Span values) {
    std::vector<bool> cleared(cone.order, false);
    cone.for_each_position([&](Index i, Position at) {
        if (at.row == at.column) cleared[at.row] = sizes[i] < floor;
    });
    cone.for_each_position([&](Index i, Position at) {
        if (cleared[at.row] || cleared[at.column] || std::abs(sizes[i]) < floor) values[i] = 0;
    });
}

}  // namespace

void ExactPsdProjection::project(Index order, Span packed) {
    unpack(packed, order, matrix);
    if (eigen.is_psd(matrix)) return;
    eigen.project_on_psd(matrix);
    pack(matrix, packed);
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

}  // namespace chorda
