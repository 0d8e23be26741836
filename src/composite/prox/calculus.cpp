// Functions made from other functions.
#include <algorithm>
#include <numeric>

#include "base/error.hpp"
#include "composite/prox/prox.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda::composite {
namespace {

/// A rule whose prox is that of one inner function, between changes of the point and the step.
class Derived : public ProxFunction {
public:
    Derived(Function inner, Index size) : inner_(std::move(inner)), size_(size) {
        require_given(inner_.get(), "the inner function");
        require_size(inner_->size(), size, "the inner function");
    }
    Index size() const override { return size_ == any_size ? inner_->size() : size_; }
    void fit_steps(Span steps) const override { inner_->fit_steps(steps); }

protected:
    Function inner_;

private:
    Index size_;
};

class Conjugate final : public Derived {
public:
    explicit Conjugate(Function inner) : Derived(std::move(inner), any_size) {}

    // z = prox_{t g}(t y) maximizes y'z - g(z) - |z|²/(2t), so for a long step it nearly attains the conjugate.
    double value(ConstSpan y) const override {
        const double step = 1e8 / std::max(1.0, max_abs(y));
        Vector z(y.begin(), y.end());
        scale(z, step);
        inner_->prox(z, step);
        return dot(y, z) - inner_->value(z);
    }

    // Moreau's identity.
    void prox(Span x, double step) const override {
        Vector z(x.begin(), x.end());
        scale(z, 1 / step);
        inner_->prox(z, 1 / step);
        add_scaled(x, -step, z);
    }
    void diagonal_prox(Span x, ConstSpan steps) const override {
        Vector z = quotient(x, steps);
        inner_->diagonal_prox(z, quotient(Vector(x.size(), 1.0), steps));
        for (Index i = 0; i < length(x); ++i) x[i] -= steps[i] * z[i];
    }
};

class Shifted final : public Derived {
public:
    Shifted(Function inner, Vector offset) : Derived(std::move(inner), length(offset)), offset_(std::move(offset)) {}
    double strong_convexity() const override { return inner_->strong_convexity(); }
    double value(ConstSpan x) const override {
        Vector moved(x.begin(), x.end());
        add_scaled(moved, -1, offset_);
        return inner_->value(moved);
    }
    void prox(Span x, double step) const override {
        add_scaled(x, -1, offset_);
        inner_->prox(x, step);
        add_scaled(x, 1, offset_);
    }
    void diagonal_prox(Span x, ConstSpan steps) const override {
        add_scaled(x, -1, offset_);
        inner_->diagonal_prox(x, steps);
        add_scaled(x, 1, offset_);
    }

private:
    Vector offset_;
};

class PlusQuadratic final : public Derived {
public:
    PlusQuadratic(Function inner, Vector linear, double curvature)
        : Derived(std::move(inner), linear.empty() ? any_size : length(linear)),
          linear_(std::move(linear)),
          curvature_(curvature) {}

    double strong_convexity() const override { return inner_->strong_convexity() + curvature_; }
    double value(ConstSpan x) const override { return inner_->value(x) + dot(linear_, x) + curvature_ * dot(x, x) / 2; }
    void prox(Span x, double step) const override {
        if (!linear_.empty()) add_scaled(x, -step, linear_);
        scale(x, 1 / (1 + step * curvature_));
        inner_->prox(x, step / (1 + step * curvature_));
    }
    void diagonal_prox(Span x, ConstSpan steps) const override {
        for (Index i = 0; i < length(linear_); ++i) x[i] -= steps[i] * linear_[i];
        if (curvature_ == 0) return inner_->diagonal_prox(x, steps);
        Vector shorter(steps.size());
        for (Index i = 0; i < length(x); ++i) {
            x[i] /= 1 + steps[i] * curvature_;
            shorter[i] = steps[i] / (1 + steps[i] * curvature_);
        }
        inner_->diagonal_prox(x, shorter);
    }

private:
    Vector linear_;
    double curvature_;
};

class SeparableSum final : public ProxFunction {
public:
    SeparableSum(std::vector<Function> functions, const Indices& sizes) : functions_(std::move(functions)) {
        for (const Index size : sizes) first_.push_back(first_.back() + size);
    }
    Index size() const override { return first_.back(); }
    double strong_convexity() const override {
        double least = infinity;
        for (const Function& function : functions_) least = std::min(least, function->strong_convexity());
        return least;
    }
    double value(ConstSpan x) const override {
        double sum = 0;
        for (Index k = 0; k < length(functions_); ++k) sum += functions_[k]->value(part(x, k));
        return sum;
    }
    void prox(Span x, double step) const override {
        for (Index k = 0; k < length(functions_); ++k) functions_[k]->prox(part(x, k), step);
    }
    void fit_steps(Span steps) const override {
        for (Index k = 0; k < length(functions_); ++k) functions_[k]->fit_steps(part(steps, k));
    }
    void diagonal_prox(Span x, ConstSpan steps) const override {
        for (Index k = 0; k < length(functions_); ++k) functions_[k]->diagonal_prox(part(x, k), part(steps, k));
    }

private:
    template <typename View>
    View part(View values, Index k) const {
        return values.subspan(first_[k], first_[k + 1] - first_[k]);
    }

    std::vector<Function> functions_;
    Indices first_{0};
};

}  // namespace

void ProxFunction::fit_steps(Span steps) const {
    if (!steps.empty()) fill(steps, std::ranges::min(steps));
}

void ProxFunction::diagonal_prox(Span x, ConstSpan steps) const {
    if (!x.empty()) prox(x, steps[0]);
}

bool is_separable(const ProxFunction& function, Index size) {
    Vector steps(size);
    std::iota(steps.begin(), steps.end(), 1.0);
    const Vector distinct = steps;
    function.fit_steps(steps);
    return steps == distinct;
}

Function zero_function() { return box(-infinity, infinity); }

Function conjugate(Function function) { return std::make_shared<Conjugate>(std::move(function)); }

Function shifted(Function function, Vector offset) {
    require_finite(offset, "the offset of a function");
    return std::make_shared<Shifted>(std::move(function), std::move(offset));
}

Function plus_quadratic(Function function, Vector linear, double curvature) {
    require_finite(linear, "the linear term of a function");
    return std::make_shared<PlusQuadratic>(std::move(function), std::move(linear),
                                           require_nonnegative(curvature, "the curvature of a function"));
}

Function separable_sum(std::vector<Function> functions, const std::vector<Index>& sizes) {
    require_size(length(sizes), require_positive(length(functions), "the number of parts"), "the list of sizes");
    for (Index k = 0; k < length(sizes); ++k) {
        const std::string name = fmt::format("part {} of a separable sum", k);
        require_given(functions[k].get(), name);
        require_size(functions[k]->size(), require_positive(sizes[k], "the size of " + name), name);
    }
    return std::make_shared<SeparableSum>(std::move(functions), sizes);
}

}  // namespace chorda::composite
