#include "engines/interior/barriers.hpp"

#include <algorithm>
#include <atomic>
#include <utility>

#include "base/aligned_vector.hpp"
#include "base/cost_model.hpp"
#include "base/threads.hpp"
#include "cones/rules.hpp"

namespace chorda {
namespace {

// In predicted seconds per iteration.
constexpr double least_task_cost = 3e-4;
constexpr double large_cone_cost = 2e-2;

// Elements are formed this many entries at a time, so that many blocks need no more memory than a few.
constexpr Index wave_entries = 1 << 17;

}  // namespace

Barriers::Barriers(const Problem& problem) : plain_part_(problem.a) {
    const Layout& layout = *problem.layout;
    std::vector<std::vector<Triplet>> entries(layout.count());
    Index cone = 0;
    problem.a.for_each([&](Index i, Index j, double value) {
        if (i < layout.first_row(cone) || i >= layout.first_row(cone + 1)) cone = layout.cone_of(i);
        if (layout.cone(cone).is_psd()) entries[cone].push_back({i - layout.first_row(cone), j, value});
    });
    Indices new_row(problem.rows(), -1);
    for (Index k = 0; k < layout.count(); ++k) {
        const Cone& one = layout.cone(k);
        if (one.size == 0) continue;
        if (one.is_psd() && one.order > 1) {
            auto block = make_psd_barrier(one.order, std::exchange(entries[k], {}), layout.part(problem.b, k));
            for (const Index j : block->dense_variables()) {
                for (Index i = plain_part_.start[j]; i < plain_part_.start[j + 1]; ++i) {
                    if (layout.cone_of(plain_part_.row[i]) == k) plain_part_.value[i] = 0;
                }
            }
            blocks_.push_back(block.get());
            system_.elements.push_back(&block->variables());
            add(std::move(block), layout.first_row(k), one.size, blocks_.back()->cost());
            continue;
        }
        system_.cones.push_back(one.size == 1 && !one.is_zero() ? Cone::nonnegative(1) : one);
        auto barrier = rules_of(system_.cones.back()).make_barrier(system_.cones.back());
        row_cones_.emplace_back(barrier.get(), length(kept_rows_));
        add(std::move(barrier), layout.first_row(k), one.size, cost_model.row_barrier(one.size));
        for (Index i = layout.first_row(k); i < layout.first_row(k + 1); ++i) {
            new_row[i] = length(kept_rows_);
            kept_rows_.push_back(i);
        }
    }
    system_.p = problem.p;
    system_.rows = transpose(move_rows(problem.a, new_row, length(kept_rows_)));
    const Vector zeros(kept_rows_.size(), 0.0);
    system_.hessian.diagonal = zeros;
    for (const Cone& kept : system_.cones) {
        for (Index k = 0; k < length(rules_of(kept).term_signs); ++k) system_.hessian.terms[k].resize(zeros.size());
    }
    system_.inverse = system_.hessian;
    cost_ += cost_model.newton_entry * static_cast<double>(problem.a.nonzeros());
}

void Barriers::add(std::unique_ptr<Barrier> barrier, Index first, Index size, double cost) {
    if (cost >= large_cone_cost) {
        large_.push_back(length(members_));
    } else {
        if (tasks_.empty() || last_task_cost_ >= least_task_cost) {
            tasks_.emplace_back();
            last_task_cost_ = 0;
        }
        tasks_.back().push_back(length(members_));
        last_task_cost_ += cost;
    }
    degree_ += barrier->degree();
    cost_ += cost;
    members_.push_back({std::move(barrier), first, size});
}

void Barriers::for_each(const std::function<void(const Member&)>& visit) const {
    for (const Index k : large_) visit(members_[k]);
    parallel_for(length(tasks_), [&](Index task) {
        for (const Index k : tasks_[task]) visit(members_[k]);
    });
}

bool Barriers::move_to(const Vector& s, const Vector& y) {
    std::atomic<bool> inside = true;
    for_each([&](const Member& cone) {
        if (inside && !cone.barrier->move_to(cone.of(s), cone.of(y))) inside = false;
    });
    return inside;
}

// A cone that cannot shorten the step found so far is cheap, but only a task's own cones count, so that runs repeat.
double Barriers::longest_step(bool dual, const Vector& direction, double max_step, double accuracy) const {
    const auto shorten = [&](const Indices& cones, double step) {
        for (const Index k : cones)
            step = members_[k].barrier->longest_step(dual, members_[k].of(direction), step, accuracy);
        return step;
    };
    Vector steps(tasks_.size() + 1, shorten(large_, max_step));
    parallel_for(length(tasks_), [&](Index task) { steps[task] = shorten(tasks_[task], steps.back()); });
    return std::ranges::min(steps);
}

void Barriers::assemble(KktSolver& solver) {
    for (const auto& [barrier, first] : row_cones_) barrier->weights(first, system_.hessian, system_.inverse);
    solver.clear();
    for (Index first = 0; first < length(blocks_);) {
        Indices start{0};
        for (Index k = first; k < length(blocks_); ++k) {
            const Index end = start.back() + triangle_size(length(blocks_[k]->variables()));
            if (k > first && end > wave_entries) break;
            start.push_back(end);
        }
        const Span values(at_least(elements_, start.back()), start.back());
        const auto element = [&](Index i) { return values.subspan(start[i], start[i + 1] - start[i]); };
        parallel_for(length(start) - 1, [&](Index i) { blocks_[first + i]->schur_complement(element(i)); });
        for (Index i = 0; i + 1 < length(start); ++i) solver.add_element(first++, element(i));
    }
}

}  // namespace chorda
