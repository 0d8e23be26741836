#include "composite/primal_dual/preconditioner.hpp"

#include <algorithm>
#include <cmath>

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
        for (Index i = 0; i < length(x); ++i) x[i] *= factors_[i];
        inner_->diagonal_prox(x, steps_);
        for (Index i = 0; i < length(x); ++i) x[i] /= factors_[i];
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
        for (Index i = 0; i < length(y); ++i) y[i] = step * (inverse * y[i] - work_[i]);
    }

private:
    Function inner_;
    mutable Vector work_;
};

// Returns the largest change, as a ratio.
double absorb(Vector& factors, Vector& sizes, const Preconditioner::Fit& fit) {
    for (double& size : sizes) size = size > 0 ? 1 / std::sqrt(size) : 0;
    fit(sizes);
    double change = 1;
    for (Index i = 0; i < length(sizes); ++i) {
        if (sizes[i] == 0) continue;
        factors[i] *= sizes[i];
        change = std::max({change, sizes[i], 1 / sizes[i]});
    }
    return change;
}

}  // namespace

Preconditioner Preconditioner::find(const StoredOperator& map, const Fit& fit_rows, const Fit& fit_columns) {
    Preconditioner found{Vector(map.rows(), 1.0), Vector(map.columns(), 1.0)};
    const auto pass = [&](bool by_sums) {
        Vector row_sizes(map.rows(), 0.0);
        Vector column_sizes(map.columns(), 0.0);
        map.for_each_entry([&](Index i, Index j, double value) {
            const double size = std::abs(value) * found.row[i] * found.column[j];
            row_sizes[i] = by_sums ? row_sizes[i] + size : std::max(row_sizes[i], size);
            column_sizes[j] = by_sums ? column_sizes[j] + size : std::max(column_sizes[j], size);
        });
        return std::max(absorb(found.row, row_sizes, fit_rows), absorb(found.column, column_sizes, fit_columns));
    };
    constexpr int most_passes = 10;
    for (int passes = 0; passes < most_passes && pass(false) > 1.1;) ++passes;
    pass(true);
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
    return [function = std::move(function)](Vector& wishes) {
        std::ranges::replace(wishes, 0.0, infinity);
        function->fit_steps(wishes);
        std::ranges::replace(wishes, infinity, 0.0);
    };
}

Function rescaled(Function function, Vector factors) {
    if (std::ranges::count(factors, 1.0) == length(factors)) return function;
    return std::make_shared<Rescaled>(std::move(function), std::move(factors));
}

Function conjugate_with_workspace(Function function) { return std::make_shared<Conjugated>(std::move(function)); }

}  // namespace chorda::composite::primal_dual
