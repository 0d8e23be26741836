// (13.4). It is here, and not with the other terms, because it calls the solver.
#include <array>
#include <cmath>
#include <mutex>

#include "applications/majorization/diagonal_bound.hpp"
#include "base/error.hpp"
#include "composite/prox/prox.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda::majorization {
namespace {

class QuadraticAtom final : public Atom {
public:
    QuadraticAtom(SparseMatrix p, Vector c, Diagonal kind) : p_(std::move(p)), c_(std::move(c)), kind_(kind) {}

    void check_size(Index size) const override {
        composite::require_size(size, length(c_), "the argument of a quadratic term");
    }
    double value(ConstSpan x) const override { return value_from(gradient(x), x); }

    Recipe recipe(double weight, Index size, const MustEnd& must_end) const override {
        Indices support;
        for (Index j = 0; j < size; ++j) {
            if (c_[j] != 0 || p_.count_in(j) > 0) support.push_back(j);
        }
        const auto expand = [this, weight, support, bound = bound_for(weight < 0, must_end)](ConstSpan x,
                                                                                             DenseMatrix& table) {
            const Vector slopes = gradient(x);
            for (const Index j : support) {
                table(0, j) += weight * slopes[j];
                table(1, j) += std::abs(weight) * bound[j] / 2;
            }
            return weight * value_from(slopes, x);
        };
        return {2, support, expand};
    }

private:
    Vector gradient(ConstSpan x) const {
        Vector slopes = c_;
        add_transposed_product(slopes, 1, p_, x);
        return slopes;
    }
    double value_from(const Vector& slopes, ConstSpan x) const { return (dot(slopes, x) + dot(c_, x)) / 2; }

    Vector bound_for(bool negated, const MustEnd& must_end) const {
        Vector& kept = bounds_[negated ? 1 : 0];
        if (const std::scoped_lock lock(mutex_); !kept.empty()) return kept;
        SparseMatrix matrix = p_;
        if (negated) scale(matrix.value, -1);
        Vector bound = diagonal_bound(matrix, kind_, must_end);
        if (must_end()) return bound;
        const std::scoped_lock lock(mutex_);
        return kept = bound;
    }

    SparseMatrix p_;
    Vector c_;
    Diagonal kind_;
    mutable std::mutex mutex_;
    mutable std::array<Vector, 2> bounds_;  // of P and of -P, once they are known
};

// Averaging a triangle with its transpose would silently halve it, so only rounding is averaged away.
SparseMatrix symmetric_entries(const composite::LinearOperator& p) {
    if (p.rows() != p.columns())
        fail("the matrix of a quadratic is {} by {}; it must be square", p.rows(), p.columns());
    const SparseMatrix given = composite::entries_of(p);
    composite::require_finite(given.value, "the matrix of a quadratic");
    const auto with_transpose = [&](double sign) {
        std::vector<Triplet> entries;
        given.for_each([&](Index i, Index j, double value) {
            entries.push_back({i, j, value / 2});
            entries.push_back({j, i, sign * value / 2});
        });
        return SparseMatrix::from_triplets(given.rows, given.rows, entries);
    };
    const double rounding = 1e-12 * max_abs(given.value);
    with_transpose(-1).for_each([&](Index i, Index j, double value) {
        if (std::abs(value) > rounding) {
            fail("the matrix of a quadratic must be symmetric, but its entries ({0}, {1}) and ({1}, {0}) differ", i, j);
        }
    });
    return with_transpose(1);
}

}  // namespace

Term quadratic_term(const composite::Operator& p, Vector c, Diagonal diagonal) {
    SparseMatrix matrix = p ? symmetric_entries(*p) : SparseMatrix(length(c), length(c));
    if (c.empty()) c.resize(matrix.rows);
    composite::require_size(length(c), matrix.rows, "the linear term of a quadratic");
    composite::require_finite(c, "the linear term of a quadratic");
    return term_of(std::make_shared<QuadraticAtom>(std::move(matrix), std::move(c), diagonal));
}

}  // namespace chorda::majorization
