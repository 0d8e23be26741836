#pragma once

#include "composite/decentralized/mixer.hpp"
#include "composite/decentralized/nodes.hpp"

namespace chorda::decentralized {

/// What a default step is derived from. It is the same on every rank.
struct Survey {
    double lipschitz;   ///< the largest of any f
    double convexity;   ///< a typical μ
    double curvature;   ///< a typical √(μL) of the nodes' costs
    double gap;         ///< the part of a disagreement that one round of mixing removes in the long run
    double least_mass;  ///< the least v of push-sum at any node, averaged over the rounds
    bool directed;
    double eigenvalue_bound;  ///< of (I - W)/2
    double mean_degree;
    double laplacian_weight;
};

/// Mixes a test signal until its rate of decay shows, or the time is up.
Survey survey(const Network& network, const Nodes& nodes, Mixer& mixer, const Options& options);

using StepRule = double(const Survey&);

StepRule admm_step;
StepRule extra_step;
StepRule aug_dgm_step;
StepRule diging_step;
StepRule push_diging_step;
StepRule mirror_p_extra_step;
StepRule mirror_pg_extra_step;
StepRule mirror_push_diging_step;

}  // namespace chorda::decentralized
