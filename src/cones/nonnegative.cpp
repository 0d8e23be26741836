#include <algorithm>

#include "cones/rules.hpp"

namespace chorda {
namespace {

/// H = y / s, entry by entry.
template <typename Real>
class NonnegativeBarrier : public RowBarrier<Real> {
public:
    explicit NonnegativeBarrier(Index size) : ratio_(size), offset_(size) {}

    Index degree() const override { return length(offset_); }

    void add_identity(double factor, std::span<Real> values) const override {
        for (Real& value : values) value += factor;
    }

    bool move_to(std::span<const Real> s, std::span<const Real> y) override {
        s_ = s;
        y_ = y;
        for (Index i = 0; i < degree(); ++i) ratio_[i] = s[i] / y[i];
        const auto inside = [](Real value) { return value > 0 && value < infinity; };
        return std::ranges::all_of(s, inside) && std::ranges::all_of(y, inside);
    }

    void add_central_dual(double target, std::span<Real> y) const override {
        for (Index i = 0; i < degree(); ++i) y[i] += target / s_[i];
    }

    void set_target(double target, const Predictor<Real>& predictor) override {
        const auto& [dx, ds, dy] = predictor;
        for (Index i = 0; i < degree(); ++i) offset_[i] = (target - (ds.empty() ? 0 : ds[i] * dy[i])) / y_[i] - s_[i];
    }

    void improve_target(double target, double step, const Predictor<Real>& direction) override {
        for (Index i = 0; i < degree(); ++i) {
            const double product = rounded(s_[i] + step * direction.ds[i]) * rounded(y_[i] + step * direction.dy[i]);
            offset_[i] += centrality_correction(product, target) / (step * rounded(y_[i]));
        }
    }

    double longest_step(bool dual, std::span<const Real> direction, double max_step, double /*accuracy*/) override {
        const std::span<const Real> from = dual ? y_ : s_;
        for (Index i = 0; i < degree(); ++i) {
            if (rounded(from[i]) + max_step * rounded(direction[i]) < 0)
                max_step = -rounded(from[i]) / rounded(direction[i]);
        }
        return max_step;
    }

    void reduce(std::span<const Real> rhs, bool centred, std::span<Real> out) override {
        for (Index i = 0; i < degree(); ++i) out[i] = rhs[i] - (centred ? offset_[i] : 0);
    }

    void complete(bool centred, std::span<const Real> /*dx*/, std::span<Real> ds, std::span<Real> dy) override {
        for (Index i = 0; i < degree(); ++i) ds[i] = (centred ? offset_[i] : 0) - ratio_[i] * dy[i];
    }

    void weights(Index first, RowWeights<Real>& hessian, RowWeights<Real>& inverse) const override {
        for (Index i = 0; i < degree(); ++i) {
            hessian.diagonal[first + i] = y_[i] / s_[i];
            inverse.diagonal[first + i] = ratio_[i];
        }
    }

private:
    std::span<const Real> s_;
    std::span<const Real> y_;
    std::vector<Real> ratio_;   // H⁻¹
    std::vector<Real> offset_;  // H⁻¹g
};

void project_nonnegative(const Cone& /*cone*/, Span values) {
    for (double& value : values) value = std::max(value, 0.0);
}

}  // namespace

const ConeRules nonnegative_rules{.name = "nonnegative",
                                  .dual = ConeKind::nonnegative,
                                  .project = project_nonnegative,
                                  .project_on_dual = project_nonnegative,
                                  .projection_cost = closed_form_cost,
                                  .units = unit_per_row,
                                  .clear_below = clear_each_row,
                                  .margin = [](const Cone&, ConstSpan row) { return row[0]; },
                                  .make_barrier = makers_of<NonnegativeBarrier>,
                                  .differentiate = differentiate_separable};

}  // namespace chorda
