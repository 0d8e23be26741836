#include "applications/polynomials/minimizers.hpp"
#include "linalg/sparse/product.hpp"
#include "linalg/sparse_cholesky.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {
namespace {

/// The gradient of the Lagrangian and the active constraints, and their Jacobian in x and the multipliers.
struct Conditions {
    Conditions(const Polynomial& objective, const std::vector<const Polynomial*>& active, const Vector& point)
        : values(point.size(), 0.0) {
        const Index variables = length(point) - length(active);
        std::vector<Triplet> entries;
        const auto add = [&](const Polynomial& polynomial, double weight, Index row) {
            for (const auto& [monomial, coefficient] : polynomial.terms()) {
                const auto rest = [&point, &factors = monomial](Index one, Index other) {
                    double value = 1;
                    for (Index k = 0; k < length(factors); ++k) value *= k == one || k == other ? 1 : point[factors[k]];
                    return value;
                };
                for (Index k = 0; k < length(monomial); ++k) {
                    const double slope = coefficient * rest(k, k);
                    values[monomial[k]] += weight * slope;
                    if (row >= 0) entries.insert(entries.end(), {{row, monomial[k], slope}, {monomial[k], row, slope}});
                    for (Index l = 0; l < length(monomial); ++l) {
                        if (l != k) entries.push_back({monomial[k], monomial[l], weight * coefficient * rest(k, l)});
                    }
                }
            }
        };
        add(objective, 1, -1);
        for (Index k = 0; k < length(active); ++k) {
            add(*active[k], point[variables + k], variables + k);
            values[variables + k] = active[k]->value_at(point);
        }
        jacobian = SparseMatrix::from_triplets(length(point), length(point), entries);
    }

    Vector values;
    SparseMatrix jacobian;
};

}  // namespace

// Levenberg and Marquardt's steps, since a Hessian may be singular and the active constraints dependent.
Vector refine_minimizer(const PolynomialProblem& problem, const Vector& start) {
    constexpr double active_share = 1e-3;  // of a constraint's terms; a start has about four digits
    constexpr double first_damping = 1e-10, damping_ratio = 30, most_damping = 1e3;
    constexpr int most_steps = 40;
    if (start.empty() || !all_finite(start)) return start;
    std::vector<const Polynomial*> active;
    for (const Polynomial& equality : problem.equalities) active.push_back(&equality);
    for (const Polynomial& inequality : problem.inequalities) {
        if (inequality.value_at(start) <= active_share * inequality.size_at(start)) active.push_back(&inequality);
    }
    Vector point = start;
    point.resize(start.size() + active.size(), 0.0);
    Conditions now(problem.objective, active, point);
    double damping = first_damping;
    for (int step = 0; step < most_steps && damping < most_damping && norm(now.values) > 0; ++step) {
        const SparseMatrix gram =
            weighted_gram(now.jacobian, Vector(point.size(), 1.0), SparseMatrix(length(point), length(point)));
        SparseCholesky factor(gram);
        Vector next = transposed_product(now.jacobian, now.values);
        if (!factor.factor(gram, damping + machine_epsilon * max_abs(gram.value))) break;
        factor.solve(next);
        scale(next, -1);
        add_scaled(next, 1, point);
        Conditions then(problem.objective, active, next);
        const bool is_better = norm(then.values) < norm(now.values);
        damping = is_better ? std::max(first_damping, damping / damping_ratio) : damping * damping_ratio;
        if (!is_better) continue;
        point = std::move(next);
        now = std::move(then);
    }
    point.resize(start.size());
    return point;
}

}  // namespace chorda
