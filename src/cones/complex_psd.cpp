#include "base/cost_model.hpp"
#include "cones/psd/dominance.hpp"
#include "cones/psd/exact.hpp"
#include "cones/psd/jacobi_batch.hpp"
#include "cones/rules.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {
namespace {

void project_complex_psd(const Cone& cone, Span packed) { ExactPsdProjection().project_complex(cone.order, packed); }

// R + iJ is PSD exactly when [R -J; J R] is.
std::optional<Embedding> as_real_block(const Cone& cone) {
    const Index order = cone.order;
    std::vector<Triplet> entries;
    Index source = 0;
    const auto add = [&](Index i, Index j, double sign) {
        entries.push_back({packed_index(2 * order, i, j), source, sign});
    };
    Cone::psd(order).for_each_position([&](Index, Position at) {
        add(at.row, at.column, 1);
        add(order + at.row, order + at.column, 1);
        ++source;
        if (at.row == at.column) return;
        add(order + at.row, at.column, 1);
        add(order + at.column, at.row, -1);
        ++source;
    });
    return Embedding{Cone::psd(2 * order), SparseMatrix::from_triplets(triangle_size(2 * order), cone.size, entries)};
}

double hermitian_cost(const Cone& cone) {
    return cone.real_order() > JacobiBatch::crossover_order ? projection_cost(Cone::psd(cone.real_order()))
                                                            : cost_model.hermitian_projection(cone.order);
}

Index hermitian_units(const Cone& cone, std::span<RowUnit> rows) {
    cone.for_each_part([&](Index i, Position at, bool) { rows[i] = {at.row, at.column, 0.5}; });
    return cone.order;
}

double hermitian_margin(const Cone& cone, ConstSpan values) {
    return diagonal_dominance(cone.order, values, [&](const auto& visit) {
        cone.for_each_part([&](Index i, Position at, bool) { visit(i, at); });
    });
}

}  // namespace

void ExactPsdProjection::project_complex(Index order, Span packed) {
    matrix.reshape(2 * order, 2 * order);
    fill(matrix.values, 0);
    double* entry = packed.data();
    for (Index j = 0; j < order; ++j) {
        matrix(j, j) = matrix(order + j, order + j) = *entry++;
        for (Index i = j + 1; i < order; ++i) {
            matrix(i, j) = matrix(order + i, order + j) = *entry++ / sqrt2;
            matrix(order + i, j) = *entry++ / sqrt2;
            matrix(order + j, i) = -matrix(order + i, j);
        }
    }
    eigen.project_on_psd(matrix);
    entry = packed.data();
    for (Index j = 0; j < order; ++j) {
        *entry++ = (matrix(j, j) + matrix(order + j, order + j)) / 2;
        for (Index i = j + 1; i < order; ++i) {
            *entry++ = (matrix(i, j) + matrix(order + i, order + j)) / sqrt2;
            *entry++ = (matrix(order + i, j) - matrix(order + j, i)) / sqrt2;
        }
    }
}

const ConeRules complex_psd_rules{
    .name = "complex_psd",
    .dual = ConeKind::complex_psd,
    .project = project_complex_psd,
    .project_on_dual = project_complex_psd,
    .projection_cost = hermitian_cost,
    .units = hermitian_units,
    .margin = hermitian_margin,
    .embed = as_real_block,
    .embedding_note = "each complex PSD block is written as a real one of twice the order",
    .differentiate = differentiate_block};

}  // namespace chorda
