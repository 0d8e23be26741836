// Sums and weights of pieces.
#include <numeric>

#include "base/error.hpp"
#include "composite/prox/prox.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda::composite {
namespace {

class SmoothSum final : public SmoothFunction {
public:
    SmoothSum(std::vector<Smooth> functions, Vector weights)
        : functions_(std::move(functions)), weights_(std::move(weights)) {
        for (Index k = 0; k < length(functions_); ++k) {
            const std::string name = fmt::format("term {} of a smooth sum", k);
            require_given(functions_[k].get(), name);
            require_size(functions_[k]->size(), size_, name);
            require_nonnegative(weights_[k], "the weight of " + name);
            size_ = std::max(size_, functions_[k]->size());
            if (functions_[k]->terms() > functions_[sampled_]->terms()) sampled_ = k;
        }
    }

    Index size() const override { return size_; }
    double value(ConstSpan x) const override {
        return total([&](const SmoothFunction& term) { return term.value(x); });
    }
    double lipschitz() const override {
        return total([](const SmoothFunction& term) { return term.lipschitz(); });
    }
    double strong_convexity() const override {
        return total([](const SmoothFunction& term) { return term.strong_convexity(); });
    }
    void add_gradient(ConstSpan x, double factor, Span sum) const override {
        for (Index k = 0; k < length(functions_); ++k) functions_[k]->add_gradient(x, factor * weights_[k], sum);
    }

    // The function with the most terms is sampled, and the others are in every sample.
    Index terms() const override { return functions_[sampled_]->terms(); }
    void add_term_gradient(Index term, ConstSpan x, double factor, Span sum) const override {
        for (Index k = 0; k < length(functions_); ++k) {
            k == sampled_ ? functions_[k]->add_term_gradient(term, x, factor * weights_[k], sum)
                          : functions_[k]->add_gradient(x, factor * weights_[k], sum);
        }
    }

private:
    double total(const std::function<double(const SmoothFunction&)>& figure) const {
        double sum = 0;
        for (Index k = 0; k < length(functions_); ++k)
            sum += weights_[k] > 0 ? weights_[k] * figure(*functions_[k]) : 0;
        return sum;
    }

    std::vector<Smooth> functions_;
    Vector weights_;
    Index size_ = any_size;
    Index sampled_ = 0;
};

class Weighted final : public ProxFunction {
public:
    Weighted(Function inner, double weight) : inner_(std::move(inner)), weight_(weight) {}
    Index size() const override { return inner_->size(); }
    double strong_convexity() const override { return weight_ * inner_->strong_convexity(); }
    double value(ConstSpan x) const override { return weight_ * inner_->value(x); }
    void prox(Span x, double step) const override { inner_->prox(x, std::max(weight_ * step, tiny)); }
    void fit_steps(Span steps) const override { inner_->fit_steps(steps); }
    void diagonal_prox(Span x, ConstSpan steps) const override {
        Vector longer(steps.size());
        for (Index i = 0; i < length(steps); ++i) longer[i] = std::max(weight_ * steps[i], tiny);
        inner_->diagonal_prox(x, longer);
    }

private:
    Function inner_;
    double weight_;
};

class WeightedCoordinates final : public ProxFunction {
public:
    WeightedCoordinates(Function inner, Vector weights) : inner_(std::move(inner)), weights_(std::move(weights)) {}
    Index size() const override { return length(weights_); }
    double value(ConstSpan x) const override {
        double sum = 0;
        for (Index i = 0; i < length(x); ++i) sum += weights_[i] * inner_->value(x.subspan(i, 1));
        return sum;
    }
    void prox(Span x, double step) const override { diagonal_prox(x, Vector(x.size(), step)); }
    void fit_steps(Span /*steps*/) const override {}
    void diagonal_prox(Span x, ConstSpan steps) const override { inner_->diagonal_prox(x, product(steps, weights_)); }

private:
    Function inner_;
    Vector weights_;
};

}  // namespace

StackedOperator::StackedOperator(std::vector<Operator> operators, Vector factors)
    : parts_(std::move(operators)), factors_(std::move(factors)) {
    for (const Operator& part : parts_) starts_.push_back(starts_.back() + part->rows());
}

void StackedOperator::apply(ConstSpan x, Span y) const {
    for (Index k = 0; k < length(parts_); ++k) {
        const Span own = y.subspan(starts_[k], parts_[k]->rows());
        parts_[k]->apply(x, own);
        if (const double factor = factors_[k]; factor != 1) {
            for (double& entry : own) entry *= factor;
        }
    }
}

void StackedOperator::apply_transposed(ConstSpan y, Span x) const {
    parts_[0]->apply_transposed(y.first(parts_[0]->rows()), x);
    if (parts_.size() == 1) return scale(x, factors_[0]);
    Vector term(x.size());
    for (Index k = 1; k < length(parts_); ++k) {
        parts_[k]->apply_transposed(y.subspan(starts_[k], parts_[k]->rows()), term);
        const double kept = k == 1 ? factors_[0] : 1, added = factors_[k];
        for (Index j = 0; j < length(x); ++j) x[j] = kept * x[j] + added * term[j];
    }
}

double StackedOperator::largest_pull(ConstSpan y) const {
    Vector term(columns());
    double largest = 0;
    for (Index k = 0; k < length(parts_); ++k) {
        parts_[k]->apply_transposed(y.subspan(starts_[k], parts_[k]->rows()), term);
        largest = std::max(largest, factors_[k] * chorda::norm(term));
    }
    return largest;
}

Operator stacked(std::vector<Operator> operators) {
    const Index count = require_positive(length(operators), "the number of stacked operators");
    for (Index k = 0; k < count; ++k) {
        require_given(operators[k].get(), fmt::format("stacked operator {}", k));
        require_size(operators[k]->columns(), operators[0]->columns(),
                     fmt::format("the input of stacked operator {}", k));
    }
    if (!std::ranges::all_of(operators, [](const Operator& part) { return stored(*part) != nullptr; }))
        return std::make_shared<StackedOperator>(std::move(operators), Vector(count, 1.0));
    std::vector<Triplet> entries;
    Index rows = 0;
    for (const Operator& part : operators) {
        entries_of(*part).for_each([&](Index i, Index j, double value) { entries.push_back({rows + i, j, value}); });
        rows += part->rows();
    }
    return sparse_operator(SparseMatrix::from_triplets(rows, operators[0]->columns(), entries));
}

Smooth smooth_sum(std::vector<Smooth> functions, Vector weights) {
    if (weights.empty()) weights.assign(functions.size(), 1.0);
    require_size(length(weights), require_positive(length(functions), "the number of smooth terms"),
                 "the list of weights");
    return std::make_shared<SmoothSum>(std::move(functions), std::move(weights));
}

Function weighted(Function function, double weight) {
    require_given(function.get(), "the weighted function");
    return std::make_shared<Weighted>(std::move(function), require_nonnegative(weight, "a function's weight"));
}

Function weighted(Function function, Vector weights) {
    require_given(function.get(), "the weighted function");
    for (const double weight : weights) require_nonnegative(weight, "a coordinate's weight");
    if (function->size() != any_size || !is_separable(*function, length(weights)))
        fail("a weight for each coordinate needs one function of each, such as l1_norm; weigh it before you shift it");
    return std::make_shared<WeightedCoordinates>(std::move(function), std::move(weights));
}

}  // namespace chorda::composite
