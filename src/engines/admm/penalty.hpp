#pragma once

#include "engines/admm/splitting.hpp"
#include "transform/scaling.hpp"

namespace chorda {

/// The scaling that ADMM starts with. The penalty is the ratio of its `primal` and `dual` factors.
Scaling first_admm_scaling(const Problem& problem, Units units);

/// Decides when the penalty changes, and by what factor. Two estimates are blended: the one that balances the relative
/// residuals, and the one that balances how far y and s have moved (Applegate and others, "Practical large-scale linear
/// programming using primal-dual hybrid gradient", the primal weight).
class PenaltyRule {
public:
    PenaltyRule(Index copies, Communicator& ranks) : ranks_(ranks), last_y_(copies), last_s_(copies) {}

    void reset(Index steps = 0, double total_change = 1);

    /// What to multiply b, x and s by after this many steps: 1, unless a change is due and worth a restart.
    double factor(Splitting& splitting, Index steps);

private:
    double movement_ratio(const Splitting& splitting);

    Communicator& ranks_;
    bool has_last_ = false;
    std::vector<float> last_y_;
    std::vector<float> last_s_;
    double last_factor_ = 1;  // the change since last_s_ was taken
    double total_change_ = 1;
    Index last_step_ = 0;
    double log_residual_ratios_ = 0;
    Index samples_ = 0;
};

}  // namespace chorda
