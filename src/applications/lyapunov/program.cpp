#include "applications/lyapunov/program.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace chorda::lyapunov {
namespace {

/// The greatest derivative in a direction that the bound on the gradient allows.
double steepest_rise(const Options& options, const State& direction) {
    return options.max_slope * (std::abs(direction[0]) + std::abs(direction[1]));
}

}  // namespace

Program::Program(const Conditions& conditions, Vector values, const Choices& choices, Scope scope)
    : conditions_(conditions), values_(std::move(values)), scope_(std::move(scope)), column_of_(values_.size(), -1) {
    const Domain& domain = conditions.domain;
    values_[domain.origin] = 0;
    for (Index k = 0; k < length(values_); ++k) {
        if (k == domain.origin || distance(k) > scope_.values_within) continue;
        const double least = conditions.options.min_slope * magnitude(domain.vertices[k]);
        column_of_[k] = linear_.add({.name = fmt::format("V{}", k), .lower = least});
    }
    first_slack_ = length(linear_.columns);
    for (const double price : scope_.prices) linear_.add({.cost = price});
    if (!scope_.elastic()) {
        linear_.add({.name = "e1", .cost = 1});
        linear_.add({.name = "e2", .cost = 1});
    }
    for (Index f = 0; f < length(conditions.facets); ++f) add_facet(f, choices.input[f], choices.concave[f]);
    for (Index k = 0; k < length(values_); ++k) {
        if (k != domain.origin) add_descent(k, choices.lower[k]);
    }
    for (Index t = 0; t < length(domain.triangles); ++t) add_slope_bounds(t);
    add_levels();
}

Vector Program::values_of(const Vector& x) const {
    Vector values = values_;
    for (Index k = 0; k < length(values); ++k) {
        if (column_of_[k] >= 0) values[k] = x[column_of_[k]];
    }
    return values;
}

Vector Program::shortfalls_of(const Vector& x) const {
    return {x.begin() + first_slack_, x.begin() + first_slack_ + length(scope_.prices)};
}

bool Program::reaches(const Form& form) const {
    return std::any_of(form.terms.begin(), form.terms.end(),
                       [&](const auto& term) { return distance(term.first) <= scope_.values_within; });
}

Index Program::slack(Index condition) const {
    if (scope_.elastic()) return first_slack_ + condition;
    return first_slack_ + (condition < length(conditions_.facets) ? 0 : 1);
}

Index Program::binary(std::string name, bool start) {
    return linear_.add({.name = std::move(name), .upper = 1, .binary = true, .start = start ? 1.0 : 0.0});
}

void Program::add_row(const Form& form, const Columns& columns, double bound) {
    const Index row = length(linear_.bounds);
    for (const auto& [vertex, weight] : form.terms) {
        if (column_of_[vertex] < 0) {
            bound -= weight * values_[vertex];
        } else if (weight != 0) {
            linear_.entries.push_back({row, column_of_[vertex], weight});
        }
    }
    for (const auto& [column, weight] : columns) linear_.entries.push_back({row, column, weight});
    linear_.bounds.push_back(bound);
}

