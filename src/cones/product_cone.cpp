#include "cones/product_cone.hpp"

#include <algorithm>
#include <map>

#include "cones/psd/jacobi_batch.hpp"
#include "cones/psd/real_form.hpp"
#include "cones/psd/tracked_eigenspace.hpp"
#include "cones/rules.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {
namespace {

Index largest_batched_order() {
    return JacobiBatch::capacity() >= 4 ? JacobiBatch::crossover_order : TrackedEigenspace::least_order;
}

// A task must be worth handing to another thread.
constexpr double least_task_cost = 20e-6;

constexpr double cheap_share = 2e-3;  // of all the work

// Batches are made within runs of so many blocks, whose rows fit the cache. It is a multiple of every SIMD width.
constexpr Index sorted_together = 1024;

// Long separable cones are cut up, so that the passes around their projection stay in cache and use every thread.
constexpr Index separable_chunk = 4096;

/// Consecutive cones whose projection has no use for the last input.
class ConeRun : public Projector {
public:
    ConeRun(Index first_row, Index rows, std::vector<Cone> cones) : cones_(std::move(cones)) {
        ranges_ = {{first_row, rows}};
    }

    void project(Span values, double /*accuracy*/, ProjectionWorkspace& /*work*/) override {
        Index first = ranges_[0].first;
        for (const Cone& cone : cones_) {
            project_on_dual(cone, values.subspan(first, cone.size));
            first += cone.size;
        }
    }

private:
    std::vector<Cone> cones_;
};

/// A large Hermitian block, whose real form is tracked like any other.
class RealFormProjector : public Projector {
public:
    RealFormProjector(Index first_row, Embedding real_form)
        : map_(std::move(real_form.map)), real_(map_.rows), tracked_(0, real_form.cone.order) {
        ranges_ = {{first_row, map_.columns}};
    }

    // Each entry stands in the real form twice.
    void project(Span values, double accuracy, ProjectionWorkspace& work) override {
        const Span part = values.subspan(ranges_[0].first, ranges_[0].size);
        fill(real_, 0);
        add_product(real_, 1, map_, part);
        tracked_.project(real_, accuracy, work);
        fill(part, 0);
        add_transposed_product(part, 0.5, map_, real_);
    }

private:
    SparseMatrix map_;
    Vector real_;
    TrackedEigenspace tracked_;
};

}  // namespace

ProductCone::ProductCone(const std::vector<Cone>& cones) {
    std::map<ConeKind, std::vector<JacobiBatch::Member>> small;
    std::vector<Cone> run;
    Index row = 0;
    Index run_rows = 0;
    double run_cost = 0;
    const auto close_run = [&] {
        if (!run.empty()) add(std::make_unique<ConeRun>(row - run_rows, run_rows, std::move(run)), run_cost);
        run = {};
        run_cost = 0;
        run_rows = 0;
    };
    const auto extend_run = [&](const Cone& cone) {
        if (cone.is_separable() && !run.empty() && run.back().kind == cone.kind) {
            run.back().size += cone.size;
        } else {
            run.push_back(cone);
        }
        row += cone.size;
        run_rows += cone.size;
        if ((run_cost += projection_cost(cone)) >= least_task_cost / 2) close_run();
    };
    for (const Cone& cone : cones) {
        if (cone.is_separable()) {
            for (Index left = cone.size; left > 0; left -= separable_chunk)
                extend_run({cone.kind, std::min(left, separable_chunk)});
        } else if (!cone.is_block()) {
            extend_run(cone);
        } else if (cone.order <= 1) {
            extend_run(Cone::nonnegative(cone.order));
        } else {
            close_run();
            if (cone.order <= largest_batched_order()) {
                small[cone.kind].push_back({row, cone.order});
            } else if (cone.is_hermitian()) {
                add(std::make_unique<RealFormProjector>(row, real_form(cone).value_or(Embedding())),
                    projection_cost(cone));
            } else {
                add(std::make_unique<TrackedEigenspace>(row, cone.order), projection_cost(cone));
            }
            row += cone.size;
        }
    }
    close_run();

    const Index lanes = JacobiBatch::capacity();
    for (auto& [kind, blocks] : small) {
        for (Index first = 0; first < length(blocks); first += sorted_together) {
            std::ranges::stable_sort(
                std::span(blocks).subspan(first, std::min(sorted_together, length(blocks) - first)), std::greater(),
                &JacobiBatch::Member::order);
        }
        for (Index first = 0; first < length(blocks); first += lanes) {
            const auto members = std::span(blocks).subspan(first, std::min(lanes, length(blocks) - first));
            add(std::make_unique<JacobiBatch>(std::vector(members.begin(), members.end()), kind),
                8 * projection_cost(Cone{kind}.of_order(members[0].order)));
        }
    }
    // Dear tasks go first, so that the threads end together. Cheap ones stay beside their neighbours in memory.
    double total = 0;
    for (const Task& task : tasks_) total += task.cost;
    std::ranges::stable_sort(tasks_, std::greater(),
                             [&](const Task& task) { return std::max(task.cost, cheap_share * total); });
}

void ProductCone::add(std::unique_ptr<Projector> projector, double cost) {
    if (tasks_.empty() || tasks_.back().cost >= least_task_cost) tasks_.emplace_back();
    tasks_.back().projectors.push_back(std::move(projector));
    tasks_.back().cost += cost;
}

KernelCounts ProductCone::counts() const {
    KernelCounts total;
    for (const ProjectionWorkspace& work : workspaces_) {
        total.jacobi += work.counts.jacobi;
        total.tracked += work.counts.tracked;
        total.lapack += work.counts.lapack;
        total.lapack_nanoseconds += work.counts.lapack_nanoseconds;
    }
    return total;
}

}  // namespace chorda
