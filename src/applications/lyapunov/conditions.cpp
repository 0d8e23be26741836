#include "applications/lyapunov/conditions.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "base/memory.hpp"

namespace chorda::lyapunov {
namespace {

void check_constants(const Options& options) {
    for (const auto& [name, value] : {std::pair{"max_slope", options.max_slope},
                                      {"min_slope", options.min_slope},
                                      {"decrease", options.decrease}}) {
        if (!(value > 0 && value < infinity)) fail("{} is {}; it must be finite and above 0", name, value);
    }
    if (options.min_slope > options.max_slope / 2) {
        fail("min_slope is {}; it must be at most half of max_slope, {}", options.min_slope, options.max_slope);
    }
}

}  // namespace

double Form::at(const Vector& values) const {
    double sum = 0;
    for (const auto& [vertex, weight] : terms) sum += weight * values[vertex];
    return sum;
}

Conditions::Conditions(const Problem& problem, const Options& options) : options(options), domain(problem) {
    check_constants(options);
    constexpr double bytes_per_input = 3000;  // of a triangle's rows, in all their copies
    require_memory(bytes_per_input * length(domain.triangles) * (length(problem.inputs) + 3),
                   "the program for a Lyapunov function");
    double fastest = 0;
    for (Index t = 0; t < length(domain.triangles); ++t) {
        const State centroid = 1.0 / 3 * (domain.corner(t, 0) + domain.corner(t, 1) + domain.corner(t, 2));
        double radius = 0;
        auto& gradients = basis_.emplace_back();
        for (Index j = 0; j < 3; ++j) {
            const State edge = domain.corner(t, j + 2) - domain.corner(t, j + 1);
            const State middle = domain.corner(t, j + 1) + 0.5 * edge;
            const State normal = 1 / magnitude(edge) * State{-edge[1], edge[0]};
            gradients[j] = 1 / inner(normal, domain.corner(t, j) - middle) * normal;
            radius = std::max(radius, magnitude(domain.corner(t, j) - centroid));
            if (domain.triangles[t].in_hole) continue;
            const std::vector<State> velocities = velocities_at(problem, middle);
            facets.push_back({t, j, domain.triangles[t].neighbours[j], normal, velocities, top_speed(velocities)});
            fastest = std::max(fastest, facets.back().speed);
        }
        errors.push_back(sqrt2 * options.max_slope * lipschitz_on(problem, domain.box_of(t)) * radius);
    }
    for (Facet& facet : facets) {
        if (facet.speed == 0) facet.speed = fastest > 0 ? fastest : 1;
    }
    gap = infinity;
    for (const Index k : domain.boundary) {
        for (const Index i : domain.hole) gap = std::min(gap, distance(k, i));
    }
}

Form Conditions::derivative(Index triangle, const State& direction) const {
    Form form;
    for (Index j = 0; j < 3; ++j) {
        form.terms.emplace_back(domain.triangles[triangle].corners[j], inner(basis_[triangle][j], direction));
    }
    return form;
}

Form Conditions::kink(const Facet& facet) const {
    Form form = derivative(facet.triangle, facet.normal);
    for (const auto& term : derivative(facet.neighbour, -1 * facet.normal).terms) form.terms.push_back(term);
    return form;
}

double Conditions::modest_rate(double speed) const {
    constexpr double fraction = 0.05;
    return std::min(options.decrease, fraction * options.max_slope * speed);
}

Index Conditions::steepest_neighbour(const Vector& values, Index vertex) const {
    const auto slope = [&](Index i) { return (values[i] - values[vertex]) / distance(i, vertex); };
    const Indices& adjacent = domain.adjacent[vertex];
    return *std::min_element(adjacent.begin(), adjacent.end(), [&](Index i, Index j) { return slope(i) < slope(j); });
}

Choices Conditions::choose(const Vector& values, std::optional<double> rate, const Indices& inputs) const {
    Choices choices;
    for (const Facet& facet : facets) {
        const double need = errors[facet.triangle] + rate.value_or(modest_rate(facet.speed));
        const auto excess = [&](Index triangle, const State& w) {
            return triangle == Domain::outside ? -infinity
                                               : (derivative(triangle, w).at(values) + need) / facet.unit(w);
        };
        const double bend = facet.neighbour == Domain::outside ? infinity : kink(facet).at(values);
        double least = infinity;
        Index best = 0;
        for (Index l = 0; l < length(facet.velocities); ++l) {
            const State& w = facet.velocities[l];
            const double cost = std::max(excess(facet.triangle, w), std::min(excess(facet.neighbour, w), bend));
            if (cost < least) std::tie(least, best) = std::pair{cost, l};
        }
        if (!inputs.empty()) best = inputs[choices.input.size()];
        choices.input.push_back(best);
        choices.concave.push_back(bend < excess(facet.neighbour, facet.velocities[best]));
    }
    for (Index k = 0; k < length(values); ++k) choices.lower.push_back(steepest_neighbour(values, k));
    return choices;
}

Slacks Conditions::slacks(const Vector& values) const {
    const double flat = 1e-6 * options.max_slope;  // the solvers leave a kink this convex
    Slacks least{0, 0};
    for (const Facet& facet : facets) {
        const bool alone = facet.neighbour == Domain::outside || kink(facet).at(values) <= flat;
        double rate = infinity;
        for (const State& w : facet.velocities) {
            const double other = alone ? -infinity : derivative(facet.neighbour, w).at(values);
            rate = std::min(rate, std::max(derivative(facet.triangle, w).at(values), other));
        }
        if (const double slack = rate + errors[facet.triangle] + options.decrease; slack > least.decrease) {
            least.decrease = slack;
            least.worst_vertex = domain.triangles[facet.triangle].corner(facet.side + 1);
        }
    }
    for (Index k = 0; k < length(values); ++k) {
        const Index i = steepest_neighbour(values, k);
        const double slack = (values[i] - values[k]) / distance(i, k) + options.min_slope;
        if (k == domain.origin || slack <= least.slope) continue;
        least.slope = slack;
        if (slack > least.decrease) least.worst_vertex = k;
    }
    const auto lower = [&](Index i, Index j) { return values[i] < values[j]; };
    const double rise = values[*std::min_element(domain.boundary.begin(), domain.boundary.end(), lower)] -
                        values[*std::max_element(domain.hole.begin(), domain.hole.end(), lower)];
    least.slope = std::max(least.slope, options.min_slope - rise / gap);
    return least;
}

}  // namespace chorda::lyapunov
