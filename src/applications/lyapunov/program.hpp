#pragma once

#include "applications/lyapunov/conditions.hpp"
#include "applications/lyapunov/linear_program.hpp"

namespace chorda::lyapunov {

/// Which part of (12.19) is unknown. The rest stays at a given point.
struct Scope {
    /// By vertex, in edges from a centre; empty for zeros. A condition is as far away as its nearest vertex.
    Indices distances;
    Index values_within = 0;     ///< V is unknown this far; rows that it does not reach are left out
    Index binaries_within = -1;  ///< and the binaries this far

    /// With prices the program is elastic: each condition gets a modest rate and a slack of its own, so that the
    /// solution shows where the binaries are bad. They are by facet, then by vertex; the origin's is for the levels.
    Vector prices;

    bool elastic() const { return !prices.empty(); }
};

/// The program (12.19), with these changes:
/// - (12.19c) has the sign of (12.15). As printed it asks for a higher neighbour, and lets V fall below zero.
/// - Each row has the least Γ that frees it, and V >= δ₂|x| is stated; without them branching gets nowhere.
/// - e₂ is a slope like δ₂, so that a small e₂ cannot hide a local minimum between short edges.
/// - V must be higher all round the boundary than in the hole. Otherwise solutions may descend it out of the mesh.
class Program {
public:
    Program(const Conditions& conditions, Vector values, const Choices& choices, Scope scope);

    const LinearProgram& linear() const { return linear_; }

    /// The values at all vertices, given a solution.
    Vector values_of(const Vector& x) const;

    /// The slacks of an elastic program, in the order of its prices.
    Vector shortfalls_of(const Vector& x) const;

private:
    using Columns = std::vector<std::pair<Index, double>>;

    Index distance(Index vertex) const { return scope_.distances.empty() ? 0 : scope_.distances[vertex]; }
    bool reaches(const Form& form) const;
    Index slack(Index condition) const;
    Index binary(std::string name, bool start);

    /// form + the columns' sum <= bound
    void add_row(const Form& form, const Columns& columns, double bound);

    void add_facet(Index number, Index input, bool concave);
    void add_descent(Index vertex, Index lower);
    void add_slope_bounds(Index triangle);
    void add_levels();

    const Conditions& conditions_;
    Vector values_;
    Scope scope_;
    LinearProgram linear_;
    Indices column_of_;  // by vertex; negative where V is given
    Index first_slack_ = 0;
};

}  // namespace chorda::lyapunov
