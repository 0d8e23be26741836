#include <algorithm>

#include "cones/rules.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {
namespace {

/// Equations: s stays zero and y is free.
class ZeroBarrier : public RowBarrier {
public:
    explicit ZeroBarrier(Index /*size*/) {}
    Index degree() const override { return 0; }
    void add_identity(double /*factor*/, Span /*values*/) const override {}
    bool move_to(ConstSpan /*s*/, ConstSpan y) override { return all_finite(y); }
    void set_target(double /*target*/, ConstSpan /*ds*/, ConstSpan /*dy*/) override {}
    double longest_step(bool /*dual*/, ConstSpan /*direction*/, double max_step, double /*accuracy*/) override {
        return max_step;
    }
    void reduce(ConstSpan rhs, bool /*centred*/, Span out) override { copy(rhs, out); }
    void complete(bool /*centred*/, ConstSpan /*dx*/, Span ds, Span /*dy*/) override { fill(ds, 0); }
    void weights(Index /*first*/, RowWeights& /*hessian*/, RowWeights& /*inverse*/) const override {}
};

std::optional<Embedding> as_opposite_inequalities(const Cone& cone) {
    std::vector<Triplet> entries;
    for (Index i = 0; i < cone.size; ++i) entries.insert(entries.end(), {{2 * i, i, 1}, {2 * i + 1, i, -1}});
    const auto lift = [](const SparseMatrix& map, ConstSpan y, Span lifted) {
        map.for_each([&](Index i, Index j, double sign) { lifted[i] = std::max(0.0, sign * y[j]); });
    };
    return Embedding{Cone::nonnegative(2 * cone.size), SparseMatrix::from_triplets(2 * cone.size, cone.size, entries),
                     lift};
}

}  // namespace

const ConeRules zero_rules{.name = "zero",
                           .dual = ConeKind::zero,
                           .project = [](const Cone&, Span values) { fill(values, 0); },
                           .project_on_dual = [](const Cone&, Span) {},
                           .projection_cost = closed_form_cost,
                           .units = unit_per_row,
                           .clear_below = clear_each_row,
                           .make_barrier = make_row_barrier<ZeroBarrier>,
                           .embed = as_opposite_inequalities,
                           .embedding_note = "each equality is written as a pair of inequalities"};

}  // namespace chorda
