#pragma once

#include <optional>

#include "applications/lyapunov/domain.hpp"

namespace chorda::lyapunov {

/// A linear function of the values at the vertices, which are the program's unknowns, so V is always continuous.
struct Form {
    std::vector<std::pair<Index, double>> terms;

    double at(const Vector& values) const;
};

/// One side of a triangle outside the hole.
struct Facet {
    Index triangle;
    Index side;
    Index neighbour;
    State normal;                   ///< of unit length, into the triangle
    std::vector<State> velocities;  ///< at its midpoint, by input
    double speed;                   ///< the greatest of them, but not zero

    /// A row's excess over this is how far the gradient is from meeting it. So a slow input does not look nearly right.
    double unit(const State& velocity) const { return std::max(magnitude(velocity), 1e-3 * speed); }
};

/// The binaries of (12.19).
struct Choices {
    Indices input;              ///< d, by facet
    std::vector<bool> concave;  ///< s, by facet
    Indices lower;              ///< r: by vertex, the neighbour that V falls to
};

struct Slacks {
    double decrease = infinity;  ///< e₁
    double slope = infinity;     ///< e₂
    Index worst_vertex = 0;      ///< near a row that needs them

    double sum() const { return decrease + slope; }
};

/// The data of the program's rows, and what given values make of them.
class Conditions {
public:
    Conditions(const Problem& problem, const Options& options);

    /// The derivative of V on a triangle, in a direction.
    Form derivative(Index triangle, const State& direction) const;

    /// The jump of the normal derivative, which is at most zero where the kink is concave (Lemma 1).
    Form kink(const Facet& facet) const;

    double distance(Index from, Index to) const { return magnitude(domain.vertices[from] - domain.vertices[to]); }

    /// A rate within reach at this speed. Near an equilibrium δ₁ is not.
    double modest_rate(double speed) const;

    /// The binaries that the values come nearest to, for a given rate or else the modest ones. The inputs may be
    /// given too.
    Choices choose(const Vector& values, std::optional<double> rate = {}, const Indices& inputs = {}) const;

    /// The least slacks that go with the values, under any binaries.
    Slacks slacks(const Vector& values) const;

    const Options& options;
    Domain domain;
    std::vector<Facet> facets;
    Vector errors;  ///< C L h of Theorem 2, by triangle
    double gap;     ///< the length over which V must rise from the hole to the boundary

private:
    Index steepest_neighbour(const Vector& values, Index vertex) const;

    std::vector<std::array<State, 3>> basis_;  // by triangle: the gradients of the barycentric coordinates
};

struct Seed {
    Vector values;
    Choices choices;
};

/// The first binaries. They come from the cost of reaching the hole, under the guessed feedback or else the best one.
Seed make_seed(const Problem& problem, const Conditions& conditions, const std::function<bool()>& must_end);

}  // namespace chorda::lyapunov
