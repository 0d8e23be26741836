#include "applications/mpc/stage.hpp"

#include <algorithm>
#include <cmath>

#include "applications/mpc/stage_terms.hpp"
#include "base/error.hpp"
#include "base/memory.hpp"
#include "problem/problem.hpp"

namespace chorda::mpc {
namespace {

void complete_vector(Vector& values, Index size, double otherwise, const std::string& name) {
    if (length(values) > 1 ? length(values) != size : size < length(values))
        fail("{} has {} entries, but the other data make it {}", name, values.size(), size);
    for (Index i = 0; i < length(values); ++i) {
        if (!std::isfinite(values[i]) && values[i] != otherwise) fail("{}[{}] cannot be {}", name, i, values[i]);
    }
    if (length(values) != size) values = Vector(size, values.empty() ? otherwise : values[0]);
}

void spread_over_diagonal(Matrix& weight, Index order) {
    if (weight.rows != 1 || weight.columns != 1 || order < 2) return;
    const Matrix scalar = weight;
    for (Index i = 1; i < order; ++i) add_block(weight, scalar, i, i);
    weight.rows = weight.columns = order;
}

void require_order(const Vector& lower, const Vector& upper, const std::string& place, const char* below,
                   const char* above) {
    for (Index i = 0; i < length(lower); ++i) {
        if (lower[i] > upper[i])
            fail("{}{}[{}] is {}, above {}[{}], which is {}", place, below, i, lower[i], above, i, upper[i]);
    }
}

void require_symmetry(const Matrix& weight, const std::string& name) {
    std::vector<Triplet> differences;
    double largest = 0;
    for (const auto& [i, j, value] : weight.entries) {
        largest = std::max(largest, std::abs(value));
        if (i != j) differences.push_back({std::min(i, j), std::max(i, j), i < j ? value : -value});
    }
    SparseMatrix::from_triplets(weight.rows, weight.rows, differences).for_each([&](Index i, Index j, double value) {
        if (std::abs(value) > 1e-8 * largest)
            fail("{} is not symmetric: [{}, {}] differs from [{}, {}]", name, i, j, j, i);
    });
}

void require_convexity(const Stage& stage, const std::string& place) {
    Problem cost{.p = stage_hessian(stage)};
    cost.a = SparseMatrix(0, cost.p.columns);
    cost.c.resize(cost.p.columns);
    try {
        validate(cost);
    } catch (const MemoryError&) {
        throw;
    } catch (const Error&) {
        fail("{}the cost is not convex: {} is not positive semidefinite", place,
             stage.b.columns > 0 ? "[Q S; S' R]" : "Q");
    }
}

void complete_outcomes(Stage& stage, const std::string& place) {
    double total = 0;
    for (Index k = 0; k < length(stage.outcomes); ++k) {
        Outcome& outcome = stage.outcomes[k];
        const std::string name = fmt::format("{}outcome {}: ", place, k);
        if (!(outcome.probability > 0)) fail("{}the probability is {}; it must be above 0", name, outcome.probability);
        total += outcome.probability;
        if (is_left_out(outcome.a)) outcome.a = stage.a;
        if (is_left_out(outcome.b)) outcome.b = stage.b;
        if (outcome.v.empty()) outcome.v = stage.v;
        complete_matrix(outcome.a, stage.a.rows, stage.a.rows, name + "A");
        complete_matrix(outcome.b, stage.a.rows, stage.b.columns, name + "B");
        complete_vector(outcome.v, stage.a.rows, 0, name + "v");
    }
    if (!stage.outcomes.empty() && !(std::abs(total - 1) <= 1e-6))
        fail("{}the probabilities add up to {}, not to 1", place, total);
}

void complete_stage(Stage& stage, Index state_count, Index input_count, const std::string& place) {
    const Extents extents{state_count, input_count, std::max({stage.c.rows, stage.d.rows, Index{0}}),
                          std::max({stage.e.rows, stage.f.rows, Index{0}})};
    require_memory(100 * static_cast<double>(std::ranges::max(extents)), place + "a model of this size");
    if (extents[limits] > 0 && stage.lower.empty() && stage.upper.empty())
        fail("{}C and D need a bound: give lower or upper", place);
    spread_over_diagonal(stage.q, state_count);
    spread_over_diagonal(stage.r, input_count);
    for (const MatrixField& field : matrix_fields)
        complete_matrix(stage.*field.member, extents[field.rows], extents[field.columns], place + field.name);
    for (const VectorField& field : vector_fields)
        complete_vector(stage.*field.member, extents[field.size], field.otherwise, place + field.name);
    require_order(stage.x_min, stage.x_max, place, "x_min", "x_max");
    require_order(stage.u_min, stage.u_max, place, "u_min", "u_max");
    require_order(stage.lower, stage.upper, place, "lower", "upper");
    require_symmetry(stage.q, place + "Q");
    require_symmetry(stage.r, place + "R");
    require_convexity(stage, place);
    complete_outcomes(stage, place);
}

void inherit_at_end(Stage& terminal, const Stage& last, const std::string& place) {
    const auto inherit = [&](const auto& field, bool left_out) {
        if (!left_out && field.at_end == AtEnd::refused)
            fail("{}it has no input and no next state, so it takes no {}", place, field.name);
        if (left_out && field.at_end == AtEnd::inherited) terminal.*field.member = last.*field.member;
    };
    for (const MatrixField& field : matrix_fields) inherit(field, is_left_out(terminal.*field.member));
    for (const VectorField& field : vector_fields) inherit(field, (terminal.*field.member).empty());
    if (!terminal.outcomes.empty()) fail("{}it has no next state, so it takes no outcomes", place);
}

}  // namespace

Model complete_model(const Model& model, const std::string& owner) {
    if (model.horizon < 1) fail("{}the horizon is {}; it must be 1 or more", owner, model.horizon);
    if (model.stages.empty() || length(model.stages) > model.horizon)
        fail("{}there are {} stages; give from 1 to the horizon, {}", owner, model.stages.size(), model.horizon);
    Model complete = model;
    const Index state_count = model.stages[0].a.rows;
    Index input_count = 0;
    for (const Stage& stage : model.stages)
        input_count = input_count > 0 ? input_count : std::max<Index>(stage.b.columns, 0);
    for (Index k = 0; k < length(model.stages); ++k) {
        const std::string place = fmt::format("{}stage {}: ", owner, k);
        if (model.stages[k].a.rows < 1) fail("{}A is missing", place);
        complete_stage(complete.stages[k], state_count, input_count, place);
    }
    const std::string place = owner + "the terminal stage: ";
    inherit_at_end(complete.terminal, complete.stages.back(), place);
    complete_stage(complete.terminal, state_count, 0, place);
    return complete;
}

}  // namespace chorda::mpc
