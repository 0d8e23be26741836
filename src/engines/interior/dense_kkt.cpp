#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "base/cost_model.hpp"
#include "base/memory.hpp"
#include "cones/rules.hpp"
#include "engines/interior/kkt_solver.hpp"
#include "engines/interior/parameters.hpp"
#include "linalg/dense_matrix.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {
namespace {

/// Adds weighted outer products of vectors to a lower triangle. Long ones are gathered for a matrix product.
class OuterProducts {
public:
    explicit OuterProducts(DenseMatrix& matrix) : matrix_(matrix) {}

    static bool is_long(Index entries, Index order) { return 5 * entries > order; }

    /// The places must ascend.
    void add(double weight, std::span<const Index> places, ConstSpan values) {
        if (!is_long(length(places), matrix_.rows)) {
            for (Index j = 0; j < length(places); ++j) {
                for (Index i = j; i < length(places); ++i)
                    matrix_(places[i], places[j]) += weight * values[j] * values[i];
            }
            return;
        }
        for (DenseMatrix* side : {&plain_, &weighted_}) side->reshape(matrix_.rows, side->columns + 1);
        for (Index i = 0; i < length(places); ++i) {
            weighted_(places[i], plain_.columns - 1) = weight * (plain_(places[i], plain_.columns - 1) = values[i]);
        }
        if (plain_.columns == 128) flush();
    }

    void flush() {
        if (plain_.columns > 0) multiply(matrix_, weighted_, Form::plain, plain_, Form::transposed, 1, 1);
        for (DenseMatrix* side : {&plain_, &weighted_}) side->reshape(0, 0);
    }

private:
    DenseMatrix& matrix_;
    DenseMatrix plain_;
    DenseMatrix weighted_;
};

// Raises the diagonal in proportion, and gives an empty row a pivot so small that its unknown can run off along a ray.
bool regularized_cholesky(DenseMatrix& matrix, Index level) {
    const double growth = interior.pivot_growth * std::pow(10, level);
    for (Index j = 0; j < matrix.rows; ++j)
        matrix(j, j) = matrix(j, j) > 0 ? matrix(j, j) * (1 + growth) : interior.pivot_floor;
    return matrix.rows == 0 || cholesky(matrix);
}

/// Equations E dx = r are solved exactly, by a second Cholesky factor of E (M + ρ E'E)⁻¹ E'.
class DenseKkt : public KktSolver {
public:
    explicit DenseKkt(const KktSystem& system) : system_(system) {
        const auto order = static_cast<double>(system.variables());
        for_each_cone([&](const Cone& cone, Index first) {
            for (Index i = first; i < first + cone.size; ++i) {
                if (cone.is_zero()) equations_.push_back(i);
                const Index count = system.rows.count_in(i);
                const double products = OuterProducts::is_long(count, system.variables())
                                            ? cost_model.dense_outer_product * square(order)
                                            : cost_model.sparse_term * square(static_cast<double>(count));
                cost_ += cone.is_separable() ? products : 2 * products;
            }
        });
        const auto equations = static_cast<double>(equations_.size());
        cost_ += cost_model.dense_cholesky(order) + cost_model.dense_cholesky(equations) +
                 cost_model.dense_border * order * equations * (order + equations);
    }

    void clear() override {
        if (matrix_.rows == 0) {
            const auto size = static_cast<double>(system_.variables() + length(equations_));
            require_memory(12 * square(size), "the dense Schur complement");
            matrix_.reshape(system_.variables(), system_.variables());
        }
        for (Index j = 0; j < matrix_.rows; ++j) fill(matrix_.column(j).subspan(j), 0);
    }

    void add_element(Index element, ConstSpan values) override {
        const Indices& variables = *system_.elements[element];
        const double* value = values.data();
        for (Index j = 0; j < length(variables); ++j) {
            double* column = matrix_.column(variables[j]).data();
            for (Index i = j; i < length(variables); ++i) column[variables[i]] += *value++;
        }
    }

    bool factor(Index regularization) override {
        system_.p.for_each([&](Index i, Index j, double value) { matrix_(j, i) += value; });
        OuterProducts products(matrix_);
        add_cones(products);
        products.flush();
        penalty_ = typical_pivot();
        for (const Index i : equations_) add_row(products, i, penalty_);
        products.flush();
        if (!regularized_cholesky(matrix_, regularization)) return false;

        border_ = DenseMatrix(matrix_.rows, length(equations_));
        for (Index e = 0; e < border_.columns; ++e) {
            const SparseMatrix& rows = system_.rows;
            for (Index k = rows.start[equations_[e]]; k < rows.start[equations_[e] + 1]; ++k)
                border_(rows.row[k], e) = rows.value[k];
        }
        if (equations_.empty()) return true;
        triangular_solve(matrix_, Form::plain, border_);
        outer_product(corner_, border_, Form::transposed);
        return regularized_cholesky(corner_, regularization);
    }

