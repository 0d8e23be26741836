#include "applications/majorization/diagonal_bound.hpp"

#include <cmath>

#include "base/random.hpp"
#include "linalg/lanczos.hpp"
#include "linalg/sparse_cholesky.hpp"
#include "linalg/vector_ops.hpp"
#include "problem/problem_builder.hpp"
#include "solver/solver.hpp"

namespace chorda::majorization {
namespace {

/// min Σ d_j  subject to  diag(d) - P ⪰ 0: the dual of the max-cut relaxation.
Vector least_trace(const SparseMatrix& p, const MustEnd& must_end) {
    constexpr double tolerance = 1e-6;
    ProblemBuilder builder;
    builder.add_variables(p.rows);
    const Index block = builder.add_cone(Cone::psd(p.rows));
    for (Index j = 0; j < p.rows; ++j) {
        builder.add_cost(j, 1);
        builder.add_psd_entry(block, j, j, j, -1);
    }
    p.for_each([&](Index i, Index j, double value) {
        if (i >= j) builder.add_psd_entry(block, i, j, ProblemBuilder::right_side, -value);
    });
    return Solver(builder.build(), {.tolerance = tolerance}).solve({.interrupted = must_end}).point.x;
}

/// The least t for which diag(d) + t I - P is PSD, rounded up. The entries of P are at most 1.
double least_shift(const SparseMatrix& p, const Vector& d) {
    constexpr double accuracy = 1e-10;
    constexpr Index most_steps = 3000;
    std::vector<Triplet> entries;
    for (Index j = 0; j < p.rows; ++j) entries.push_back({j, j, d[j]});
    p.for_each([&](Index i, Index j, double value) {
        if (i >= j) entries.push_back({i, j, -value});
    });
    const SparseMatrix slack = SparseMatrix::from_triplets(p.rows, p.rows, entries);
    const auto apply = [&](ConstSpan in, Span out) {
        fill(out, 0);
        add_symmetric_product(out, 1, slack, in);
    };
    const Lanczos::Estimate least =
        Lanczos(apply, Random().vector(p.rows)).least(most_steps, [](const Lanczos::Estimate& estimate) {
            return estimate.residual <= accuracy;
        });

    // Lanczos can miss an eigenvalue, and a Cholesky factor cannot.
    constexpr double affordable_flops = 1e11;
    SparseCholesky cholesky(slack);
    double margin = accuracy;
    if (cholesky.factor_flops() > affordable_flops) return margin + least.residual - least.value;
    while (!cholesky.factor(slack, margin - least.value)) margin *= 10;
    return margin - least.value;
}

Vector gershgorin_bound(const SparseMatrix& p) {
    Vector d(p.rows);
    p.for_each([&](Index i, Index j, double value) { d[j] += i == j ? value : std::abs(value); });
    return d;
}

}  // namespace

Vector diagonal_bound(const SparseMatrix& p, Diagonal kind, const MustEnd& must_end) {
    // The program's answer moves with P's diagonal, and is zero in a row that has nothing else. Both are left out, so
    // that the tolerance applies to what matters.
    const bool by_program = kind == Diagonal::least_trace;
    Vector bound(p.rows);
    Indices place(p.rows, -1);
    Index order = 0;
    p.for_each([&](Index i, Index j, double value) {
        if (by_program && i == j) bound[j] = value;
        if (by_program && i != j && value != 0 && place[j] < 0) place[j] = order++;
    });
    if (!by_program) place = all_entries(order = p.rows);
    std::vector<Triplet> entries;
    p.for_each([&](Index i, Index j, double value) {
        if (value != 0 && (!by_program || i != j)) entries.push_back({place[i], place[j], value});
    });
    if (entries.empty()) return bound;

    SparseMatrix core = SparseMatrix::from_triplets(order, order, entries);
    const double unit = max_abs(core.value);
    for (double& value : core.value) value /= unit;
    const Vector d = by_program && !must_end() ? least_trace(core, must_end) : Vector(order);
    if (must_end()) return gershgorin_bound(p);
    const double shift = least_shift(core, d);
    for (Index j = 0; j < p.rows; ++j) {
        if (place[j] >= 0) bound[j] += unit * (d[place[j]] + shift);
    }
    return bound;
}

}  // namespace chorda::majorization
