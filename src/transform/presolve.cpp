#include "transform/presolve.hpp"

namespace chorda {

Presolve::Presolve(const Problem& problem) : source_(problem) {
    for (const auto attempt : {lower_boxes, dualize_matrix_variables}) {
        if (auto transform = attempt(result())) chain_.push_back(std::move(transform));
    }
}

Point Presolve::restore(Point point) const {
    for (auto link = chain_.rbegin(); link != chain_.rend(); ++link) point = (*link)->restore(std::move(point));
    return point;
}

Point Presolve::reduce(Point point) const {
    for (const auto& link : chain_) point = link->reduce(std::move(point));
    return point;
}

Status Presolve::restore(Status claim) const {
    return as_stated(claim, {result().convention.dualized != source_.convention.dualized});
}

std::vector<std::string> Presolve::describe() const {
    std::vector<std::string> lines;
    lines.reserve(chain_.size());
    for (const auto& link : chain_) lines.push_back(link->describe());
    return lines;
}

}  // namespace chorda
