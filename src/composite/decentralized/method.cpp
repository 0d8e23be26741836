#include "composite/decentralized/method.hpp"

#include <fmt/format.h>

#include <cmath>

namespace chorda::decentralized {

NetworkMethod::NetworkMethod(Setup setup)
    : nodes_(setup.nodes),
      mixer_(std::move(setup.mixer)),
      step_(setup.step),
      state_{.x = nodes_.starts()},
      options_(setup.options),
      verifier_(nodes_) {
    if (options_.observe) options_.observe(0, state_.x);
}

void NetworkMethod::step() {
    if (check_due()) next_check_ += std::max<Index>(10, steps_ / 100);
    mixer_.set_step(steps_++);
    advance();
    if (options_.observe) options_.observe(steps_, state_.x);
}

void NetworkMethod::measure(composite::Result& point) {
    verifier_.assess(state_.x, state_.multipliers, point);
    diverged_ = !std::isfinite(point.objective + point.error);
}

std::string NetworkMethod::describe() const {
    const Index ranks = nodes_.ranks().size();
    return fmt::format("{} nodes on {} rank{}, step {:g}", nodes_.total(), ranks, ranks == 1 ? "" : "s", step_);
}

std::string NetworkMethod::hint() const {
    if (diverged_) {
        return fmt::format("the iterates diverged; set a step below {:g}, and check that the costs are convex", step_);
    }
    return fmt::format(
        "allow more steps or try a step other than {:g}; check that {}, and that the links keep the "
        "network connected",
        step_, nodes_.goal() == Goal::consensus ? "the costs have a common minimum" : "the demand can be met");
}

}  // namespace chorda::decentralized
