#include <algorithm>

#include "applications/mpc/stage.hpp"
#include "base/error.hpp"

namespace chorda::mpc {
namespace {

// Block by block, along the diagonal. Both are complete.
void append_subsystem(Stage& whole, const Stage& part) {
    for (const MatrixField& field : matrix_fields) {
        Matrix& target = whole.*field.member;
        const Matrix& block = part.*field.member;
        add_block(target, block, target.rows, target.columns);
        target.rows += block.rows;
        target.columns += block.columns;
    }
    for (const VectorField& field : vector_fields) {
        Vector& target = whole.*field.member;
        target.insert(target.end(), (part.*field.member).begin(), (part.*field.member).end());
    }
}

void leave_out_dynamics(Stage& terminal) {
    for (const MatrixField& field : matrix_fields) {
        if (field.at_end == AtEnd::refused) terminal.*field.member = {};
    }
    terminal.v.clear();
}

}  // namespace

// Hansson and Pakazad, "Exploiting chordality in optimization algorithms for model predictive control", section 2.6.
Model couple(const std::vector<Model>& subsystems, const std::vector<Coupling>& couplings) {
    if (subsystems.empty()) fail("there is no subsystem to couple");
    Model whole{.horizon = subsystems[0].horizon};
    for (const Model& part : subsystems) whole.stages.resize(std::max(whole.stages.size(), part.stages.size()));
    std::vector<Extents> first{{}};
    for (Index i = 0; i < length(subsystems); ++i) {
        const Model part = complete_model(subsystems[i], fmt::format("subsystem {}: ", i));
        if (part.horizon != whole.horizon)
            fail("subsystem {} has the horizon {}, but subsystem 0 has {}", i, part.horizon, whole.horizon);
        for (Index k = 0; k < length(whole.stages); ++k) {
            const Stage& stage = part.stages[std::min(k, length(part.stages) - 1)];
            if (!stage.outcomes.empty()) fail("subsystem {} has outcomes; give them to the coupled model instead", i);
            append_subsystem(whole.stages[k], stage);
        }
        append_subsystem(whole.terminal, part.terminal);
        first.push_back(extents_of(whole.stages[0]));
    }
    leave_out_dynamics(whole.terminal);

    for (Index k = 0; k < length(couplings); ++k) {
        auto [to, from, a, b] = couplings[k];
        if (std::min(to, from) < 0 || std::max(to, from) >= length(subsystems))
            fail("coupling {} leads from {} to {}, but the subsystems are 0 to {}", k, from, to, subsystems.size() - 1);
        const auto count = [&](Index i, Extent extent) { return first[i + 1][extent] - first[i][extent]; };
        complete_matrix(a, count(to, states), count(from, states), fmt::format("coupling {}: A", k));
        complete_matrix(b, count(to, states), count(from, inputs), fmt::format("coupling {}: B", k));
        for (Stage& stage : whole.stages) {
            add_block(stage.a, a, first[to][states], first[from][states]);
            add_block(stage.b, b, first[to][states], first[from][inputs]);
        }
    }
    return whole;
}

}  // namespace chorda::mpc
