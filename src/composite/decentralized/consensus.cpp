// Nedić, Olshevsky and Shi, "Decentralized consensus optimization and resource allocation", Algorithms 1 to 5.
#include "composite/decentralized/local_solver.hpp"
#include "composite/decentralized/method.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda::decentralized {
namespace {

class ConsensusMethod : public NetworkMethod {
protected:
    explicit ConsensusMethod(Setup setup) : NetworkMethod(std::move(setup)) {
        nodes_.gradients(state_.x, state_.multipliers);
    }

    /// Takes the gradients at the new x, and adds their change to the tracker.
    void track_gradients() {
        change_.swap(state_.multipliers);
        nodes_.gradients(state_.x, state_.multipliers);
        add_scaled(change_, -1, state_.multipliers);
        add_scaled(state_.y, -1, change_);
    }

private:
    Vector change_;
};

class Admm final : public ConsensusMethod {
public:
    explicit Admm(Setup setup) : ConsensusMethod(std::move(setup)), target_(nodes_.width()) {
        state_.y.assign(state_.x.size(), 0.0);
        find_pull();
    }

private:
    void find_pull() {
        mixer_.disagreement(state_.x, pull_);
        scale(pull_, step_ / mixer_.laplacian_weight());
    }

    void advance() override {
        for (Index i = 0; i < nodes_.count(); ++i) {
            // A node that is alone takes proximal point steps.
            const double weight = 2 * step_ * static_cast<double>(std::max<Index>(mixer_.degree(i), 1));
            const Span x = nodes_.part(state_.x, i);
            const Span y = nodes_.part(state_.y, i);
            const Span pull = nodes_.part(pull_, i);
            const Span slope = nodes_.part(state_.multipliers, i);
            for (Index k = 0; k < length(x); ++k) target_[k] = x[k] - (pull[k] + y[k]) / weight;
            solver_.solve(nodes_, i, weight, target_, x);
            for (Index k = 0; k < length(x); ++k) slope[k] = weight * (target_[k] - x[k]);
        }
        find_pull();
        add_scaled(state_.y, 1, pull_);
    }

    Vector pull_;  // c times the Laplacian of x
    Vector target_;
    LocalSolver solver_;
};

// The printed recursion, summed over the steps: x+ = Wx - αg - y and y+ = y + (I - W)x/2. The second matrix, which
// the paper defines by itself, is (I + W)/2.
class Extra final : public ConsensusMethod {
public:
    explicit Extra(Setup setup) : ConsensusMethod(std::move(setup)) { state_.y.assign(state_.x.size(), 0.0); }

private:
    void advance() override {
        auto& [x, gradients, y, mass] = state_;
        mixer_.disagreement(x, disagreement_);
        for (Index k = 0; k < length(x); ++k) x[k] -= disagreement_[k] + step_ * gradients[k] + y[k];
        add_scaled(y, 0.5, disagreement_);
        nodes_.gradients(x, gradients);
    }

    Vector disagreement_;
};

class AugDgm final : public ConsensusMethod {
public:
    explicit AugDgm(Setup setup) : ConsensusMethod(std::move(setup)) { state_.y = state_.multipliers; }

private:
    void advance() override {
        for (Index i = 0; i < nodes_.count(); ++i) {
            add_scaled(nodes_.part(state_.x, i), -nodes_[i].step.value_or(step_), nodes_.part(state_.y, i));
        }
        mixer_.mix({state_.x});
        track_gradients();
        mixer_.mix({state_.y});
    }
};

class Diging final : public ConsensusMethod {
public:
    explicit Diging(Setup setup) : ConsensusMethod(std::move(setup)) { state_.y = state_.multipliers; }

private:
    void advance() override {
        direction_ = state_.y;
        mixer_.mix({state_.x, state_.y});
        add_scaled(state_.x, -step_, direction_);
        track_gradients();
    }

    Vector direction_;
};

// The paper gives no start for u and v. They are x and 1.
class PushDiging final : public ConsensusMethod {
public:
    explicit PushDiging(Setup setup) : ConsensusMethod(std::move(setup)), weighted_x_(state_.x) {
        state_.y = state_.multipliers;
        state_.mass.assign(nodes_.count(), 1.0);
    }

private:
    void advance() override {
        add_scaled(weighted_x_, -step_, state_.y);
        mixer_.mix({weighted_x_, state_.mass, state_.y});
        state_.x = weighted_x_;
        for (Index i = 0; i < nodes_.count(); ++i) scale(nodes_.part(state_.x, i), 1 / state_.mass[i]);
        track_gradients();
    }

    Vector weighted_x_;  // u
};

}  // namespace

std::unique_ptr<NetworkMethod> make_admm(Setup setup) { return std::make_unique<Admm>(std::move(setup)); }
std::unique_ptr<NetworkMethod> make_extra(Setup setup) { return std::make_unique<Extra>(std::move(setup)); }
std::unique_ptr<NetworkMethod> make_aug_dgm(Setup setup) { return std::make_unique<AugDgm>(std::move(setup)); }
std::unique_ptr<NetworkMethod> make_diging(Setup setup) { return std::make_unique<Diging>(std::move(setup)); }
std::unique_ptr<NetworkMethod> make_push_diging(Setup setup) { return std::make_unique<PushDiging>(std::move(setup)); }

}  // namespace chorda::decentralized
