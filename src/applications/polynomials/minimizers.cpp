#include "applications/polynomials/minimizers.hpp"

#include <utility>
#include "base/random.hpp"
#include "linalg/symmetric_eigen.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {
namespace {

constexpr struct ExtractionParameters {
    double rank_threshold = 1e-4;  ///< an eigenvalue that should be zero is about the root of the tolerance
    double same_point = 1e-2;      ///< and the error of a point is about the root of that
    std::size_t most_points = 64;  ///< independent cliques multiply their counts
    double margin = 1000;          ///< in tolerances; the moments' errors add up in the bound
} extraction;

using Moments = std::map<Monomial, double>;

bool is_near(double one, double other) {
    return std::abs(one - other) <= extraction.same_point * (1 + std::abs(other));
}

DenseMatrix moment_matrix(const Moments& moments, const std::vector<Monomial>& basis, Index degree,
                          const Monomial& shift) {
    const Index order =
        std::ranges::count_if(basis, [&](const Monomial& monomial) { return length(monomial) <= degree; });
    DenseMatrix matrix(order, order);
    for (Index j = 0; j < order; ++j) {
        for (Index i = j; i < order; ++i)
            matrix(i, j) = matrix(j, i) = moments.at(monomial_product(monomial_product(basis[i], basis[j]), shift));
    }
    return matrix;
}

// W, such that W' M W is the identity on the range of M.
DenseMatrix whitening(DenseMatrix matrix) {
    const Index order = matrix.rows;
    Vector units(order);
    for (Index i = 0; i < order; ++i) units[i] = std::sqrt(std::max(matrix(i, i), 1.0));
    for (Index k = 0; k < order * order; ++k) matrix.values[k] /= units[k % order] * units[k / order];
    SymmetricEigen eigen;
    const ConstSpan values = eigen.decompose(matrix);
    DenseMatrix kept(order, std::ranges::count_if(values, [&](double value) {
                         return value > extraction.rank_threshold * values.back();
                     }));
    for (Index j = 0; j < kept.columns; ++j) {
        for (Index i = 0; i < order; ++i)
            kept(i, j) = matrix(i, order - 1 - j) / std::sqrt(values[order - 1 - j]) / units[i];
    }
    return kept;
}

DenseMatrix in_basis(const DenseMatrix& matrix, const DenseMatrix& basis) {
    DenseMatrix half;
    DenseMatrix whole;
    multiply(half, matrix, Form::plain, basis, Form::plain);
    multiply(whole, basis, Form::transposed, half, Form::plain);
    return whole;
}

// A column per point. It uses the least degree at which the rank stops growing, if any.
DenseMatrix atoms_of(const Moments& moments, const Indices& clique, const std::vector<Monomial>& basis) {
    if (clique.empty()) return {0, 1};
    Index degree = 0;
    DenseMatrix span = whitening(moment_matrix(moments, basis, 0, {}));
    for (; degree + 1 < length(basis.back()); ++degree) {
        DenseMatrix next = whitening(moment_matrix(moments, basis, degree + 1, {}));
        if (next.columns == span.columns) break;
        span = std::move(next);
    }
    // The products commute, so the eigenvectors of a generic combination are those of each.
    std::vector<DenseMatrix> products;
    DenseMatrix combination(span.columns, span.columns);
    Random random;
    for (const Index variable : clique) {
        products.push_back(in_basis(moment_matrix(moments, basis, degree, {variable}), span));
        add_scaled(combination.values, random.symmetric(), products.back().values);
    }
    SymmetricEigen().decompose(combination);
    DenseMatrix atoms(length(clique), span.columns);
    for (Index i = 0; i < atoms.rows; ++i) {
        const DenseMatrix diagonal = in_basis(products[i], combination);
        for (Index k = 0; k < atoms.columns; ++k) atoms(i, k) = diagonal(k, k);
    }
    return atoms;
}

// Extends a point, whose unknown entries are NaN, by the nearest atom and by any other that agrees with it.
void extend_point(const Vector& point, const Indices& clique, const DenseMatrix& atoms, std::vector<Vector>& points) {
    Vector distances(atoms.columns, 0.0);
    std::vector<bool> agrees(atoms.columns, true);
    for (Index k = 0; k < atoms.columns; ++k) {
        for (Index i = 0; i < atoms.rows; ++i) {
            if (std::isnan(point[clique[i]])) continue;
            distances[k] += std::abs(atoms(i, k) - point[clique[i]]);
            agrees[k] = agrees[k] && is_near(atoms(i, k), point[clique[i]]);
        }
    }
    for (Index k = 0; k < atoms.columns && points.size() < extraction.most_points; ++k) {
        if (!agrees[k] && distances[k] > std::ranges::min(distances)) continue;
        Vector& extended = points.emplace_back(point);
        for (Index i = 0; i < atoms.rows; ++i) {
            if (std::isnan(point[clique[i]])) extended[clique[i]] = atoms(i, k);
        }
    }
}

bool reaches(const PolynomialProblem& problem, const Vector& x, double bound, double allowed) {
    return all_finite(x) && std::abs(problem.objective.value_at(x) - bound) <= allowed * (1 + std::abs(bound)) &&
           std::ranges::all_of(problem.inequalities,
                               [&](const Polynomial& one) { return one.value_at(x) >= -allowed * one.size_at(x); }) &&
           std::ranges::all_of(problem.equalities, [&](const Polynomial& one) {
               return std::abs(one.value_at(x)) <= allowed * one.size_at(x);
           });
}

}  // namespace

std::vector<Vector> find_minimizers(const PolynomialProblem& problem, const MomentRelaxation& relaxation,
                                    ConstSpan values, double bound, double tolerance) {
    Moments moments{{{}, 1.0}};
    for (Index k = 0; k < length(values); ++k) moments[relaxation.moments[k]] = values[k];
    Index variables = 0;
    for (const Indices& clique : relaxation.cliques)
        variables = std::max(variables, clique.empty() ? 0 : clique.back() + 1);

    // The cliques' points are joined where they agree, from the root of the clique tree down.
    std::vector<Vector> starts{Vector(variables, not_a_number)};
    for (Index k = length(relaxation.cliques) - 1; k >= 0; --k) {
        const DenseMatrix atoms = atoms_of(moments, relaxation.cliques[k], relaxation.bases[k]);
        for (const Vector& point : std::exchange(starts, {})) extend_point(point, relaxation.cliques[k], atoms, starts);
    }
    std::vector<Vector> points;
    for (const Vector& start : starts) {
        for (const Vector& x : {refine_minimizer(problem, start), start}) {
            if (!reaches(problem, x, bound, extraction.margin * tolerance)) continue;
            if (std::ranges::none_of(points,
                                     [&](const Vector& known) { return std::ranges::equal(x, known, is_near); }))
                points.push_back(x);
            break;
        }
    }
    std::ranges::sort(points);
    return points;
}

}  // namespace chorda
