#include <algorithm>

#include "cones/rules.hpp"

namespace chorda {
namespace {

/// H = y / s, entry by entry.
class NonnegativeBarrier : public RowBarrier {
public:
    explicit NonnegativeBarrier(Index size) : offset_(size) {}

    Index degree() const override { return length(offset_); }

    void add_identity(double factor, Span values) const override {
        for (double& value : values) value += factor;
    }

    bool move_to(ConstSpan s, ConstSpan y) override {
        s_ = s;
        y_ = y;
        const auto inside = [](double value) { return value > 0 && value < infinity; };
        return std::ranges::all_of(s, inside) && std::ranges::all_of(y, inside);
    }

    void set_target(double target, ConstSpan ds, ConstSpan dy) override {
        for (Index i = 0; i < degree(); ++i) offset_[i] = (target - (ds.empty() ? 0 : ds[i] * dy[i])) / y_[i] - s_[i];
    }

    double longest_step(bool dual, ConstSpan direction, double max_step, double /*accuracy*/) override {
        const ConstSpan from = dual ? y_ : s_;
        for (Index i = 0; i < degree(); ++i) {
            if (from[i] + max_step * direction[i] < 0) max_step = -from[i] / direction[i];
        }
        return max_step;
    }

    void reduce(ConstSpan rhs, bool centred, Span out) override {
        for (Index i = 0; i < degree(); ++i) out[i] = rhs[i] - (centred ? offset_[i] : 0);
    }

    void complete(bool centred, ConstSpan /*dx*/, Span ds, Span dy) override {
        for (Index i = 0; i < degree(); ++i) ds[i] = (centred ? offset_[i] : 0) - s_[i] / y_[i] * dy[i];
    }

    void weights(Index first, RowWeights& hessian, RowWeights& inverse) const override {
        for (Index i = 0; i < degree(); ++i) {
            hessian.diagonal[first + i] = y_[i] / s_[i];
            inverse.diagonal[first + i] = s_[i] / y_[i];
        }
    }

private:
    ConstSpan s_;
    ConstSpan y_;
    Vector offset_;  // H⁻¹g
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
                                  .make_barrier = make_row_barrier<NonnegativeBarrier>};

}  // namespace chorda
