#include "control/supervisor.hpp"

#include <algorithm>

namespace chorda {

void Supervisor::log(std::string_view line) const {
    if (callbacks_.log && !line.empty()) callbacks_.log(line);
}

double Supervisor::seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - started_).count();
}

bool Supervisor::is_interrupted() {
    if (interrupted_at_ == infinity && (stop_asked_ || (callbacks_.interrupted && callbacks_.interrupted())))
        interrupted_at_ = seconds();
    return interrupted_at_ < infinity;
}

bool Supervisor::is_overdue(double patience) {
    // docs/limits.md promises a tenth and 0.2 s. The rest of that is for putting the answer together.
    constexpr double spare_fraction = 0.05, spare_seconds = 0.1;
    const double due = is_interrupted() ? std::min(interrupted_at_, settings_.time_limit) : settings_.time_limit;
    return due < infinity && seconds() > due + patience * (spare_fraction * due + spare_seconds);
}

bool Supervisor::reaches_limit() {
    const bool interrupted = is_interrupted();
    const bool late = settings_.time_limit < infinity && seconds() >= settings_.time_limit;
    // Signals and clocks differ from rank to rank, and all must stop at the same step.
    const double urgency = max_over(*settings_.ranks, interrupted ? 2.0 : late ? 1.0 : 0.0);
    if (urgency == 2) {
        status_ = Status::interrupted;
    } else if (iterations_ >= settings_.max_iterations) {
        status_ = Status::iteration_limit;
    } else if (urgency == 1) {
        status_ = Status::time_limit;
    }
    return ended();
}

bool Supervisor::announce(const Progress& progress) {
    if (callbacks_.progress && !callbacks_.progress(progress)) stop_asked_ = true;
    constexpr double longest_silence = 5;
    const bool due =
        ended() || stop_asked_ || iterations_ >= next_line_ || progress.seconds > last_line_seconds_ + longest_silence;
    if (!callbacks_.log || !due) return false;
    next_line_ = iterations_ + std::max<Index>(1, (iterations_ - first_iteration_) / 3);
    last_line_seconds_ = progress.seconds;
    return true;
}

}  // namespace chorda
