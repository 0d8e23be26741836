#include "applications/mpc/program.hpp"

#include <algorithm>

#include "applications/mpc/stage.hpp"
#include "applications/mpc/stage_terms.hpp"
#include "base/memory.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda::mpc {
namespace {

/// The terms of every stage, with those that repeat held once.
class Timeline {
public:
    explicit Timeline(const Model& complete)
        : horizon_(complete.horizon), first_(complete.stages[0], false), last_(complete.terminal, true) {
        for (const Stage& stage : complete.stages) between_.emplace_back(stage, true);
        last_.successors.clear();
    }

    const StageTerms& operator[](Index stage) const {
        return stage == 0 ? first_ : stage == horizon_ ? last_ : between_[std::min(stage, length(between_) - 1)];
    }

    /// Refuses a tree that cannot fit in memory.
    void require_room() const {
        const auto bytes_of = [](const StageTerms& terms) {
            const Rows* dynamics = terms.successors.empty() ? &terms.equations : &terms.successors[0].dynamics;
            return 2000 + 400 * static_cast<double>(terms.gradient.size() + terms.inequalities.right_side.size()) +
                   100 * static_cast<double>(terms.hessian.value.size() + terms.inequalities.entries.size() +
                                             dynamics->entries.size());
        };
        require_memory(2000 * static_cast<double>(horizon_), "a horizon of this length");
        double width = 1;
        double bytes = 0;
        for (Index stage = 0; stage <= horizon_ && bytes < 1e18; ++stage) {
            bytes += width * bytes_of((*this)[stage]);
            width *= static_cast<double>((*this)[stage].successors.size());
        }
        require_memory(bytes, "the scenario tree of this model (the last stage repeats, with any outcomes)");
    }

private:
    Index horizon_;
    StageTerms first_;
    StageTerms last_;
    std::vector<StageTerms> between_;
};

void place_rows(const Rows& rows, Index first_row, Index first_variable, std::vector<Triplet>& entries, Vector& b) {
    for (const auto& [i, j, value] : rows.entries) entries.push_back({first_row + i, first_variable + j, value});
    copy(rows.right_side, Span(b).subspan(first_row));
}

void shift_part(Vector& values, Index offset, const std::vector<Program::Start>& starts, Index Program::Start::*kind) {
    for (Index k = 0; k + 3 < length(starts); ++k) {
        const Index to = starts[k].*kind;
        const Index from = starts[k + 1].*kind;
        const Index count = std::min(from - to, starts[k + 2].*kind - from);
        std::copy_n(values.begin() + offset + from, count, values.begin() + offset + to);
    }
}

}  // namespace

Program::Program(const Model& model) {
    const Model complete = complete_model(model);
    states = complete.stages[0].a.rows;
    inputs = complete.stages[0].b.columns;
    const Timeline timeline(complete);
    timeline.require_room();

    nodes = {{0, -1, 1}};
    starts = {{0, 0, 0}};
    std::vector<const Rows*> dynamics{nullptr};
    for (Index k = 0; k < length(nodes); ++k) {
        const StageTerms& terms = timeline[nodes[k].stage];
        for (const StageTerms::Successor& successor : terms.successors) {
            nodes.push_back({nodes[k].stage + 1, k, nodes[k].probability * successor.probability});
            dynamics.push_back(&successor.dynamics);
        }
        starts.push_back({starts[k].variable + length(terms.gradient),
                          starts[k].equation + states + length(terms.equations.right_side),
                          starts[k].inequality + length(terms.inequalities.right_side)});
    }

    const Start end = starts.back();
    problem.layout = make_layout({Cone::zero(end.equation), Cone::nonnegative(end.inequality)});
    problem.b.resize(end.equation + end.inequality);
    problem.c.resize(end.variable);
    std::vector<Triplet> entries;
    std::vector<Triplet> curvature;
    for (Index k = 0; k < length(nodes); ++k) {
        const StageTerms& terms = timeline[nodes[k].stage];
        const Start start = starts[k];
        const double weight = nodes[k].probability;
        for (Index i = 0; i < states; ++i) entries.push_back({start.equation + i, start.variable + i, 1});
        if (k > 0) place_rows(*dynamics[k], start.equation, starts[nodes[k].parent].variable, entries, problem.b);
        place_rows(terms.equations, start.equation + states, start.variable, entries, problem.b);
        place_rows(terms.inequalities, end.equation + start.inequality, start.variable, entries, problem.b);
        terms.hessian.for_each([&](Index i, Index j, double value) {
            curvature.push_back({start.variable + i, start.variable + j, weight * value});
        });
        add_scaled(Span(problem.c).subspan(start.variable, terms.gradient.size()), weight, terms.gradient);
        problem.constant += weight * terms.constant;
    }
    problem.a = SparseMatrix::from_triplets(problem.rows(), end.variable, entries);
    problem.p = SparseMatrix::from_triplets(end.variable, end.variable, curvature);
}

void Program::shift(Point& point) const {
    shift_part(point.x, 0, starts, &Start::variable);
    for (Vector* part : {&point.y, &point.s}) {
        shift_part(*part, 0, starts, &Start::equation);
        shift_part(*part, starts.back().equation, starts, &Start::inequality);
    }
}

}  // namespace chorda::mpc
