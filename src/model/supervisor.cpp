#include "model/supervisor.hpp"

#include <algorithm>

namespace chorda {

void Supervisor::log(std::string_view line) const {
    if (callbacks_.log && !line.empty()) callbacks_.log(line);
}

double Supervisor::seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - started_).count();
}

bool Supervisor::reaches_limit() {
    if (callbacks_.interrupted && callbacks_.interrupted()) {
        status_ = Status::interrupted;
    } else if (iterations_ >= settings_.max_iterations) {
        status_ = Status::iteration_limit;
    } else if (settings_.time_limit < infinity && seconds() >= settings_.time_limit) {
        status_ = Status::time_limit;
    }
    return ended();
}

bool Supervisor::announce(const Progress& progress) {
    if (callbacks_.progress && !callbacks_.progress(progress) && !ended()) status_ = Status::interrupted;
    constexpr double longest_silence = 5;
    const bool due = ended() || iterations_ >= next_line_ || progress.seconds > last_line_seconds_ + longest_silence;
    if (!callbacks_.log || !due) return false;
    next_line_ = iterations_ + std::max<Index>(1, (iterations_ - first_iteration_) / 3);
    last_line_seconds_ = progress.seconds;
    return true;
}

}  // namespace chorda
