#include "applications/lyapunov/conditions.hpp"

#include <algorithm>

#include "composite/prox/prox.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda::lyapunov {
namespace {

/// A way out of a vertex, to a point between two others: V(from) <= cost + fraction V(first) + (1 - fraction)
/// V(second).
struct Move {
    Index from;
    Index first;
    Index second;
    double fraction;
    double cost;
};

Index guessed_input(const Problem& problem, const Options& options, const State& x) {
    const Vector wanted = options.guess(x);
    composite::require_size(length(wanted), length(problem.inputs[0]), "the guessed input");
    composite::require_finite(wanted, "the guessed input");
    const auto miss = [&](Vector input) {
        add_scaled(input, -1, wanted);
        return norm(input);
    };
    const auto nearer = [&](const Vector& left, const Vector& right) { return miss(left) < miss(right); };
    return std::min_element(problem.inputs.begin(), problem.inputs.end(), nearer) - problem.inputs.begin();
}

// Following a velocity across a triangle costs what V must fall meanwhile. Any edge may be followed at a high toll.
std::vector<Move> list_moves(const Problem& problem, const Conditions& conditions, double toll) {
    const Domain& domain = conditions.domain;
    std::vector<Move> moves;
    for (Index t = 0; t < length(domain.triangles); ++t) {
        const Domain::Triangle& triangle = domain.triangles[t];
        if (triangle.in_hole) continue;
        const State centroid = 1.0 / 3 * (domain.corner(t, 0) + domain.corner(t, 1) + domain.corner(t, 2));
        const Index guess = conditions.options.guess ? guessed_input(problem, conditions.options, centroid) : -1;
        for (Index j = 0; j < 3; ++j) {
            const std::vector<State> velocities = velocities_at(problem, domain.corner(t, j));
            const double need = conditions.errors[t] + conditions.modest_rate(top_speed(velocities));
            for (Index l = 0; l < length(velocities); ++l) {
                if (guess >= 0 && guess != l) continue;
                const Form rates = conditions.derivative(t, velocities[l]);
                const double first = rates.terms[(j + 1) % 3].second;
                const double sum = first + rates.terms[(j + 2) % 3].second;
                constexpr double grazing = 1e-12;
                if (sum <= 0 || first < -grazing * sum || first > (1 + grazing) * sum) continue;
                moves.push_back(
                    {triangle.corner(j), triangle.corner(j + 1), triangle.corner(j + 2), first / sum, need / sum});
            }
        }
    }
    for (Index k = 0; k < length(domain.vertices); ++k) {
        for (const Index i : domain.adjacent[k]) moves.push_back({k, i, i, 1, toll * conditions.distance(k, i)});
    }
    std::erase_if(
        moves, [&](const Move& move) { return std::binary_search(domain.hole.begin(), domain.hole.end(), move.from); });
    return moves;
}

Vector cost_to_hole(const Problem& problem, const Conditions& conditions, const std::function<bool()>& must_end) {
    const Domain& domain = conditions.domain;
    const double toll = 4 * conditions.options.max_slope;
    std::vector<Move> moves = list_moves(problem, conditions, toll);
    Vector values;
    for (const State& x : domain.vertices) values.push_back(2 * toll * magnitude(x));
    for (const Index k : domain.hole) values[k] = conditions.options.max_slope / 4 * magnitude(domain.vertices[k]);

    constexpr Index most_sweeps = 2000;
    constexpr double settled = 1e-7;
    bool changing = true;
    for (Index sweep = 0; changing && sweep < most_sweeps && !must_end(); ++sweep) {
        changing = false;
        for (const auto& [from, first, second, fraction, cost] : moves) {
            const double value = cost + fraction * values[first] + (1 - fraction) * values[second];
            changing = changing || value < (1 - settled) * values[from];
            values[from] = std::min(values[from], value);
        }
        std::reverse(moves.begin(), moves.end());
    }
    return values;
}

}  // namespace

Seed make_seed(const Problem& problem, const Conditions& conditions, const std::function<bool()>& must_end) {
    Indices inputs;
    for (Index f = 0; conditions.options.guess && f < length(conditions.facets); ++f) {
        const Facet& facet = conditions.facets[f];
        const auto corner = [&](Index j) { return conditions.domain.corner(facet.triangle, facet.side + j); };
        // Just inside the triangle, since a guess often switches on an edge.
        const State x = 0.25 * corner(0) + 0.375 * (corner(1) + corner(2));
        inputs.push_back(guessed_input(problem, conditions.options, x));
    }
    const Vector values = cost_to_hole(problem, conditions, must_end);
    return {values, conditions.choose(values, {}, inputs)};
}

}  // namespace chorda::lyapunov
