#include "transform/pipeline.hpp"

#include <algorithm>

namespace chorda {

Pipeline::Pipeline(const Problem& source, std::vector<Stage> stages) : stages_(std::move(stages)) { update(source); }

void Pipeline::update(const Problem& source) {
    result_ = source_ = &source;
    for (Index k = 0; k < length(stages_); ++k) {
        if (k == length(chain_) || !chain_[k] || !chain_[k]->update(*result_)) {
            const bool was_idle = k < length(chain_) && !chain_[k];
            if (!was_idle) chain_.resize(k);
            std::unique_ptr<Transform> made = stages_[k](*result_);
            if (was_idle && !made) continue;
            chain_.resize(k);
            chain_.push_back(std::move(made));
        }
        if (chain_[k]) result_ = &chain_[k]->result();
    }
}

Point Pipeline::forward(Point point) const {
    for (const auto& link : chain_) {
        if (link) point = link->forward(std::move(point));
    }
    return point;
}

Point Pipeline::backward(Point point, PointKind kind) const {
    for (auto link = chain_.rbegin(); link != chain_.rend(); ++link) {
        if (!*link) continue;
        point = (*link)->backward(std::move(point), kind);
        if ((*link)->swaps_sides() && kind != PointKind::optimum)
            kind = kind == PointKind::primal_ray ? PointKind::dual_ray : PointKind::primal_ray;
    }
    return point;
}

bool Pipeline::swaps_sides() const {
    return std::ranges::count_if(chain_, [](const auto& link) { return link && link->swaps_sides(); }) % 2 == 1;
}

std::vector<std::string> Pipeline::describe() const {
    std::vector<std::string> lines;
    for (const auto& link : chain_) {
        if (link && !link->describe().empty()) lines.push_back(link->describe());
    }
    return lines;
}

}  // namespace chorda
