#include "composite/disco/model_solver.hpp"

#include <algorithm>
#include <cmath>

#include "composite/disco/descent.hpp"
#include "linalg/lbfgs.hpp"

namespace chorda::disco {
namespace {

// With exact steps and one pair, BFGS from P⁻¹ takes the steps of conjugate gradients, and keeps the last two
// directions conjugate however inexact P⁻¹ is. With more pairs, kept from one Newton system to the next, it need not
// find out again where P is wrong (Morales and Nocedal, "Automatic preconditioning by limited memory quasi-Newton
// updating").
class ConjugateSolver : public ModelSolver {
public:
    ConjugateSolver(Network& network, Index recycled)
        : network_(network), recycles_(recycled > 0), pairs_(std::max<Index>(recycled, 1)) {}

    void restart() override {
        if (!recycles_) pairs_.forget();
    }

    bool step() override {
        const Vector direction =
            pairs_.solve(point.gradient, [&](const Vector& side) { return network_.precondition(side); });
        const Vector image = network_.multiply(direction);
        const double slope = dot(point.gradient, direction);
        const double distance = slope / dot(direction, image);
        if (!std::isfinite(distance) || !pairs_.remember(direction, image)) {
            pairs_.forget();
            return false;
        }
        add_scaled(point.weights, -distance, direction);
        add_scaled(point.gradient, -distance, image);
        point.value -= distance * slope / 2;
        return true;
    }

private:
    Network& network_;
    bool recycles_;
    SecantPairs pairs_;
};

// The paper needs P ⪰ H, and a λ > 0 for its momentum. Neither is given, so P is stretched by what each step shows of
// H, and the momentum grows until a step is worse (O'Donoghue and Candès, "Adaptive restart for accelerated gradient
// schemes").
class AcceleratedSolver : public ModelSolver {
public:
    AcceleratedSolver(Network& network, bool as_printed) : network_(network), as_printed_(as_printed) {}

    void restart() override { streak_ = 0; }

    bool step() override {
        if (streak_ == 0) ahead_ = point;
        Iterate next{proximal_point(), 0, ahead_.gradient};
        Vector move = next.weights;
        add_scaled(move, -1, ahead_.weights);
        const Vector image = network_.multiply(move);
        add_scaled(next.gradient, 1, image);
        // The fall is at least the stretched move'P move, and equal to it while no weight changes its sign.
        const double fall = -linear_change(network_, ahead_.gradient, ahead_.weights, next.weights);
        if (fall > 0) adapt_stretch(dot(move, image) / fall);

        const double change = trapezoid_change(network_, point, next);
        if (!(change < 0)) {
            restart();
            return false;
        }
        next.value = point.value + change;
        ++streak_;
        const double weight = momentum();
        for (Index j = 0; j < network_.size; ++j) {
            ahead_.weights[j] = next.weights[j] + weight * (next.weights[j] - point.weights[j]);
            ahead_.gradient[j] = next.gradient[j] + weight * (next.gradient[j] - point.gradient[j]);
        }
        point = std::move(next);
        return true;
    }

private:
    Vector proximal_point() {
        if (!network_.thresholds.empty()) return network_.proximal_point(ahead_, stretch_);
        Vector weights = ahead_.weights;
        add_scaled(weights, -1 / stretch_, network_.precondition(ahead_.gradient));
        return weights;
    }

    void adapt_stretch(double ratio) {
        if (as_printed_ && ratio <= 1) return;
        if (std::isfinite(ratio)) stretch_ *= std::max(0.8, ratio);
    }

    double momentum() const {
        if (!as_printed_ || network_.convexity == 0) return static_cast<double>(streak_ - 1) / (streak_ + 2);
        const double root = std::sqrt(1 + 2 * network_.shift() / network_.convexity);
        return (root - 1) / (root + 1);
    }

    Network& network_;
    bool as_printed_;
    Iterate ahead_;
    Index streak_ = 0;
    double stretch_ = 1;
};

}  // namespace

std::unique_ptr<ModelSolver> make_conjugate_solver(Network& network, Index recycled) {
    return std::make_unique<ConjugateSolver>(network, recycled);
}

std::unique_ptr<ModelSolver> make_accelerated_solver(Network& network, bool as_printed) {
    return std::make_unique<AcceleratedSolver>(network, as_printed);
}

}  // namespace chorda::disco
