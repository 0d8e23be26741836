#include "verify/idle_rows.hpp"

#include <cmath>

namespace chorda {

std::optional<WithoutIdleRows> WithoutIdleRows::find(const Problem& problem, const Point& point) {
    constexpr Index least_rows = 5000, rows_for_each_kept = 10;
    const Index most_kept = problem.rows() / rows_for_each_kept;
    if (problem.is_part() || point.layout != problem.layout || point.layout->is_decomposed() ||
        problem.rows() < least_rows || problem.rows() - std::ranges::count(point.y, 0.0) > most_kept)
        return std::nullopt;

    WithoutIdleRows found;
    found.whole_ = problem.layout;
    found.slack_ = problem.b;
    Vector terms(problem.rows(), 0.0);
    problem.a.for_each([&](Index i, Index j, double value) {
        found.slack_[i] -= value * point.x[j];
        terms[i] += std::abs(value * point.x[j]);
    });
    const double rounding = static_cast<double>(problem.variables() + 2) * machine_epsilon;
    std::vector<Cone> cones;
    Indices new_row(problem.rows(), -1);
    Vector b;
    for (Index k = 0; k < problem.layout->count(); ++k) {
        Cone cone = problem.layout->cone(k);
        const Index before = length(b);
        for (Index i = problem.layout->first_row(k); i < problem.layout->first_row(k + 1); ++i) {
            if (cone.is_nonnegative() && point.y[i] == 0 &&
                found.slack_[i] >= rounding * (terms[i] + std::abs(problem.b[i])))
                continue;
            new_row[i] = length(b);
            found.kept_.push_back(i);
            b.push_back(problem.b[i]);
        }
        if (length(b) > most_kept) return std::nullopt;
        cone.size = length(b) - before;
        if (cone.size > 0) cones.push_back(std::move(cone));
    }
    found.problem_ = problem.with_rows(move_rows(problem.a, new_row, length(b)), b, make_layout(std::move(cones)));
    return found;
}

Point WithoutIdleRows::restricted(const Point& point) const {
    Point part{point.x, {}, {}, problem_.layout};
    for (const Index i : kept_) {
        part.y.push_back(point.y[i]);
        part.s.push_back(point.s[i]);
    }
    return part;
}

Point WithoutIdleRows::extended(const Point& point) const {
    Point whole{point.x, Vector(slack_.size(), 0.0), slack_, whole_};
    for (Index k = 0; k < length(kept_); ++k) {
        whole.y[kept_[k]] = point.y[k];
        whole.s[kept_[k]] = point.s[k];
    }
    return whole;
}

}  // namespace chorda
