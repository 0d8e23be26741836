#pragma once

#include "composite/decentralized/mixer.hpp"
#include "composite/decentralized/verifier.hpp"
#include "composite/monitor.hpp"

namespace chorda::decentralized {

/// What a method is made from. The nodes and the options must outlive it.
struct Setup {
    const Nodes& nodes;
    const Options& options;
    Mixer mixer;
    double step;
};

/// The fields of one rank's nodes. A method leaves empty those that it has no use for.
struct State {
    Vector x;
    Vector multipliers;  ///< each node's slope in a consensus, and its price in an allocation
    Vector y;            ///< as in the paper: a tracker, or a sum of disagreements
    Vector mass;         ///< push-sum's v
};

/// What the decentralized methods share. Between two checks of the error, a rank waits for its neighbours alone.
class NetworkMethod : public composite::Iteration {
public:
    void step() final;
    bool check_due() const final { return steps_ == next_check_; }
    bool may_pause() const final { return nodes_.ranks().size() == 1 || check_due(); }
    void measure(composite::Result& point) final;
    std::string describe() const final;
    std::string hint() const final;

    const State& state() const { return state_; }
    double step_length() const { return step_; }

protected:
    explicit NetworkMethod(Setup setup);

    /// One step of all nodes of this rank, over the links that are up.
    virtual void advance() = 0;

    const Nodes& nodes_;
    Mixer mixer_;
    double step_;
    State state_;

private:
    const Options& options_;
    Verifier verifier_;
    Index steps_ = 0;
    Index next_check_ = 0;
    bool diverged_ = false;
};

using NetworkFactory = std::unique_ptr<NetworkMethod>(Setup);

NetworkFactory make_admm;
NetworkFactory make_extra;
NetworkFactory make_aug_dgm;
NetworkFactory make_diging;
NetworkFactory make_push_diging;
NetworkFactory make_mirror_p_extra;
NetworkFactory make_mirror_pg_extra;  ///< and mirror-extra, which it is when no node has a g
NetworkFactory make_mirror_push_diging;

/// The method that the options name, with its step. Throws an Error when it cannot take these nodes or this network.
std::unique_ptr<NetworkMethod> make_method(const Network& network, const Nodes& nodes, const Options& options);

}  // namespace chorda::decentralized
