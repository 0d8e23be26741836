#include "base/memory.hpp"
#include "composite/disco/descent.hpp"
#include "linalg/lbfgs.hpp"

namespace chorda::disco {
namespace {

class Dane : public Descent {
public:
    using Descent::Descent;

private:
    void prepare(const Iterate& /*previous*/) override {}
    void search() override { trial_ = network_.average_corrected_minimizers(iterate_); }
    void take_warning() override { network_.scale_shift(2); }
};

class SharedLbfgs : public Descent {
public:
    explicit SharedLbfgs(Network& network) : Descent(network, true), unit_(1 / network.smoothness) {
        require_memory(16.0 * memory * static_cast<double>(network.size), "the history of L-BFGS");
    }

private:
    static constexpr Index memory = 30;

    void prepare(const Iterate& previous) override {
        if (!previous.gradient.empty()) remember(previous);
        const auto first_guess = [&](Vector side) {
            scale(side, unit_);
            return side;
        };
        trial_ = iterate_.weights;
        add_scaled(trial_, -1, pairs_.solve(iterate_.gradient, first_guess));
    }

    void remember(const Iterate& previous) {
        Vector move = iterate_.weights;
        Vector change = iterate_.gradient;
        add_scaled(move, -1, previous.weights);
        add_scaled(change, -1, previous.gradient);
        const double unit = dot(move, change) / dot(change, change);
        if (pairs_.remember(std::move(move), std::move(change))) unit_ = unit;
    }

    SecantPairs pairs_{memory};
    double unit_;
};

}  // namespace

std::unique_ptr<Descent> make_dane(Network& network, bool is_guarded) {
    return std::make_unique<Dane>(network, is_guarded);
}

std::unique_ptr<Descent> make_lbfgs(Network& network) { return std::make_unique<SharedLbfgs>(network); }

}  // namespace chorda::disco
