#include "transform/faces/certificates.hpp"

#include <cmath>

namespace chorda {

CertificateSpace::CertificateSpace(const Problem& problem, bool of_slack)
    : problem_(problem), of_slack_(of_slack), sums_(of_slack ? transpose(problem.a) : both_triangles(problem.p)) {
    places_.reserve(problem.rows());
    for (const Cone& cone : problem.layout->cones()) {
        const auto first = static_cast<Vertex>(first_vertex_.back());
        first_vertex_.push_back(first + (cone.is_psd() || cone.is_nonnegative() ? cone.diagonal_size() : 0));
        if (cone.is_psd()) {
            cone.for_each_position([&](Index, Position at) { places_.push_back({first + at.column, first + at.row}); });
            continue;
        }
        for (Index i = 0; i < cone.size; ++i)
            places_.push_back(cone.is_nonnegative() ? Position::of(first + i, first + i) : Position{-1, -1});
    }
}

Index CertificateSpace::cone_of(Index vertex) const {
    return std::ranges::upper_bound(first_vertex_, vertex) - first_vertex_.begin() - 1;
}

bool CertificateSpace::is_free(Index unknown) const {
    return !of_slack_ || places_[unknown].row >= 0 ||
           problem_.layout->cone(problem_.layout->cone_of(unknown)).is_zero();
}

Index CertificateSpace::unknown_of(const FaceChain::Entry& entry) const {
    const auto [k, row, column, value] = entry;
    if (std::min(row, column) < 0 || !std::isfinite(value)) return -1;
    if (!of_slack_) return k == -1 && row == column && row < unknowns() ? row : -1;
    if (k < 0 || k >= problem_.layout->count()) return -1;
    const Cone& cone = problem_.layout->cone(k);
    if (std::max(row, column) >= cone.diagonal_size()) return -1;
    const Index own = cone.is_psd()                          ? cone.find(Position::of(row, column))
                      : cone.is_separable() && row == column ? row
                                                             : -1;
    return own < 0 ? -1 : problem_.layout->first_row(k) + own;
}

FaceChain::Entry CertificateSpace::entry_of(Index unknown, double value) const {
    if (!of_slack_) return FaceChain::Entry::of_variable(unknown, value);
    const Index k = problem_.layout->cone_of(unknown);
    const Position at = places_[unknown];
    const Index own = unknown - problem_.layout->first_row(k);
    if (at.row < 0) return {k, own, own, value};
    return {k, at.row - first_vertex_[k], at.column - first_vertex_[k], value};
}

Point CertificateSpace::direction(const FaceChain::Link& link) const {
    Point point = with_all_parts(problem_);
    for (const FaceChain::Entry& entry : link) {
        const Index unknown = unknown_of(entry);
        of_slack_ ? point.y[unknown] += entry.value * places_[unknown].packing() : point.x[unknown] += entry.value;
    }
    if (!of_slack_) point.s = problem_.slack_at(point.x, PointKind::dual_ray);
    return point;
}

FaceChain::Link CertificateSpace::link_of(const Point& direction) const {
    const Vector values = of_slack_ ? transfer(direction.y, *direction.layout, *problem_.layout) : direction.x;
    FaceChain::Link link;
    for (Index k = 0; k < length(values); ++k) {
        if (values[k] == 0) continue;
        link.push_back(entry_of(k, of_slack_ && places_[k].row != places_[k].column ? unpacked(values[k]) : values[k]));
    }
    return link;
}

}  // namespace chorda
