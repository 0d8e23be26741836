#pragma once

#include <numeric>
#include "support/catch.hpp"

#include "cones/rules.hpp"
#include "problem/dual_matrix.hpp"
#include "problem/problem_builder.hpp"
#include "problem/solution.hpp"
#include "support/cone_definitions.hpp"
#include "support/numerics.hpp"

// Random problems whose answer is known, and a check of any answer that shares no code with the verifier.
namespace chorda::testing {

struct Planted {
    Problem problem;
    Status status = Status::optimal;
    double objective = 0;
};

inline Indices shuffled(Index size, Random& random) {
    Indices order(size);
    std::iota(order.begin(), order.end(), 0);
    for (Index i = size - 1; i > 0; --i) std::swap(order[i], order[random.below(i + 1)]);
    return order;
}

/// A band, with its vertices in random order.
inline Cone banded_block(Index order, Index width, Random& random, ConeKind kind = ConeKind::psd) {
    const Indices vertex = shuffled(order, random);
    std::vector<Position> positions;
    for (Index i = 0; i < order; ++i) {
        for (Index j = std::max<Index>(0, i - width); j < i; ++j)
            positions.push_back(Position::of(vertex[i], vertex[j]));
    }
    return Cone{kind}.of_order(order).on(positions);
}

inline std::vector<Cone> cone_family(const std::string& family, Random& random) {
    if (family == "linear") return {Cone::zero(3), Cone::nonnegative(25), Cone::nonnegative(0)};
    if (family == "second order")
        return {Cone::zero(2),         Cone::second_order(3), Cone::second_order(12),
                Cone::second_order(1), Cone::nonnegative(9),  Cone::second_order(7)};
    if (family == "blocks") return {Cone::psd(6), Cone::psd(1), Cone::psd(0), Cone::psd(4), Cone::nonnegative(5)};
    if (family == "Hermitian")
        return {Cone::complex_psd(5), Cone::complex_psd(1), banded_block(20, 1, random), Cone::zero(2)};
    if (family == "sparse") return {banded_block(60, 2, random), Cone::nonnegative(4)};
    if (family == "sparse Hermitian") return {banded_block(50, 2, random, ConeKind::complex_psd), Cone::nonnegative(4)};
    if (family == "mixed")
        return {banded_block(30, 1, random), Cone::psd(5), Cone::zero(3), Cone::second_order(8), Cone::nonnegative(6)};
    return {Cone::exponential(),   Cone::dual_exponential(), Cone::power(0.3),
            Cone::dual_power(0.6), Cone::complex_psd(4),     Cone::box({-1, 0, -infinity, 0.2}, {1, infinity, 2, 0.2}),
            Cone::nonnegative(12)};
}

/// Complementary s and y. In a sparse block s is a weighted Laplacian, whose null vector gives y.
inline void plant_pair(const Cone& cone, Span s, Span y, Random& random) {
    if (!cone.is_sparse()) {
        for (Index i = 0; i < cone.size; ++i) y[i] = -(s[i] = random.symmetric());
        project(cone, s);
        return add_scaled(y, 1, s);
    }
    std::vector<Complex> null;
    for (const double value : random.vector(cone.order))
        null.push_back((value + (value > 0 ? 0.5 : -0.5)) * std::polar(1.0, cone.is_psd() ? 0 : 3 * random.uniform()));
    cone.for_each_position([&](Index k, Position at) {
        const Complex entry = null[at.row] * std::conj(null[at.column]);
        cone.set_entry(y, k, at, entry);
        if (at.row == at.column) return;
        const double weight = 0.5 + random.uniform();
        cone.set_entry(s, k, at, -weight * entry);
        s[cone.find({at.row, at.row})] += weight * std::norm(null[at.column]);
        s[cone.find({at.column, at.column})] += weight * std::norm(null[at.row]);
    });
}

/// With the cones in random order, and each variable in a unit up to `spread` times larger or smaller.
inline Planted plant(const std::vector<Cone>& given, Index variables, Status status, bool quadratic, double spread,
                     Random& random) {
    std::vector<Cone> cones;
    for (const Index k : shuffled(length(given), random)) cones.push_back(given[k]);
    Planted planted{{}, status};
    Problem& problem = planted.problem;
    problem.layout = make_layout(cones);
    const Index rows = problem.layout->rows();
    Vector s(rows, 0.0);
    Vector y(rows, 0.0);
    for (Index k = 0; k < length(cones); ++k)
        plant_pair(cones[k], problem.layout->part(s, k), problem.layout->part(y, k), random);
    const Vector x = random.vector(variables);
    DenseMatrix a(rows, variables);
    for (double& value : a.values) value = random.uniform() < 0.3 ? random.symmetric() : 0;

    // For a ray, A is bent so that A'y = 0 or Ax + s = 0. The other side stays feasible.
    Vector ray = s;
    for (Index j = 0; j < variables; ++j) {
        if (status == Status::primal_infeasible) add_scaled(a.column(j), -dot(a.column(j), y) / dot(y, y), y);
        add_scaled(ray, x[j], a.column(j));
    }
    for (Index j = 0; status == Status::dual_infeasible && j < variables; ++j)
        add_scaled(a.column(j), -x[j] / dot(x, x), ray);
    problem.b = ray;
    if (status == Status::primal_infeasible) add_scaled(problem.b, -1, y);
    if (status == Status::dual_infeasible) problem.b = s;

    std::vector<Triplet> entries;
    std::vector<Triplet> curvature;
    for (Index j = 0; j < variables; ++j) {
        const double unit = std::pow(spread, random.symmetric());
        const double weight = quadratic && j % 2 == 0 ? random.uniform() : 0;
        const double cost = -dot(a.column(j), y) - weight * x[j] - (status == Status::dual_infeasible ? x[j] : 0);
        planted.objective += (weight * x[j] / 2 + cost) * x[j];
        problem.c.push_back(cost * unit);
        if (weight > 0) curvature.push_back({j, j, weight * unit * unit});
        for (Index i = 0; i < rows; ++i) {
            if (a(i, j) != 0) entries.push_back({i, j, a(i, j) * unit});
        }
    }
    problem.a = SparseMatrix::from_triplets(rows, variables, entries);
    problem.p = SparseMatrix::from_triplets(variables, variables, curvature);
    return planted;
}

/// min Σx subject to diag(x) + W ⪰ 0, for random weights W on a ring with chords of the given length.
inline Problem max_cut(Index order, Index chord, Random& random) {
    ProblemBuilder builder;
    builder.add_variables(order);
    const Index block = builder.add_cone(Cone::psd(order));
    for (Index i = 0; i < order; ++i) {
        builder.add_cost(i, 1);
        builder.add_psd_entry(block, i, i, i, -1);
        for (const Index step : {Index{1}, chord})
            builder.add_psd_entry(block, i, (i + step) % order, ProblemBuilder::right_side, random.symmetric());
    }
    return builder.build();
}

/// Checks the claim from the raw data, with every block completed.
inline void recheck(const Problem& given, const Solution& solution, double tolerance) {
    const Point point = complete_blocks(solution.point);
    const Problem problem = with_layout(given, point.layout);
    for (Index k = 0; k < point.layout->count(); ++k) {
        CHECK(in_cone(point.layout->cone(k), point.layout->part(point.s, k), 1e-9 * (1 + norm(point.s))));
        CHECK(in_dual_cone(point.layout->cone(k), point.layout->part(point.y, k), 1e-7 * (1 + norm(point.y))));
    }
    Vector rows = point.s;
    Vector columns(problem.variables(), 0.0);
    double curvature = 0;
    problem.a.for_each([&](Index i, Index j, double value) {
        rows[i] += value * point.x[j];
        columns[j] += value * point.y[i];
    });
    problem.p.for_each([&](Index i, Index j, double value) {
        columns[i] += value * point.x[j];
        if (i != j) columns[j] += value * point.x[i];
        curvature += (i == j ? 1 : 2) * value * point.x[i] * point.x[j];
    });
    const double cost = dot(problem.c, point.x);
    const double price = dot(problem.b, point.y);
    Vector column_norms;
    for (Index j = 0; j < problem.variables(); ++j) column_norms.push_back(norm(problem.a.values_in(j)) + 1e-300);
    if (solution.status == Status::primal_infeasible) {
        CHECK(norm(quotient(columns, column_norms)) * norm(problem.b) < -1e-6 * price);
    } else if (solution.status == Status::dual_infeasible) {
        CHECK(norm(rows) * norm(quotient(problem.c, column_norms)) < -1e-6 * cost);
    } else {
        REQUIRE(solution.status == Status::optimal);
        add_scaled(rows, -1, problem.b);
        add_scaled(columns, 1, problem.c);
        const double primal = curvature / 2 + cost + problem.constant;
        const double dual = -curvature / 2 - price + problem.constant;
        CHECK(norm(rows) <= tolerance * (1 + norm(problem.b)));
        CHECK(norm(columns) <= tolerance * (1 + norm(problem.c)));
        CHECK(std::abs(primal - dual) <= tolerance * (1 + std::abs(primal) + std::abs(dual)));
        CHECK(solution.measures.primal_objective == Approx(primal).margin(1e-12));
    }
}

}  // namespace chorda::testing
