#include <algorithm>

#include "cones/rules.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {
namespace {

/// Equations: s stays zero and y is free.
template <typename Real>
class ZeroBarrier : public RowBarrier<Real> {
public:
    explicit ZeroBarrier(Index /*size*/) {}
    Index degree() const override { return 0; }
    void add_identity(double /*factor*/, std::span<Real> /*values*/) const override {}
    bool move_to(std::span<const Real> /*s*/, std::span<const Real> y) override { return all_finite(y); }
    void set_target(double /*target*/, const Predictor<Real>& /*predictor*/) override {}
    double longest_step(bool /*dual*/, std::span<const Real> /*direction*/, double max_step,
                        double /*accuracy*/) override {
        return max_step;
    }
    void reduce(std::span<const Real> rhs, bool /*centred*/, std::span<Real> out) override { copy(rhs, out); }
    void complete(bool /*centred*/, std::span<const Real> /*dx*/, std::span<Real> ds, std::span<Real> /*dy*/) override {
        fill(ds, 0);
    }
    void weights(Index /*first*/, RowWeights<Real>& /*hessian*/, RowWeights<Real>& /*inverse*/) const override {}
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
                           .make_barrier = makers_of<ZeroBarrier>,
                           .embed = as_opposite_inequalities,
                           .embedding_note = "each equality is written as a pair of inequalities",
                           .differentiate = differentiate_separable};

}  // namespace chorda
