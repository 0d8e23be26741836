#pragma once

#include <algorithm>
#include <chorda/lyapunov.hpp>
#include <cmath>

namespace chorda::lyapunov::systems {

inline auto constant_bound(double bound) {
    return [bound](const State&, const State&) { return bound; };
}

/// (12.20). The Jacobian is 2|x| times a rotation.
inline Problem artstein() {
    return {[](const State& x, const Vector& u) {
                return State{u[0] * (x[1] * x[1] - x[0] * x[0]), -2 * u[0] * x[0] * x[1]};
            },
            {{-1}, {1}},
            [](const State& lower, const State& upper) {
                return 2 * std::hypot(std::max(-lower[0], upper[0]), std::max(-lower[1], upper[1]));
            }};
}

inline std::vector<Vector> unit_inputs() { return {{-1, 0}, {1, 0}, {0, -1}, {0, 1}}; }

/// Section 12.6.2.
inline Problem two_inputs() {
    return {[](const State& x, const Vector& u) { return State{x[1] * u[0], u[1]}; }, unit_inputs(), constant_bound(1)};
}

/// dx/dt = u
inline Problem integrator(Mesh mesh) {
    return {[](const State&, const Vector& u) {
                return State{u[0], u[1]};
            },
            unit_inputs(), constant_bound(0), std::move(mesh)};
}

/// No input reaches x₁, which grows.
inline Problem runaway(Mesh mesh) {
    return {[](const State& x, const Vector& u) {
                return State{x[0], u[0]};
            },
            {{-1}, {1}},
            constant_bound(1),
            std::move(mesh)};
}

template <typename Formula>
Vector tabulate(const Mesh& mesh, const Formula& formula) {
    Vector values;
    for (const State& x : mesh.vertices) values.push_back(formula(x));
    return values;
}

}  // namespace chorda::lyapunov::systems
