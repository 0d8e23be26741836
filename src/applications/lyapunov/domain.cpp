#include "applications/lyapunov/domain.hpp"

#include <algorithm>
#include <map>
#include <numbers>
#include <set>

#include "base/error.hpp"
#include "composite/prox/prox.hpp"

namespace chorda::lyapunov {
namespace {

void check_system(const Problem& problem) {
    if (!problem.dynamics) fail("the dynamics are missing");
    if (!problem.lipschitz) fail("the Lipschitz bound is missing");
    if (problem.inputs.empty()) fail("there are no inputs; a system without control takes one, such as 0");
    for (Index l = 0; l < length(problem.inputs); ++l) {
        composite::require_size(length(problem.inputs[l]), length(problem.inputs[0]), fmt::format("input {}", l));
        composite::require_finite(problem.inputs[l], fmt::format("input {}", l));
    }
    composite::require_nonnegative(problem.hole_radius, "the hole's radius");
}

Domain::Triangle oriented(std::array<Index, 3> corners, Index number, const std::vector<State>& vertices) {
    for (const Index k : corners) {
        if (k < 0 || k >= length(vertices)) {
            fail("triangle {} has the vertex {}, but they count from 0 to {}", number, k, length(vertices) - 1);
        }
    }
    const State first = vertices[corners[1]] - vertices[corners[0]];
    const State second = vertices[corners[2]] - vertices[corners[0]];
    constexpr double least_sine = 1e-6;
    if (!(std::abs(cross(first, second)) > least_sine * magnitude(first) * magnitude(second))) {
        fail("triangle {} is flat", number);
    }
    if (cross(first, second) < 0) std::swap(corners[1], corners[2]);
    return {corners};
}

// The triangles cover each point as often as the boundary winds round it. So they tile the region if the boundary goes
// round the origin once and never turns back.
void join_triangles(Domain& domain) {
    std::map<std::pair<Index, Index>, Index> on_left;
    for (Index t = 0; t < length(domain.triangles); ++t) {
        for (Index j = 0; j < 3; ++j) {
            const auto [place, is_new] =
                on_left.try_emplace({domain.triangles[t].corner(j), domain.triangles[t].corner(j + 1)}, t);
            if (!is_new) fail("the triangles {} and {} overlap", place->second, t);
        }
    }
    double angle = 0;
    for (Domain::Triangle& triangle : domain.triangles) {
        for (Index j = 0; j < 3; ++j) {
            const Index from = triangle.corner(j + 1);
            const Index to = triangle.corner(j + 2);
            domain.adjacent[from].push_back(to);
            if (const auto other = on_left.find({to, from}); other != on_left.end()) {
                triangle.neighbours[j] = other->second;
                continue;
            }
            const double turn = cross(domain.vertices[from], domain.vertices[to]);
            if (!(turn > 0)) {
                fail(
                    "the edge from {} to {} has one triangle, but does not face the origin: triangles must meet in "
                    "whole edges, and fill a region that is star-shaped about the origin",
                    text_of(domain.vertices[from]), text_of(domain.vertices[to]));
            }
            angle += std::atan2(turn, inner(domain.vertices[from], domain.vertices[to]));
            domain.adjacent[to].push_back(from);
            domain.boundary.push_back(from);
        }
    }
    if (angle > 3 * std::numbers::pi) fail("the mesh covers the origin more than once");
}

void mark_hole(Domain& domain, double radius) {
    const auto is_near = [&](Index k) { return magnitude(domain.vertices[k]) <= radius * (1 + 4 * machine_epsilon); };
    std::set<Index> hole;
    for (Domain::Triangle& triangle : domain.triangles) {
        const auto& corners = triangle.corners;
        triangle.in_hole = std::all_of(corners.begin(), corners.end(), is_near) ||
                           std::find(corners.begin(), corners.end(), domain.origin) != corners.end();
        if (triangle.in_hole) hole.insert(corners.begin(), corners.end());
    }
    for (const Index k : domain.boundary) {
        if (hole.contains(k)) fail("the hole reaches the mesh's boundary, at {}", text_of(domain.vertices[k]));
    }
    domain.hole.assign(hole.begin(), hole.end());
}

}  // namespace

std::string text_of(const State& x) { return fmt::format("({:.4g}, {:.4g})", x[0] + 0.0, x[1] + 0.0); }

Domain::Domain(const Problem& problem) : vertices(problem.mesh.vertices), adjacent(vertices.size()) {
    check_system(problem);
    for (Index k = 0; k < length(vertices); ++k) {
        if (!std::isfinite(magnitude(vertices[k]))) fail("vertex {} is {}; it must be finite", k, text_of(vertices[k]));
        if (vertices[k] == State{0, 0}) origin = k;
    }
    if (origin == outside) fail("no vertex of the mesh is the origin");
    for (const auto& corners : problem.mesh.triangles) {
        triangles.push_back(oriented(corners, length(triangles), vertices));
    }
    join_triangles(*this);
    for (Index k = 0; k < length(vertices); ++k) {
        if (adjacent[k].empty()) fail("vertex {} is in no triangle", k);
    }
    mark_hole(*this, problem.hole_radius);
}

Box Domain::box_of(Index triangle) const {
    Box box;
    for (const Index k : triangles[triangle].corners) box.extend(vertices[k]);
    return box;
}

std::vector<State> velocities_at(const Problem& problem, const State& x) {
    std::vector<State> velocities;
    for (const Vector& input : problem.inputs) {
        const State& w = velocities.emplace_back(problem.dynamics(x, input));
        if (!std::isfinite(magnitude(w))) {
            fail("the dynamics are {} at {} under input {}; they must be finite", text_of(w), text_of(x),
                 velocities.size() - 1);
        }
    }
    return velocities;
}

double top_speed(const std::vector<State>& velocities) {
    double speed = 0;
    for (const State& w : velocities) speed = std::max(speed, magnitude(w));
    return speed;
}

double lipschitz_on(const Problem& problem, const Box& box) {
    const double bound = problem.lipschitz(box.lower, box.upper);
    if (!(bound >= 0 && bound < infinity)) {
        fail("the Lipschitz bound is {} between {} and {}; it must be finite and 0 or more", bound, text_of(box.lower),
             text_of(box.upper));
    }
    return bound;
}

}  // namespace chorda::lyapunov
