// Nedić, Olshevsky and Shi, "Decentralized consensus optimization and resource allocation", Algorithms 6 to 10.
#include "composite/decentralized/local_solver.hpp"
#include "composite/decentralized/method.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda::decentralized {
namespace {

class AllocationMethod : public NetworkMethod {
protected:
    // A node's first price is its marginal cost, or zero where a coupling stands between the two.
    explicit AllocationMethod(Setup setup) : NetworkMethod(std::move(setup)), demands_(nodes_.demands()) {
        state_.multipliers.assign(demands_.size(), 0.0);
        for (Index i = 0; i < nodes_.count(); ++i) {
            const Node& node = nodes_[i];
            if (node.f && !node.coupling) node.f->add_gradient(node.start, 1, nodes_.part(state_.multipliers, i));
        }
    }

    Vector demands_;
};

/// The nodes trade shares of the demand, towards those whose price is lower. The shares always add up to it.
class MirrorExtraFamily : public AllocationMethod {
protected:
    explicit MirrorExtraFamily(Setup setup) : AllocationMethod(std::move(setup)) {
        state_.y.assign(demands_.size(), 0.0);
    }

    /// y += Λ prices, with Λ = (I - W)/2 whole: Algorithms 6 and 10 print the sum without its diagonal. The shares are
    /// r - c (2y - y_old).
    void trade() {
        mixer_.disagreement(state_.multipliers, shares_);
        for (Index k = 0; k < length(shares_); ++k) {
            const double change = shares_[k] / 2;
            state_.y[k] += change;
            shares_[k] = demands_[k] - step_ * (state_.y[k] + change);
        }
    }

    /// β_i. The default meets B ⪰ cΛ.
    double own_step(Index i) const { return nodes_[i].step.value_or(step_ * mixer_.eigenvalue_bound()); }

    Vector shares_;
};

// Algorithm 6, and with couplings Algorithm 10 for B_i = β_i I. Its local problem follows (10.18): the printed φ has
// the quadratic and the term in c twice, and leads to a point that is feasible but not optimal.
class MirrorPExtra final : public MirrorExtraFamily {
public:
    explicit MirrorPExtra(Setup setup) : MirrorExtraFamily(std::move(setup)) {}

private:
    void advance() override {
        trade();
        for (Index i = 0; i < nodes_.count(); ++i) {
            const Span target = nodes_.part(shares_, i);
            add_scaled(target, own_step(i), nodes_.part(state_.multipliers, i));
            solver_.solve(nodes_, i, 1 / own_step(i), target, nodes_.variable(state_.x, i));
        }
        nodes_.supplies(state_.x, state_.multipliers);
        add_scaled(state_.multipliers, -1, shares_);
        for (Index i = 0; i < nodes_.count(); ++i) scale(nodes_.part(state_.multipliers, i), -1 / own_step(i));
    }

    LocalSolver solver_;
};

// Algorithm 8, with the indices of y in its line 6 lowered by one. Without g, s stays zero and it is Algorithm 7.
class MirrorPgExtra final : public MirrorExtraFamily {
public:
    explicit MirrorPgExtra(Setup setup) : MirrorExtraFamily(std::move(setup)), subgradients_(demands_.size(), 0.0) {}

private:
    void advance() override {
        trade();
        state_.x = shares_;
        for (Index i = 0; i < nodes_.count(); ++i) {
            if (!nodes_[i].g) continue;
            const Span x = nodes_.part(state_.x, i);
            const Span subgradient = nodes_.part(subgradients_, i);
            const Span share = nodes_.part(shares_, i);
            const double step = own_step(i);
            add_scaled(x, step, subgradient);
            apply_prox(nodes_[i], x, step);
            for (Index k = 0; k < length(x); ++k) subgradient[k] -= (x[k] - share[k]) / step;
        }
        nodes_.gradients(state_.x, state_.multipliers);
        add_scaled(state_.multipliers, 1, subgradients_);
    }

    Vector subgradients_;  // s, of g
};

// Algorithm 9. Couplings are our addition: A_i x_i takes the place of x_i, as it does in Algorithm 10.
class MirrorPushDiging final : public AllocationMethod {
public:
    explicit MirrorPushDiging(Setup setup) : AllocationMethod(std::move(setup)), weighted_prices_(state_.multipliers) {
        scale(weighted_prices_, 1 / step_);
        nodes_.supplies(state_.x, supplies_);
        state_.y = supplies_;
        add_scaled(state_.y, -1, demands_);
        state_.mass.assign(nodes_.count(), 1.0);
    }

private:
    void advance() override {
        auto& [x, prices, y, mass] = state_;
        add_scaled(weighted_prices_, -1, y);
        mixer_.mix({weighted_prices_, mass, y});
        targets_ = weighted_prices_;
        add_scaled(targets_, 1, supplies_);
        for (Index i = 0; i < nodes_.count(); ++i) {
            solver_.solve(nodes_, i, step_ / mass[i], nodes_.part(targets_, i), nodes_.variable(x, i));
        }
        change_.swap(supplies_);
        nodes_.supplies(x, supplies_);
        add_scaled(change_, -1, supplies_);
        add_scaled(y, -1, change_);
        add_scaled(weighted_prices_, 1, change_);
        prices = weighted_prices_;
        for (Index i = 0; i < nodes_.count(); ++i) scale(nodes_.part(prices, i), step_ / mass[i]);
    }

    Vector weighted_prices_;  // s - x, which is v/α times the price
    Vector supplies_;
    Vector targets_;  // s
    Vector change_;
    LocalSolver solver_;
};

}  // namespace

std::unique_ptr<NetworkMethod> make_mirror_p_extra(Setup setup) {
    return std::make_unique<MirrorPExtra>(std::move(setup));
}

std::unique_ptr<NetworkMethod> make_mirror_pg_extra(Setup setup) {
    return std::make_unique<MirrorPgExtra>(std::move(setup));
}

std::unique_ptr<NetworkMethod> make_mirror_push_diging(Setup setup) {
    return std::make_unique<MirrorPushDiging>(std::move(setup));
}

}  // namespace chorda::decentralized
