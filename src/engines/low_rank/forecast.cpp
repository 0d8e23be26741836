#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "base/cost_model.hpp"
#include "engines/low_rank/low_rank.hpp"
#include "engines/low_rank/parameters.hpp"
#include "engines/low_rank/slack_side.hpp"
#include "engines/low_rank/stacked_problem.hpp"

namespace chorda {
namespace {

/// The forecast for a factor of the dual matrix.
double factor_seconds(const Problem& problem, const Structure& structure, double tolerance) {
    double order = 0;
    for (const Cone& cone : problem.layout->cones()) order += static_cast<double>(cone.order);
    double ghosts = 0;
    for (Index k = 0; k < problem.layout->count(); ++k) {
        if (const SplitBlock* split = problem.layout->split(k))
            ghosts += static_cast<double>(split->halo.ghosts().size());
    }
    const double lanes = cost_model.low_rank_lane * low_rank.first_width;
    const double passes = cost_model.low_rank_evaluation(problem.a.nonzeros()) + 6 * lanes * order;
    if (const Index spheres = prevailing_spheres(problem); spheres > 0) {
        double steps = low_rank.first_steps * std::pow(tolerance, -low_rank.steps_exponent);
        const Index variables = problem.whole_variables();
        if (variables == spheres && static_cast<double>(spheres) == sum_over(problem.ranks(), order - ghosts))
            return steps * sweeping.sweeps_per_step * lanes * (2 * static_cast<double>(problem.rows()) + order);
        if (variables > spheres && tolerance < default_tolerance)
            steps *= std::pow(default_tolerance / tolerance, low_rank.constrained_exponent);
        return steps * (passes + lanes * (2 * static_cast<double>(problem.rows()) + 32 * order));
    }
    // The finish works with a Cholesky factor of each block.
    const auto clique_cost = [&](CliqueSizes clique) {
        const Index size = clique.order;
        const auto entries = static_cast<double>(std::max(size, triangle_size(size) - clique.shared_entries / 2));
        return newton_finish.products_per_step * lanes * entries +
               newton_finish.factors_per_step * cost_model.kkt_supernodal_flop * entries * static_cast<double>(size);
    };
    double step = newton_finish.products_per_step * (passes + lanes * static_cast<double>(problem.a.nonzeros()));
    for (Index k = 0; k < problem.layout->count(); ++k) {
        if (problem.layout->cone(k).is_psd()) step += structure.plan(k, clique_cost).cost();
    }
    const double crowding = static_cast<double>(problem.variables()) / (newton_finish.constraints_per_vertex * order);
    return newton_finish.typical_steps * step * square(std::max(1.0, crowding));
}

}  // namespace

std::string low_rank_refusal(const Problem& problem) {
    if (problem.is_quadratic()) return "its objective is quadratic";
    for (const Cone& cone : problem.layout->cones()) {
        if (cone.size == 0 || cone.is_block() || cone.is_nonnegative()) continue;
        return swap_to_slack(problem) ? "" : fmt::format("it has a cone of the kind '{}'", name_of(cone.kind));
    }
    return problem.rows() == 0 ? "it has no constraints" : "";
}

double low_rank_seconds(const Problem& problem, const Structure& structure, double tolerance) {
    const auto is_large = [](const Cone& cone) { return cone.order >= low_rank.least_order; };
    if (!on_any(problem.ranks(), std::ranges::any_of(problem.layout->cones(), is_large))) return infinity;
    if (!problem.is_part() && !low_rank_refusal(problem).empty()) return infinity;
    const Pipeline stages = pose_for_factor(problem);
    const Problem& posed = stages.result();
    return &posed == &problem ? factor_seconds(problem, structure, tolerance)
                              : factor_seconds(posed, Structure(posed.layout, true), tolerance);
}

bool low_rank_suits_ranks(const Problem& problem) {
    const auto& cones = problem.layout->cones();
    const auto is_stacked = [](const Cone& cone) { return cone.is_block() || cone.is_nonnegative() || cone.size == 0; };
    if (!problem.is_part() && (std::ranges::none_of(cones, &Cone::is_sparse) ||
                               !std::ranges::all_of(cones, is_stacked) || swap_to_slack(problem)))
        return false;
    return prevailing_spheres(pose_for_factor(problem).result()) > 0;
}

}  // namespace chorda
