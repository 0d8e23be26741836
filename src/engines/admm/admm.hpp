#pragma once

#include <functional>
#include <memory>

#include "control/engine.hpp"
#include "control/settings.hpp"
#include "problem/structure.hpp"

namespace chorda {

enum class AdmmForm {
    homogeneous,  ///< on the self-dual embedding, which also finds rays
    primal,       ///< τ = 1; the equality constraints on the dual matrix first, then its cliques
    dual,         ///< τ = 1; the slack's cliques first, then the equality constraints on it
};

/// For benchmarks: sees the input of each projection on the dual cones, and the error that it is allowed.
using ProjectionObserver = std::function<void(const std::vector<Cone>& cones, ConstSpan input, double accuracy)>;

/// The predicted seconds that a clique adds to a step.
CliqueCost admm_clique_cost(const Cone& block);

/// The blocks on the cliques that this cost picks.
LayoutPtr admm_extension(const Structure& structure);

/// The predicted seconds of a step, from the sizes alone.
struct AdmmStepCosts {
    AdmmStepCosts(const Problem& problem, const Structure& structure);

    double linear;
    double cones = 0;
    double dearest_cone = 0;  ///< or clique; no rank can share it
};

/// The predicted seconds of the set-up and this many steps, from the sizes alone.
double admm_seconds(const Problem& problem, const Structure& structure, double steps);

/// The layout of ADMM's cliques. Refuses a problem whose first rank would not fit in memory.
LayoutPtr admm_cliques(const Structure& structure, Index ranks);

/// It takes a part.
std::unique_ptr<Engine> make_admm(const Problem& problem, const Structure& structure, const Settings& settings,
                                  AdmmForm form, ProjectionObserver observer = {});

}  // namespace chorda
