#include "composite/primal_dual/preconditioner.hpp"

#include <algorithm>

#include "composite/primal_dual/saddle.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda::composite::primal_dual {
namespace {

class Rescaled final : public ProxFunction {
public:
    Rescaled(Function inner, Vector factors)
        : inner_(std::move(inner)), factors_(std::move(factors)), steps_(factors_.size()) {}
    double value(ConstSpan x) const override { return inner_->value(product(x, factors_)); }
    double strong_convexity() const override { return inner_->strong_convexity() * square(std::ranges::min(factors_)); }
    void prox(Span x, double step) const override {
        if (step != last_step_) assign(steps_, [&](Index i) { return step * square(factors_[i]); });
        last_step_ = step;
        assign(x, [&](Index i) { return x[i] * factors_[i]; });
        inner_->diagonal_prox(x, steps_);
        assign(x, [&](Index i) { return x[i] / factors_[i]; });
    }

private:
    Function inner_;
    Vector factors_;
    mutable Vector steps_;
    mutable double last_step_ = 0;
};

class Conjugated final : public ProxFunction {
public:
    explicit Conjugated(Function inner) : inner_(std::move(inner)) {}
    double value(ConstSpan y) const override { return conjugate(inner_)->value(y); }
    void prox(Span y, double step) const override {
        const double inverse = 1 / step;
        work_.resize(y.size());
        assign(work_, [&](Index i) { return inverse * y[i]; });
        inner_->prox(work_, inverse);
        // In this order, an entry that the inner prox left alone becomes exactly zero.
        assign(y, [&](Index i) { return step * (inverse * y[i] - work_[i]); });
    }

private:
    Function inner_;
    mutable Vector work_;
};

/// Moreau's identity in the metric of the factors, in two passes where the two classes above would take four.
class RescaledConjugate final : public ProxFunction {
public:
    RescaledConjugate(Function inner, Vector factors)
        : inner_(std::move(inner)), factors_(std::move(factors)), steps_(factors_), work_(factors_) {}
    double value(ConstSpan y) const override { return conjugate(inner_)->value(product(y, factors_)); }
    void prox(Span y, double step) const override {
        if (step != last_step_) assign(steps_, [&](Index i) { return 1 / (step * square(factors_[i])); });
        last_step_ = step;
        const auto argument = [&](Index i) { return y[i] * factors_[i] * steps_[i]; };
        assign(work_, argument);
        inner_->diagonal_prox(work_, steps_);
        assign(y, [&, step](Index i) { return step * factors_[i] * (argument(i) - work_[i]); });
    }

private:
    Function inner_;
    Vector factors_;
    mutable Vector steps_;
    mutable Vector work_;
    mutable double last_step_ = 0;
};

}  // namespace

Preconditioner Preconditioner::find(const StoredOperator& map, const Fit& fit_rows, const Fit& fit_columns) {
    constexpr int most_passes = 10;
    constexpr double settled = 1.1;
    Preconditioner found{{Vector(map.rows(), 1.0), Vector(map.columns(), 1.0)}};
    const auto entries = [&](const auto& visit) { map.for_each_entry(visit); };
    found.improve(entries, Size::largest_entry, most_passes, settled, fit_rows, fit_columns);
    found.improve(entries, Size::sum, 1, settled, fit_rows, fit_columns);
    return found;
}

Operator Preconditioner::apply(const StoredOperator& map) const {
    Index nonzeros = 0;
    map.for_each_entry([&](Index /*i*/, Index /*j*/, double value) { nonzeros += value != 0 ? 1 : 0; });
    if (2 * nonzeros <= map.rows() * map.columns()) {
        SparseMatrix entries = entries_of(map);
        scale_entries(entries, row, column);
        return sparse_operator(std::move(entries));
    }
    DenseMatrix dense(map.rows(), map.columns());
    map.for_each_entry([&](Index i, Index j, double value) { dense(i, j) = row[i] * value * column[j]; });
    return dense_operator(map.rows(), map.columns(), std::move(dense.values));
}

Preconditioner::Fit fit_to(Function function) {
    return [function = std::move(function)](Vector& factors) {
        std::ranges::replace(factors, 0.0, infinity);
        function->fit_steps(factors);
        std::ranges::replace(factors, infinity, 0.0);
    };
}

Function rescaled(Function function, Vector factors) {
    if (std::ranges::count(factors, 1.0) == length(factors)) return function;
    return std::make_shared<Rescaled>(std::move(function), std::move(factors));
}

Function conjugate_with_workspace(Function function, Vector factors) {
    if (std::ranges::count(factors, 1.0) == length(factors)) return std::make_shared<Conjugated>(std::move(function));
    return std::make_shared<RescaledConjugate>(std::move(function), std::move(factors));
}

}  // namespace chorda::composite::primal_dual