    void solve(Span x, Span rows) override {
        weighted_.assign(rows.begin(), rows.end());
        apply_hessian(weighted_);
        add_product(x, 1, system_.rows, weighted_);
        triangular_solve(matrix_, Form::plain, x);
        Vector multipliers(equations_.size());
        for (Index e = 0; e < border_.columns; ++e) multipliers[e] = dot(border_.column(e), x) - rows[equations_[e]];
        cholesky_solve(corner_, multipliers);
        for (Index e = 0; e < border_.columns; ++e) add_scaled(x, -multipliers[e], border_.column(e));
        triangular_solve(matrix_, Form::transposed, x);

        scale(rows, -1);
        add_transposed_product(rows, 1, system_.rows, x);
        apply_hessian(rows);
        for (Index e = 0; e < border_.columns; ++e) rows[equations_[e]] = multipliers[e];
    }

    std::string describe() const override {
        return fmt::format("a dense Cholesky factor of order {}", system_.variables());
    }
    double cost() const override { return cost_; }

private:
    template <typename Visit>
    void for_each_cone(const Visit& visit) const {
        Index first = 0;
        for (const Cone& cone : system_.cones) {
            visit(cone, first);
            first += cone.size;
        }
    }

    void add_row(OuterProducts& products, Index i, double weight) const {
        const SparseMatrix& rows = system_.rows;
        products.add(weight, std::span(rows.row).subspan(rows.start[i], rows.count_in(i)), rows.values_in(i));
    }

    void add_cones(OuterProducts& products) {
        const SparseMatrix& rows = system_.rows;
        Vector sum(rows.rows, 0.0);
        Vector values;
        for_each_cone([&](const Cone& cone, Index first) {
            if (cone.is_zero()) return;
            const Index end = first + cone.size;
            for (Index i = first; i < end; ++i) {
                if (system_.hessian.diagonal[i] != 0) add_row(products, i, system_.hessian.diagonal[i]);
            }
            if (cone.is_separable()) return;
            Indices& places = variables_of_cone_[first];
            if (places.empty()) {
                places.assign(rows.row.begin() + rows.start[first], rows.row.begin() + rows.start[end]);
                sort_unique(places);
            }
            const ConstSpan signs = rules_of(cone).term_signs;
            for (Index term = 0; term < length(signs); ++term) {
                for (Index i = first; i < end; ++i) {
                    for (Index k = rows.start[i]; k < rows.start[i + 1]; ++k)
                        sum[rows.row[k]] += system_.hessian.terms[term][i] * rows.value[k];
                }
                values.clear();
                for (const Index j : places) values.push_back(std::exchange(sum[j], 0));
                products.add(signs[term], places, values);
            }
        });
    }

    double typical_pivot() const {
        double logarithms = 0;
        double count = 1;
        for (Index j = 0; j < matrix_.rows; ++j) {
            if (!(matrix_(j, j) > 0)) continue;
            logarithms += std::log(matrix_(j, j));
            ++count;
        }
        return std::exp(logarithms / count);
    }

    /// With ρ in place of H on the equations.
    void apply_hessian(Span values) const {
        const RowWeights& hessian = system_.hessian;
        for_each_cone([&](const Cone& cone, Index first) {
            const Span part = values.subspan(first, cone.size);
            if (cone.is_zero()) return scale(part, penalty_);
            const ConstSpan signs = rules_of(cone).term_signs;
            const auto term = [&](Index k) { return ConstSpan(hessian.terms[k]).subspan(first, cone.size); };
            std::array<double, 3> along{};
            for (Index k = 0; k < length(signs); ++k) along[k] = signs[k] * dot(term(k), part);
            for (Index i = first; i < first + cone.size; ++i) values[i] *= hessian.diagonal[i];
            for (Index k = 0; k < length(signs); ++k) add_scaled(part, along[k], term(k));
        });
    }

    const KktSystem& system_;
    Indices equations_;
    std::map<Index, Indices> variables_of_cone_;  // by its first row
    double cost_ = 0;
    double penalty_ = 1;  // ρ
    DenseMatrix matrix_;
    DenseMatrix border_;  // L⁻¹E'
    DenseMatrix corner_;
    Vector weighted_;
};

}  // namespace

std::unique_ptr<KktSolver> make_dense_kkt(const KktSystem& system) { return std::make_unique<DenseKkt>(system); }

}  // namespace chorda
