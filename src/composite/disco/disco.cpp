// The inexact damped Newton method (Algorithm 1), over either solver of its quadratic model.
#include <algorithm>
#include <cmath>

#include "composite/disco/descent.hpp"
#include "composite/disco/model_solver.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda::disco {
namespace {

class Disco : public Descent {
public:
    Disco(Network& network, Rules rules) : Descent(network, !rules.as_printed), rules_(std::move(rules)) {
        // One conjugate gradient step is (11.28) with the best length, for the same two rounds.
        const bool is_conjugate = network.thresholds.empty() && rules_.variant != Variant::composite &&
                                  !(rules_.variant == Variant::simple && rules_.as_printed);
        solver_ = is_conjugate ? make_conjugate_solver(network, rules_.recycled)
                               : make_accelerated_solver(network, rules_.as_printed);
    }

    Vector proposal() const override { return is_in_model() ? damped_point() : Descent::proposal(); }

private:
    bool is_in_model() const { return trial_.empty() && inner_steps_ > 0; }

    void prepare(const Iterate& /*previous*/) override {
        solver_->point = iterate_;
        solver_->restart();
        allowed_ = rules_.forcing(residual(), iterate_.value);
        inner_steps_ = steps_with_shift_ = idle_steps_ = 0;
    }

    void search() override {
        idle_steps_ = solver_->step() ? 0 : idle_steps_ + 1;
        ++inner_steps_;
        const bool is_solved = rules_.variant == Variant::simple ? idle_steps_ == 0 : residual() <= allowed_;
        if (rules_.variant == Variant::adaptive) adapt_shift(is_solved);
        constexpr Index most_idle_steps = 5;   // then rounding has the upper hand, and a new gradient may help
        constexpr Index longest_search = 500;  // the monitor sees no progress until it ends
        if (is_solved || idle_steps_ == most_idle_steps || inner_steps_ == longest_search) trial_ = damped_point();
    }

    // Algorithm 4 starts again from v = 0 after a failure; we keep the v that was reached.
    void adapt_shift(bool is_solved) {
        if (!is_solved && static_cast<double>(++steps_with_shift_) < most_inner_steps(network_)) return;
        network_.scale_shift(is_solved ? 0.5 : 2);
        steps_with_shift_ = 0;
        solver_->restart();
    }

    // With Ψ, L times the paper's gradient mapping, which lacks that factor to equal the gradient when Ψ = 0.
    double residual() const {
        const Iterate& point = solver_->point;
        if (network_.thresholds.empty()) return norm(point.gradient);
        double squares = 0;
        for (Index j = 0; j < network_.size; ++j) {
            const double threshold = network_.thresholds[j];
            const double pull = network_.smoothness * point.weights[j] - point.gradient[j];
            squares += square(point.gradient[j] + std::clamp(pull, -threshold, threshold));
        }
        return std::sqrt(squares);
    }

    // w - v/(1 + δ), with δ² = η v'Hv
    Vector damped_point() const {
        Vector weights = solver_->point.weights;
        double energy = 0;
        for (Index j = 0; j < network_.size; ++j)
            energy += (iterate_.weights[j] - weights[j]) * (iterate_.gradient[j] - solver_->point.gradient[j]);
        const double decrement = std::sqrt(rules_.scaling * std::max(energy, 0.0));
        for (Index j = 0; j < network_.size; ++j)
            weights[j] += decrement / (1 + decrement) * (iterate_.weights[j] - weights[j]);
        return weights;
    }

    Rules rules_;
    std::unique_ptr<ModelSolver> solver_;
    double allowed_ = 0;  // ε_k
    Index inner_steps_ = 0;
    Index steps_with_shift_ = 0;
    Index idle_steps_ = 0;
};

}  // namespace

double most_inner_steps(const Network& network) {
    constexpr double beta = 1.0 / 20;
    if (network.convexity == 0) return infinity;
    return std::ceil(std::sqrt(1 + 2 * network.shift() / network.convexity) *
                     std::log(2 * network.smoothness / (beta * network.convexity)));
}

std::unique_ptr<Descent> make_disco(Network& network, Rules rules) {
    return std::make_unique<Disco>(network, std::move(rules));
}

}  // namespace chorda::disco
