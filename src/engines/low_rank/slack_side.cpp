#include "engines/low_rank/slack_side.hpp"

#include <algorithm>

#include "engines/low_rank/parameters.hpp"
#include "transform/stages.hpp"

namespace chorda {
namespace {

/// Whether the sizes suggest that the slack is of lower rank than the dual matrix.
bool favours_slack(const Problem& problem) {
    double order = 0;
    bool has_equations = false;
    for (const Cone& cone : problem.layout->cones()) {
        if (cone.is_sparse() || !(cone.is_block() || cone.is_nonnegative() || cone.is_zero())) return false;
        order += static_cast<double>(cone.order);
        has_equations = has_equations || (cone.is_zero() && cone.size > 0);
    }
    if (order == 0 || static_cast<double>(problem.variables()) <= newton_finish.constraints_per_vertex * order)
        return false;
    if (has_equations) return true;  // the other side has free variables, which no factor holds
    // The side with fewer constraints has the lower bound on its rank. In a moment relaxation both have many, and the
    // moments are on the side whose constraints are homogeneous.
    const auto nonzeros = [](const Vector& values) { return length(values) - std::ranges::count(values, 0.0); };
    return problem.rows() < 2 * problem.variables() || nonzeros(problem.b) < nonzeros(problem.c);
}

}  // namespace

std::unique_ptr<Transform> swap_to_slack(const Problem& problem) {
    return favours_slack(problem) ? dualize_slack(problem) : nullptr;
}

Pipeline pose_for_factor(const Problem& problem) {
    if (problem.is_part()) return {problem, {embed_cones(ConeKind::complex_psd)}};
    return {problem, {swap_to_slack, embed_cones(ConeKind::complex_psd)}};
}

}  // namespace chorda
