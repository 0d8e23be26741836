#pragma once

#include <chorda/chorda.hpp>
#include <cmath>
#include <random>
#include "support/catch.hpp"

namespace chorda::testing {

/// The max-cut relaxation of a ring in which each vertex is joined to the next two, with random weights.
inline SdpaProblem ring_cut(Index order, unsigned seed) {
    std::mt19937 random(seed);
    SdpaProblem problem{Vector(order, 1.0), {order}, {}};
    for (Index i = 0; i < order; ++i) {
        problem.entries.push_back({i + 1, 0, i, i, 1});
        for (const Index j : {(i + 1) % order, (i + 2) % order}) {
            problem.entries.push_back({0, 0, std::max(i, j), std::min(i, j), -0.5 - random() % 1000 / 1000.0});
        }
    }
    return problem;
}

inline Index packed_row(Index order, Index row, Index column) {
    return column * order - column * (column + 1) / 2 + row;
}

/// A problem of `ring_cut` in SCS's form.
inline Problem packed(const SdpaProblem& source) {
    const Index order = source.block_sizes[0];
    Problem problem{.a = {order * (order + 1) / 2}, .b = Vector(order * (order + 1) / 2), .c = source.c};
    problem.cones.psd = {order};
    for (const Entry& entry : source.entries) {
        const Index row = packed_row(order, entry.row, entry.column);
        const double value = -entry.value * (entry.row == entry.column ? 1 : std::sqrt(2.0));
        if (entry.matrix == 0) {
            problem.b[row] += value;
        } else {
            problem.a.row_indices.push_back(row);
            problem.a.values.push_back(value);
            problem.a.column_starts.push_back(entry.matrix);
        }
    }
    return problem;
}

inline double dot(const Vector& left, const Vector& right) {
    REQUIRE(left.size() == right.size());
    double sum = 0;
    for (std::size_t i = 0; i < left.size(); ++i) sum += left[i] * right[i];
    return sum;
}

inline double norm(const Vector& values) { return std::sqrt(dot(values, values)); }

/// Whether a packed block has a Cholesky factor after a shift of its diagonal.
inline bool is_psd(Vector block, Index order, double shift) {
    for (Index j = 0; j < order; ++j) {
        for (Index i = j; i < order; ++i) {
            double& entry = block[packed_row(order, i, j)];
            entry = i == j ? entry + shift : entry / std::sqrt(2.0);
            for (Index k = 0; k < j; ++k) entry -= block[packed_row(order, i, k)] * block[packed_row(order, j, k)];
            if (i == j && !(entry > 0)) return false;
            entry = i == j ? std::sqrt(entry) : entry / block[packed_row(order, j, j)];
        }
    }
    return true;
}

/// Checks the solver's answer against the raw data of a linear problem with one PSD block.
inline void require_optimal(Solver& solver, const Problem& problem, double tolerance) {
    const Vector x = solver.x();
    const Vector y = solver.y();
    Vector primal = solver.s();
    Vector dual = problem.c;
    REQUIRE(is_psd(primal, problem.cones.psd[0], 1e-9));
    REQUIRE(is_psd(y, problem.cones.psd[0], 1e-7));
    for (std::size_t i = 0; i < primal.size(); ++i) primal[i] -= problem.b[i];
    for (std::size_t j = 0; j < x.size(); ++j) {
        for (Index k = problem.a.column_starts[j]; k < problem.a.column_starts[j + 1]; ++k) {
            primal[problem.a.row_indices[k]] += problem.a.values[k] * x[j];
            dual[j] += problem.a.values[k] * y[problem.a.row_indices[k]];
        }
    }
    const double cost = dot(problem.c, x);
    const double bound = -dot(problem.b, y);
    CHECK(norm(primal) <= tolerance * (1 + norm(problem.b)));
    CHECK(norm(dual) <= tolerance * (1 + norm(problem.c)));
    CHECK(std::abs(cost - bound) <= tolerance * (1 + std::abs(cost) + std::abs(bound)));
}

}  // namespace chorda::testing
