#pragma once

#include <chorda/lyapunov.hpp>
#include <cmath>

#include "base/types.hpp"

namespace chorda::lyapunov {

inline State operator+(const State& left, const State& right) { return {left[0] + right[0], left[1] + right[1]}; }
inline State operator-(const State& left, const State& right) { return {left[0] - right[0], left[1] - right[1]}; }
inline State operator*(double factor, const State& x) { return {factor * x[0], factor * x[1]}; }
inline double inner(const State& left, const State& right) { return left[0] * right[0] + left[1] * right[1]; }
inline double cross(const State& left, const State& right) { return left[0] * right[1] - left[1] * right[0]; }
inline double magnitude(const State& x) { return std::hypot(x[0], x[1]); }
std::string text_of(const State& x);

struct Box {
    State lower{infinity, infinity};
    State upper{-infinity, -infinity};

    void extend(const State& x) {
        for (const Index i : {0, 1}) {
            lower[i] = std::min(lower[i], x[i]);
            upper[i] = std::max(upper[i], x[i]);
        }
    }
};

/// A problem's mesh, checked, with what adjoins what. Side j of a triangle is opposite its corner j.
struct Domain {
    static constexpr Index outside = -1;

    struct Triangle {
        std::array<Index, 3> corners;  ///< counterclockwise
        std::array<Index, 3> neighbours{outside, outside, outside};
        bool in_hole = false;

        /// Counts on round the triangle, so side j runs from corner(j + 1) to corner(j + 2).
        Index corner(Index j) const { return corners[j % 3]; }
    };

    /// Throws an Error that names the first flaw of the problem.
    explicit Domain(const Problem& problem);

    const State& corner(Index triangle, Index j) const { return vertices[triangles[triangle].corner(j)]; }
    Box box_of(Index triangle) const;

    std::vector<State> vertices;
    std::vector<Triangle> triangles;
    std::vector<Indices> adjacent;  ///< for each vertex, those that share an edge with it
    Index origin = outside;
    Indices hole;      ///< the vertices of the hole's triangles
    Indices boundary;  ///< the vertices on the mesh's edge
};

// The problem's callbacks, with their results checked.
std::vector<State> velocities_at(const Problem& problem, const State& x);  ///< by input
double lipschitz_on(const Problem& problem, const Box& box);

double top_speed(const std::vector<State>& velocities);

}  // namespace chorda::lyapunov
