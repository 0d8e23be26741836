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

Conclusion Pipeline::carry_back(Conclusion found, Index stages) const {
    auto& [point, kind] = found;
    for (Index k = stages - 1; k >= 0; --k) {
        if (!chain_[k]) continue;
        point = chain_[k]->backward(std::move(point), kind);
        if (chain_[k]->swaps_sides() && kind != PointKind::optimum)
            kind = kind == PointKind::primal_ray ? PointKind::dual_ray : PointKind::primal_ray;
    }
    return found;
}

Point Pipeline::backward(Point point, PointKind kind) const {
    return carry_back({std::move(point), kind}, length(chain_)).point;
}

std::optional<Conclusion> Pipeline::conclusion() const {
    for (Index k = 0; k < length(chain_); ++k) {
        if (auto found = chain_[k] ? chain_[k]->conclusion() : std::nullopt) return carry_back(std::move(*found), k);
    }
    return std::nullopt;
}

bool Pipeline::completes_blocks() const {
    return std::ranges::any_of(chain_, [](const auto& link) { return link && link->completes_blocks(); });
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
