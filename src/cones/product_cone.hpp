#pragma once

#include <memory>

#include "base/threads.hpp"
#include "cones/projector.hpp"
#include "cones/rules.hpp"

namespace chorda {

/// A product of cones, set up for projecting a slowly changing vector on its dual. PSD blocks must be stored whole.
/// The result does not depend on the number of threads.
class ProductCone {
public:
    explicit ProductCone(const std::vector<Cone>& cones);

    /// Projects in place, with the root-mean-square error `accuracy`. before(range) runs just ahead of a range's
    /// projection and after(range) just behind it, while its rows are in cache; both run on many threads.
    /// Returns the sum of what `after` returns.
    template <typename Before, typename After>
    double project_on_dual(Span values, double accuracy, const Before& before, const After& after) {
        if (length(workspaces_) < thread_count()) workspaces_.resize(thread_count());
        parallel_for(length(tasks_), [&](Index k) {
            double sum = 0;
            for (const auto& projector : tasks_[k].projectors) {
                for (const RowRange range : projector->ranges()) before(range);
                projector->project(values, accuracy, workspaces_[thread_number()]);
                for (const RowRange range : projector->ranges()) sum += after(range);
            }
            tasks_[k].sum = sum;
        });
        double total = 0;
        for (const Task& task : tasks_) total += task.sum;
        return total;
    }

    void project_on_dual(Span values, double accuracy) {
        project_on_dual(
            values, accuracy, [](RowRange) {}, [](RowRange) { return 0.0; });
    }

    KernelCounts counts() const;

private:
    struct Task {
        std::vector<std::unique_ptr<Projector>> projectors;
        double cost = 0;
        double sum = 0;
    };

    void add(std::unique_ptr<Projector> projector, double cost);

    std::vector<Task> tasks_;  // the dearest first, so that threads finish together
    std::vector<ProjectionWorkspace> workspaces_;
};

}  // namespace chorda
