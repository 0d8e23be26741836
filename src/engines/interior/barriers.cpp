#include "engines/interior/barriers.hpp"

#include <algorithm>
#include <atomic>
#include <numeric>
#include <utility>

#include "base/aligned_vector.hpp"
#include "base/cost_model.hpp"
#include "base/threads.hpp"
#include "cones/psd/barrier_batch.hpp"
#include "cones/rules.hpp"
#include "engines/interior/parameters.hpp"

namespace chorda {
namespace {

// In predicted seconds per direction.
constexpr double least_task_cost = 1e-4;
constexpr double large_cone_cost = 5e-3;

// Elements are formed this many entries at a time, so that many blocks need no more memory than a few.
// A wave grows up to the second figure until it has work for every thread.
constexpr Index wave_entries = 1 << 18, most_wave_entries = 1 << 23;

constexpr Index rows_per_weight = 16;  // what a small cone's weights cost, in entries of a streaming pass

// A block with so many variables keeps the threads busy by itself, and can add straight to a dense matrix.
constexpr Index least_direct_variables = 100;

SparseMatrix without_zeros(SparseMatrix matrix) {
    Index kept = 0;
    for (Index j = 0, k = 0; j < matrix.columns; ++j) {
        for (; k < matrix.start[j + 1]; ++k) {
            matrix.row[kept] = matrix.row[k];
            if (matrix.value[k] != 0) matrix.value[kept++] = matrix.value[k];
        }
        matrix.start[j + 1] = kept;
    }
    matrix.row.resize(kept);
    matrix.value.resize(kept);
    return matrix;
}

bool names_variables(const Problem& problem) {
    const Layout& layout = *problem.layout;
    std::vector<std::int32_t> entries(problem.rows(), 0);
    for (const Index i : problem.a.row) ++entries[i];
    for (Index k = 0; k < layout.count(); ++k) {
        const auto own = std::span(entries).subspan(layout.first_row(k), layout.cone(k).size);
        if (layout.cone(k).is_zero()) std::ranges::fill(own, 0);
        if (layout.cone(k).order > 1 && std::ranges::max(own) > 1) return false;
    }
    std::vector<bool> is_named(problem.variables(), false);
    problem.a.for_each(
        [&](Index i, Index j, double value) { is_named[j] = is_named[j] || (entries[i] == 1 && value != 0); });
    return std::ranges::count(is_named, false) == 0;
}

}  // namespace

template <typename Real>
Barriers<Real>::Barriers(const Problem& problem) : plain_part_(problem.a) {
    const Layout& layout = *problem.layout;
    std::vector<std::vector<Triplet>> entries(layout.count());
    Index cone = 0;
    problem.a.for_each([&](Index i, Index j, double value) {
        if (i < layout.first_row(cone) || i >= layout.first_row(cone + 1)) cone = layout.cone_of(i);
        if (layout.cone(cone).order > 1) entries[cone].push_back({i - layout.first_row(cone), j, value});
    });
    Indices new_row(problem.rows(), -1);
    for (Index k = 0; k < layout.count(); ++k) {
        const Cone& one = layout.cone(k);
        if (one.size == 0) continue;
        if (one.order > 1) {
            k += add_blocks(problem, k, entries) - 1;
            continue;
        }
        system_.cones.push_back(one.size == 1 && !one.is_zero() ? Cone::nonnegative(1) : one);
        auto barrier = std::get<MakeBarrier<Real>>(rules_of(system_.cones.back()).make_barrier)(system_.cones.back());
        row_cones_.emplace_back(barrier.get(), length(kept_rows_));
        add(std::move(barrier), layout.first_row(k), one.size, cost_model.row_barrier(one.size));
        for (Index i = layout.first_row(k); i < layout.first_row(k + 1); ++i) {
            new_row[i] = length(kept_rows_);
            kept_rows_.push_back(i);
        }
    }
    system_.problem = &problem;
    system_.p = problem.p;
    system_.names_variables = length(system_.elements) >= interior.many_blocks && names_variables(problem);
    system_.rows = transpose(move_rows(problem.a, new_row, length(kept_rows_)));
    const std::vector<Real> zeros(kept_rows_.size(), 0.0);
    system_.hessian.diagonal = zeros;
    for (const Cone& kept : system_.cones) {
        for (Index k = 0; k < length(rules_of(kept).term_signs); ++k) system_.hessian.terms[k].resize(zeros.size());
    }
    system_.inverse = system_.hessian;
    plain_part_ = without_zeros(std::move(plain_part_));
    if (Chunks(plain_part_.nonzeros()).count() > 2) plain_by_rows_ = transpose(plain_part_);
    std::iota(own_places_.begin(), own_places_.end(), 0);
    direction_cost_ += cost_model.newton_entry * static_cast<double>(problem.a.nonzeros());
}

template <typename Real>
Index Barriers<Real>::add_blocks(const Problem& problem, Index cone, std::vector<std::vector<Triplet>>& entries) {
    const Layout& layout = *problem.layout;
    const Cone& first = layout.cone(cone);
    std::unique_ptr<BlockBarrier<Real>> barrier;
    if constexpr (std::is_same_v<Real, double>) {
        const Index most = std::min(barrier_batch_capacity(first), layout.count() - cone);
        Index count = 1;
        const auto is_alike = [&](const Cone& other) {
            return other.kind == first.kind && other.order >= first.order && 2 * other.order <= 3 * first.order &&
                   barrier_batch_capacity(other) > 1;
        };
        while (count < most && is_alike(layout.cone(cone + count))) ++count;
        if (count > 1 || (barrier_batch_capacity(first) > 1 && !blocks_.empty() && !blocks_.back()->adds_in_place()))
            barrier = make_barrier_batch(std::span(layout.cones()).subspan(cone, count),
                                         std::span(entries).subspan(cone, count));
    }
    if (!barrier) barrier = make_block_barrier<Real>(first, entries[cone], layout.part(problem.b, cone));
    for (const Index j : barrier->dense_variables()) {
        for (Index i = plain_part_.start[j]; i < plain_part_.start[j + 1]; ++i) {
            if (layout.cone_of(plain_part_.row[i]) == cone) plain_part_.value[i] = 0;
        }
    }
    const BlockBarrier<Real>& added = *blocks_.emplace_back(barrier.get());
    for (Index k = 0; k < added.blocks(); ++k) {
        entries[cone + k] = std::vector<Triplet>();
        if (length(added.variables(k)) > length(own_places_)) own_places_.resize(added.variables(k).size());
        system_.elements.push_back(&added.variables(k));
    }
    schur_cost_ += added.schur_cost();
    add(std::move(barrier), layout.first_row(cone), layout.first_row(cone + added.blocks()) - layout.first_row(cone),
        added.direction_cost());
    return added.blocks();
}

template <typename Real>
void Barriers<Real>::add(std::unique_ptr<Barrier<Real>> barrier, Index first, Index size, double cost) {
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
    direction_cost_ += cost;
    members_.push_back({std::move(barrier), first, size});
}

template <typename Real>
void Barriers<Real>::for_each(const std::function<void(const Member&)>& visit) const {
    for (const Index k : large_) visit(members_[k]);
    parallel_for(length(tasks_), [&](Index task) {
        for (const Index k : tasks_[task]) visit(members_[k]);
    });
}

template <typename Real>
bool Barriers<Real>::move_to(const std::vector<Real>& s, const std::vector<Real>& y) {
    system_.s = s;
    system_.y = y;
    std::atomic<bool> inside = true;
    for_each([&](const Member& cone) {
        if (inside && !cone.barrier->move_to(cone.of(s), cone.of(y))) inside = false;
    });
    return inside;
}

// A cone that cannot shorten the step found so far is cheap, but only a task's own cones count, so that runs repeat.
template <typename Real>
double Barriers<Real>::longest_step(bool dual, const std::vector<Real>& direction, double max_step,
                                    double accuracy) const {
    const auto shorten = [&](const Indices& cones, double step) {
        for (const Index k : cones)
            step = members_[k].barrier->longest_step(dual, members_[k].of(direction), step, accuracy);
        return step;
    };
    Vector steps(tasks_.size() + 1, shorten(large_, max_step));
    parallel_for(length(tasks_), [&](Index task) { steps[task] = shorten(tasks_[task], steps.back()); });
    return std::ranges::min(steps);
}

template <typename Real>
void Barriers<Real>::assemble(KktSolver<Real>& solver) {
    stream(rows_per_weight * length(row_cones_), [&](Index begin, Index end) {
        for (Index k = begin / rows_per_weight; k < end / rows_per_weight; ++k)
            row_cones_[k].first->weights(row_cones_[k].second, system_.hessian, system_.inverse);
    });
    const SchurMatrix<Real> whole = solver.dense_matrix();
    const auto is_direct = [&](const BlockBarrier<Real>& block) {
        return whole.full.rows + whole.single.rows > 0 && block.adds_in_place() &&
               length(block.variables(0)) >= least_direct_variables;
    };
    std::vector<Strided<Real>> wave;
    for (Index next = 0, element = 0; next < length(blocks_);) {
        if (const BlockBarrier<Real>& block = *blocks_[next]; is_direct(block)) {
            for (Index k = 0; k < block.blocks(); ++k) block.add_schur_complement(k, whole, block.variables(k));
            element += blocks_[next++]->blocks();
            continue;
        }
        const Index first = next;
        Indices start{0};  // of each barrier's elements in the wave
        Index entries = 0;
        const auto has_room = [&] {
            return entries < wave_entries ||
                   (next - first < 2 * (thread_count() - 1) + 1 && entries < most_wave_entries);
        };
        for (wave.clear(); next < length(blocks_) && has_room() && !is_direct(*blocks_[next]); ++next) {
            for (Index k = 0; k < blocks_[next]->blocks(); ++k) {
                const Index order = length(blocks_[next]->variables(k));
                wave.push_back({nullptr, order, order, order});
                entries += order * order;
            }
            start.push_back(length(wave));
        }
        Real* values = at_least(elements_, entries);
        for (Strided<Real>& one : wave)
            one = {std::exchange(values, values + one.rows * one.rows), one.rows, one.rows, one.rows};
        parallel_for(next - first, [&](Index k) {
            blocks_[first + k]->write_elements(std::span(wave).subspan(start[k], start[k + 1] - start[k]), own_places_);
        });
        solver.add_elements(std::exchange(element, element + length(wave)), wave);
    }
}

template class Barriers<double>;
template class Barriers<DoubleDouble>;

}  // namespace chorda