// (12.19b). A side on the boundary has the first row only.
void Program::add_facet(Index number, Index input, bool concave) {
    const Facet& facet = conditions_.facets[number];
    const Options& options = conditions_.options;
    const bool shared = facet.neighbour != Domain::outside;
    const Form kink = shared ? conditions_.kink(facet) : Form{};
    if (!reaches(kink) && !reaches(conditions_.derivative(facet.triangle, facet.normal))) return;

    const double rate = scope_.elastic() ? conditions_.modest_rate(facet.speed) : options.decrease;
    const double need = conditions_.errors[facet.triangle] + rate;
    const std::pair relief{slack(number), scope_.elastic() ? -facet.unit(facet.velocities[input]) : -1.0};
    const Domain::Triangle& triangle = conditions_.domain.triangles[facet.triangle];
    if (std::min(distance(triangle.corner(facet.side + 1)), distance(triangle.corner(facet.side + 2))) >
        scope_.binaries_within) {
        const State& w = facet.velocities[input];
        add_row(conditions_.derivative(facet.triangle, w), {relief}, -need);
        if (shared && concave) add_row(kink, scope_.elastic() ? Columns{{relief.first, -1}} : Columns{}, 0);
        if (shared && !concave) add_row(conditions_.derivative(facet.neighbour, w), {relief}, -need);
        return;
    }

    const Index s = shared ? binary(fmt::format("s{}_{}", facet.triangle, facet.side), concave) : 0;
    const double sharpest = 2 * steepest_rise(options, facet.normal);
    if (shared) add_row(kink, {{s, sharpest}}, sharpest);
    Columns some_input;
    for (Index l = 0; l < length(facet.velocities); ++l) {
        const State& w = facet.velocities[l];
        const Index d = binary(fmt::format("d{}_{}_{}", facet.triangle, facet.side, l), l == input);
        const double gamma = steepest_rise(options, w) + need;
        add_row(conditions_.derivative(facet.triangle, w), {relief, {d, gamma}}, gamma - need);
        if (shared)
            add_row(conditions_.derivative(facet.neighbour, w), {relief, {d, gamma}, {s, -gamma}}, gamma - need);
        some_input.emplace_back(d, -1);
    }
    add_row({}, some_input, -1);
}

// (12.19c), divided by the edge's length.
void Program::add_descent(Index vertex, Index lower) {
    const Options& options = conditions_.options;
    const auto slope_to = [&](Index i) {
        const double weight = 1 / conditions_.distance(vertex, i);
        return Form{{{i, weight}, {vertex, -weight}}};
    };
    if (!reaches(slope_to(lower))) return;
    const std::pair relief{slack(length(conditions_.facets) + vertex), -1.0};
    if (distance(vertex) > scope_.binaries_within) return add_row(slope_to(lower), {relief}, -options.min_slope);

    const Domain& domain = conditions_.domain;
    Columns some_edge;
    for (const Index i : domain.adjacent[vertex]) {
        const Index r = binary(fmt::format("r{}_{}", vertex, i), i == lower);
        const State edge = domain.vertices[i] - domain.vertices[vertex];
        const double rise = steepest_rise(options, edge) / magnitude(edge);
        add_row(slope_to(i), {relief, {r, rise + options.min_slope}}, rise);
        some_edge.emplace_back(r, -1);
    }
    add_row({}, some_edge, -1);
}

void Program::add_slope_bounds(Index triangle) {
    for (const State& axis : {State{1, 0}, {-1, 0}, {0, 1}, {0, -1}}) {
        const Form slope = conditions_.derivative(triangle, axis);
        const auto is_unknown = [&](const auto& term) { return column_of_[term.first] >= 0 && term.second != 0; };
        if (std::any_of(slope.terms.begin(), slope.terms.end(), is_unknown)) {
            add_row(slope, {}, conditions_.options.max_slope);
        }
    }
}

void Program::add_levels() {
    const Index level = linear_.add({.name = "level"});
    const std::pair relief{slack(length(conditions_.facets) + conditions_.domain.origin), -conditions_.gap};
    for (const Index k : conditions_.domain.hole) add_row({{{k, 1}}}, {{level, -1}}, 0);
    for (const Index k : conditions_.domain.boundary) {
        add_row({{{k, -1}}}, {{level, 1}, relief}, -conditions_.options.min_slope * conditions_.gap);
    }
}

void write_mps(const Problem& problem, const std::string& path, const Options& options) {
    const Conditions conditions(problem, options);
    const Vector zeros(problem.mesh.vertices.size());
    write_mps(Program(conditions, zeros, conditions.choose(zeros), {.binaries_within = 0}).linear(), path);
}

}  // namespace chorda::lyapunov
