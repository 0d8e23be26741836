#include "problem/solution.hpp"

#include <algorithm>
#include <cmath>

namespace chorda {

const char* name_of(Status status) {
    constexpr const char* names[] = {"optimal",    "primal_infeasible", "dual_infeasible", "iteration_limit",
                                     "time_limit", "interrupted",       "stalled"};
    return names[static_cast<int>(status)];
}

bool is_claim(Status status) {
    return status == Status::optimal || status == Status::primal_infeasible || status == Status::dual_infeasible;
}

double Measures::error() const {
    return std::isnan(primal_residual + dual_residual + gap) ? infinity
                                                             : std::max({primal_residual, dual_residual, gap});
}

PointKind kind_of(Status claim) {
    if (claim == Status::primal_infeasible) return PointKind::primal_ray;
    return claim == Status::dual_infeasible ? PointKind::dual_ray : PointKind::optimum;
}

Status claim_of(PointKind kind) {
    if (kind == PointKind::primal_ray) return Status::primal_infeasible;
    return kind == PointKind::dual_ray ? Status::dual_infeasible : Status::optimal;
}

Status with_sides_swapped(Status status) {
    if (status == Status::primal_infeasible) return Status::dual_infeasible;
    return status == Status::dual_infeasible ? Status::primal_infeasible : status;
}

Status as_stated(Status status, const Convention& convention) {
    return convention.dualized ? with_sides_swapped(status) : status;
}

Measures as_stated(const Measures& measures, const Convention& convention) {
    Measures stated = measures;
    // Adding zero keeps a zero objective from printing as -0.
    stated.primal_objective = convention.objective_sign * measures.primal_objective + 0.0;
    stated.dual_objective = convention.objective_sign * measures.dual_objective + 0.0;
    if (convention.dualized) {
        std::swap(stated.primal_objective, stated.dual_objective);
        std::swap(stated.primal_residual, stated.dual_residual);
    }
    return stated;
}

}  // namespace chorda
