#include "control/checkpoints.hpp"

#include <algorithm>

#include "linalg/vector_ops.hpp"

namespace chorda {

void Checkpoints::save(Method& method, const std::string& name) {
    if (!callbacks_.checkpoint || clock_.iterations() == saved_iterations_) return;
    saved_iterations_ = clock_.iterations();
    const double began = clock_.seconds();
    Checkpoint checkpoint{name, earlier_iterations_ + clock_.iterations(), presolve_.restore(method.candidate())};
    const Point& point = checkpoint.point;
    if (!all_finite(point.x) || !all_finite(point.y) || !all_finite(point.s)) return;
    checkpoint.state = method.save();
    callbacks_.checkpoint(checkpoint);
    const double now = clock_.seconds();
    next_seconds_ = now + std::max(50 * (now - began), std::clamp(now / 10, 1.0, 600.0));
}

}  // namespace chorda
