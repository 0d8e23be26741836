#include "control/pace.hpp"

#include <algorithm>
#include <cmath>

namespace chorda {
namespace {

// A rate is read from milestones this far apart, over at least the work since this fraction of it.
constexpr double milestone_spacing = 1.1, latest_milestone = 0.75;

}  // namespace

void Pace::record(double work, double error) {
    work_ = work;
    least_error_ = std::min(least_error_, error);
    if (milestones_.empty() || work > milestone_spacing * milestones_.back().work)
        milestones_.push_back({work, least_error_});
}

const Pace::Milestone* Pace::first_after(double fraction) const {
    const auto found = std::ranges::lower_bound(milestones_, fraction * work_, {}, &Milestone::work);
    return found == milestones_.end() || found->work >= work_ || found->work > latest_milestone * work_ ? nullptr
                                                                                                        : &*found;
}

double Pace::work_to_reach(double goal) const {
    const Milestone* earlier = first_after(0.5);
    if (earlier == nullptr) return not_a_number;
    return (work_ - earlier->work) * std::log(least_error_ / goal) / std::log(earlier->error / least_error_);
}

double Pace::gain_since(double fraction) const {
    const Milestone* earlier = first_after(fraction);
    return earlier != nullptr && least_error_ < infinity ? earlier->error / least_error_ : 1;
}

}  // namespace chorda
