#include "cones/product_derivative.hpp"

#include "base/threads.hpp"
#include "cones/rules.hpp"

namespace chorda {

ProductDerivative::ProductDerivative(const std::vector<Cone>& cones) {
    constexpr Index least_task_rows = 4096;  // fewer are not worth handing to another thread
    for (const Cone& cone : cones) {
        projection_cost_ += cones_.emplace_back(rules_of(cone).differentiate(cone))->projection_cost();
        first_row_.push_back(first_row_.back() + cone.size);
        if (cones_.size() == cones.size() || first_row_.back() - first_row_[first_cone_.back()] >= least_task_rows)
            first_cone_.push_back(length(cones_));
    }
}

template <typename Visit>
void ProductDerivative::for_each(Span values, const Visit& visit) {
    if (length(workspaces_) < thread_count()) workspaces_.resize(thread_count());
    parallel_for(length(first_cone_) - 1, [&](Index task) {
        for (Index k = first_cone_[task]; k < first_cone_[task + 1]; ++k)
            visit(*cones_[k], values.subspan(first_row_[k], first_row_[k + 1] - first_row_[k]),
                  workspaces_[thread_number()]);
    });
}

void ProductDerivative::project(Span values) {
    for_each(values, [](auto& cone, Span part, auto& work) { cone.project(part, work); });
    product_cost_ = 0;
    for (const auto& cone : cones_) product_cost_ += cone->product_cost();
}

void ProductDerivative::apply(Span direction) {
    for_each(direction, [](auto& cone, Span part, auto& work) { cone.apply(part, work); });
}

void ProductDerivative::estimate_diagonal(Span diagonal) {
    for_each(diagonal, [](auto& cone, Span part, auto& work) { cone.estimate_diagonal(part, work); });
}

}  // namespace chorda
