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

namespace chorda {
namespace {

// In predicted seconds per direction.
constexpr double least_task_cost = 1e-4;
constexpr double large_cone_cost = 5e-3;

// Elements are formed this many entries at a time, so that many blocks need no more memory than a few.
constexpr Index wave_entries = 1 << 17;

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
    system_.p = problem.p;
    system_.rows = transpose(move_rows(problem.a, new_row, length(kept_rows_)));
    const std::vector<Real> zeros(kept_rows_.size(), 0.0);
    system_.hessian.diagonal = zeros;
    for (const Cone& kept : system_.cones) {
        for (Index k = 0; k < length(rules_of(kept).term_signs); ++k) system_.hessian.terms[k].resize(zeros.size());
    }
    system_.inverse = system_.hessian;
    plain_part_ = without_zeros(std::move(plain_part_));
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
        while (count < most && layout.cone(cone + count) == first) ++count;
        if (count > 1) barrier = make_barrier_batch(first, std::span(entries).subspan(cone, count));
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
        owners_.emplace_back(&added, k);
    }
    schur_cost_ += added.schur_cost();
    add(std::move(barrier), layout.first_row(cone), added.blocks() * first.size, added.direction_cost());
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
    for (const auto& [barrier, first] : row_cones_) barrier->weights(first, system_.hessian, system_.inverse);
    const SchurMatrix<Real> whole = solver.dense_matrix();
    Indices wave;
    Indices start{0};
    const auto add_wave = [&] {
        Real* values = at_least(elements_, start.back());
        const auto element = [&](Index i) {
            const Index order = length(*system_.elements[wave[i]]);
            return Strided<Real>{values + start[i], order, order, order};
        };
        parallel_for(length(wave), [&](Index i) {
            const Strided<Real> matrix = element(i);
            for (Index j = 0; j < matrix.rows; ++j) std::fill_n(matrix.at(j, j), matrix.rows - j, 0);
            owners_[wave[i]].first->add_schur_complement(owners_[wave[i]].second, {matrix}, own_places_);
        });
        for (Index i = 0; i < length(wave); ++i) solver.add_element(wave[i], element(i));
        wave.clear();
        start.resize(1);
    };
    for (Index k = 0; k < length(owners_); ++k) {
        const Indices& variables = *system_.elements[k];
        if (length(variables) >= least_direct_variables && whole.full.rows + whole.single.rows > 0) {
            owners_[k].first->add_schur_complement(owners_[k].second, whole, variables);
            continue;
        }
        const Index entries = length(variables) * length(variables);
        if (start.back() + entries > wave_entries) add_wave();
        wave.push_back(k);
        start.push_back(start.back() + entries);
    }
    add_wave();
}

template class Barriers<double>;
template class Barriers<DoubleDouble>;

}  // namespace chorda
