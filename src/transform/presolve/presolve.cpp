#include "transform/presolve/presolve.hpp"

#include <cmath>

#include "base/cost_model.hpp"
#include "cones/rules.hpp"
#include "problem/structure.hpp"
#include "transform/faces/search.hpp"
#include "transform/stages.hpp"

namespace chorda {
namespace {

// For a stage that stands in the list twice: it does not look again at what it has left. Each pipeline runs once.
Stage once_per_problem(Stage stage) {
    return [stage = std::move(stage), left = std::make_shared<const Problem*>()](const Problem& problem) {
        std::unique_ptr<Transform> found = *left == &problem ? nullptr : stage(problem);
        *left = found ? &found->result() : &problem;
        return found;
    };
}

// A problem with a matrix variable will be solved as its far smaller dual, which therefore sets the budget.
std::unique_ptr<Transform> seek_faces(const Problem& problem, PresolveOptions options) {
    constexpr double notable_budget = 0.01;  // below it, posing the dual twice would cost more than it saves
    options.is_thorough = options.is_thorough || options.suspects_face;
    if (options.budget(problem) > notable_budget) {
        if (const auto dual = dualize_matrix_variables(problem))
            options.known_work = options.predicted_work(dual->result());
    }
    return reduce_faces(problem, options);
}

}  // namespace

double PresolveOptions::predicted_work(const Problem& problem) const {
    if (known_work) return *known_work;
    const auto entries = static_cast<double>(problem.a.nonzeros() + problem.p.nonzeros() + problem.rows());
    double admm = cost_model.admm_forecast(entries);
    double interior =
        cost_model.interior_forecast(entries) + cost_model.dense_cholesky(static_cast<double>(problem.variables()));
    for (const Cone& cone : problem.layout->cones()) {
        if (cone.order == 0) continue;
        // A sparse block counts as a dense one of as many entries, since its cliques are not yet known.
        const double order = std::sqrt(2 * static_cast<double>(cone.size));
        admm += projection_cost(Cone::psd(static_cast<Index>(order)));
        interior += cost_model.dense_block(order);
    }
    if (for_interior) return interior_steps(tolerance) * interior;
    return std::min(interior_steps(tolerance) * interior, admm_steps(tolerance) * admm + admm_setup_seconds(problem));
}

double PresolveOptions::budget(const Problem& problem) const {
    constexpr double search_share = 0.03, thorough_seconds = 5;
    return is_thorough ? predicted_work(problem) + thorough_seconds : search_share * predicted_work(problem);
}

// The verifier rechecks a face on the user's data, so that stage comes first. The linear passes would take away the
// variables that make a block a matrix variable, so they follow the dual.
Pipeline presolve(const Problem& problem, const PresolveOptions& options, const Stage& last) {
    std::vector<Stage> stages;
    if (options.seeks_faces) stages.emplace_back([options](const Problem& from) { return seek_faces(from, options); });
    stages.insert(stages.end(), {embed_cones(ConeKind::box), dualize_matrix_variables});
    if (options.reduces) {
        const Stage symmetry = [options](const Problem& from) { return reduce_symmetry(from, options); };
        const Stage split = once_per_problem(split_blocks);
        const Stage linear = once_per_problem(run_linear_passes);
        stages.insert(stages.end(), {split, find_hermitian_blocks, dualize_matrix_variables, linear, split, symmetry,
                                     split_rotated_blocks, lower_small_blocks, substitute_paired_variables, linear});
        if (options.makes_quadratic) stages.emplace_back(move_squares);
    }
    if (last) stages.push_back(last);
    return {problem, std::move(stages)};
}

}  // namespace chorda
