#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>
#include <utility>

#include "base/cost_model.hpp"
#include "cones/rules.hpp"
#include "engines/interior/dense_schur.hpp"
#include "engines/interior/kkt_solver.hpp"
#include "engines/interior/parameters.hpp"
#include "engines/interior/spread_schur.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {
namespace {

// Raises the diagonal in proportion, and gives an empty row a pivot so small that its unknown can run off along a ray.
template <typename Triangle>
bool regularized_cholesky(Triangle& matrix, double growth) {
    matrix.for_each_pivot([&]<typename T>(T& pivot) {
        pivot += pivot > 0 ? pivot * static_cast<T>(growth) : static_cast<T>(interior.pivot_floor) - pivot;
    });
    return matrix.factor();
}

/// Equations E dx = r are solved exactly, by a second Cholesky factor of E (M + ρ E'E)⁻¹ E'.
template <typename Real, typename Schur>
class DenseKkt : public KktSolver<Real> {
public:
    DenseKkt(const KktSystem<Real>& system, Communicator& ranks) : system_(system), ranks_(ranks) {
        const auto order = static_cast<double>(system.variables());
        for_each_cone([&](const Cone& cone, Index first) {
            for (Index i = first; i < first + cone.size; ++i) {
                if (cone.is_zero()) equations_.push_back(i);
                const Index count = system.rows.count_in(i);
                const double products = OuterProducts<Real>::is_long(count, system.variables())
                                            ? cost_model.dense_outer_product * square(order)
                                            : cost_model.sparse_term * square(static_cast<double>(count));
                cost_ += cone.is_separable() ? products : 2 * products;
            }
        });
        const auto equations = static_cast<double>(equations_.size());
        cost_ += cost_model.dense_cholesky(order) + cost_model.dense_cholesky(equations) +
                 cost_model.dense_border * order * equations * (order + equations);
    }

    Index least_regularization() const override {
        return is_double && system_.variables() >= interior.least_single_order ? -1 : 0;
    }

    void clear(Index regularization) override {
        if (!schur_) schur_.emplace(system_.variables(), length(equations_), ranks_);
        level_ = regularization;
        on_matrix([](auto matrix) { matrix.clear(); });
    }

    bool is_dense() const override { return true; }
    SchurMatrix<Real> dense_matrix() override { return schur_->matrix(level_ < 0); }

    void add_element(Index element, Strided<const Real> values) override {
        const Indices& variables = *system_.elements[element];
        on_matrix([&]<typename Triangle>(Triangle matrix) {
            for (Index j = 0; j < length(variables); ++j) {
                for (Index i = j; i < length(variables); ++i)
                    matrix.add(variables[i], variables[j], static_cast<typename Triangle::Entry>(values(i, j)));
            }
        });
    }

    bool factor() override {
        const double growth =
            level_ < 0 ? interior.single_growth : interior.pivot_growth * std::pow(10, level_) * rounding_of<Real>;
        schur_->finish_blocks(level_ < 0);
        return on_matrix([&]<typename Triangle>(Triangle matrix) {
            system_.p.for_each([&](Index i, Index j, double value) {
                matrix.add(j, i, static_cast<typename Triangle::Entry>(value));
            });
            add_cones(matrix);
            matrix.flush();
            if (!equations_.empty()) penalty_ = typical_pivot(matrix);
            for (const Index i : equations_) add_row(matrix, i, penalty_);
            matrix.flush();
            return regularized_cholesky(matrix, growth) &&
                   (equations_.empty() || on_all(ranks_, factor_border(matrix, growth)));
        });
    }

    void solve(std::span<Real> x, std::span<Real> rows) override {
        weighted_.assign(rows.begin(), rows.end());
        apply_hessian(weighted_);
        add_product(x, 1, system_.rows, weighted_);
        std::vector<Real> unknowns(x.begin(), x.end());
        for (const Index i : equations_) unknowns.push_back(-rows[i]);
        on_matrix([&](auto lower) { solve_bordered(lower, unknowns); });
        copy(std::span(unknowns).first(x.size()), x);
        scale(rows, -1);
        add_transposed_product(rows, 1, system_.rows, x);
        apply_hessian(rows);
        for (Index e = 0; e < length(equations_); ++e) rows[equations_[e]] = -unknowns[x.size() + e];
    }

    std::string describe() const override {
        return fmt::format("a dense Cholesky factor of order {}", system_.variables());
    }
    double factor_cost() const override { return cost_; }
    double solve_cost() const override {
        return cost_model.kkt_solve_entry * (square(static_cast<double>(system_.variables() + length(equations_))) / 2 +
                                             static_cast<double>(system_.rows.nonzeros()));
    }

private:
    static constexpr bool is_double = std::is_same_v<Real, double>;

    template <typename T>
    struct Border {
        Dense<T> rows;    // E L'⁻¹
        Dense<T> corner;  // the factor of their Gram matrix
    };

    template <typename Visit>
    auto on_matrix(const Visit& visit) {
        if constexpr (is_double) {
            if (level_ < 0) return visit(schur_->single());
        }
        return visit(schur_->full());
    }

    template <typename Triangle, typename T = typename Triangle::Entry>
    bool factor_border(const Triangle& lower, double growth) {
        auto& [border, corner] = std::get<Border<T>>(borders_);
        border = Dense<T>(length(equations_), system_.variables());
        const SparseMatrix& rows = system_.rows;
        for (Index e = 0; e < border.rows; ++e) {
            for (Index k = rows.start[equations_[e]]; k < rows.start[equations_[e] + 1]; ++k)
                border(e, rows.row[k]) = static_cast<T>(rows.value[k]);
        }
        lower.divide(border);
        outer_product(corner, border);
        WholeTriangle gram(corner.view());
        return regularized_cholesky(gram, growth);
    }

    // The unknowns are x, and then minus the equations' right side, which becomes minus their multipliers.
    template <typename Triangle, typename T = typename Triangle::Entry>
    void solve_bordered(const Triangle& lower, std::span<Real> unknowns) {
        const auto& [border, corner] = std::get<Border<T>>(borders_);
        const double size = std::exp2(std::round(std::log2(norm(unknowns) + tiny)));  // for the range of a float
        std::vector<T> values(unknowns.size());
        for (Index i = 0; i < length(values); ++i) values[i] = static_cast<T>(unknowns[i] * (1 / size));
        const std::span<T> multipliers = std::span(values).subspan(system_.variables());
        lower.substitute(Form::plain, values.data());
        Columns<T>::add_product(multipliers.data(), border.view(), Form::plain, values.data());
        cholesky_solve(corner, multipliers);
        for (T& value : multipliers) value = -value;
        Columns<T>::add_product(values.data(), border.view(), Form::transposed, multipliers.data());
        lower.substitute(Form::transposed, values.data());
        for (Index i = 0; i < length(values); ++i) unknowns[i] = size * Real{values[i]};
    }

    template <typename Visit>
    void for_each_cone(const Visit& visit) const {
        Index first = 0;
        for (const Cone& cone : system_.cones) {
            visit(cone, first);
            first += cone.size;
        }
    }

    void add_row(auto& matrix, Index i, Real weight) const {
        const SparseMatrix& rows = system_.rows;
        matrix.add_product(weight, std::span(rows.row).subspan(rows.start[i], rows.count_in(i)), rows.values_in(i));
    }

    void add_cones(auto& matrix) {
        const SparseMatrix& rows = system_.rows;
        std::vector<Real> sum(rows.rows, 0.0);
        std::vector<Real> values;
        for_each_cone([&](const Cone& cone, Index first) {
            if (cone.is_zero()) return;
            const Index end = first + cone.size;
            for (Index i = first; i < end; ++i) {
                if (system_.hessian.diagonal[i] != 0) add_row(matrix, i, system_.hessian.diagonal[i]);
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
                matrix.add_product(Real{signs[term]}, places, std::span<const Real>(values));
            }
        });
    }

    double typical_pivot(auto& matrix) const {
        double sums[] = {0, 0};  // of the logarithms, and their number
        matrix.for_each_pivot([&](auto pivot) {
            if (!(pivot > 0)) return;
            sums[0] += std::log(rounded(pivot));
            ++sums[1];
        });
        sum_over(ranks_, sums);
        return std::exp(sums[0] / (sums[1] + 1));
    }

    /// With ρ in place of H on the equations.
    void apply_hessian(std::span<Real> values) const {
        const RowWeights<Real>& hessian = system_.hessian;
        for_each_cone([&](const Cone& cone, Index first) {
            const std::span<Real> part = values.subspan(first, cone.size);
            if (cone.is_zero()) return scale(part, penalty_);
            const ConstSpan signs = rules_of(cone).term_signs;
            const auto term = [&](Index k) {
                return std::span<const Real>(hessian.terms[k]).subspan(first, cone.size);
            };
            std::array<Real, 3> along{};
            for (Index k = 0; k < length(signs); ++k) along[k] = signs[k] * dot(term(k), part);
            for (Index i = first; i < first + cone.size; ++i) values[i] *= hessian.diagonal[i];
            for (Index k = 0; k < length(signs); ++k) add_scaled(part, along[k], term(k));
        });
    }

    const KktSystem<Real>& system_;
    Communicator& ranks_;
    Indices equations_;
    std::map<Index, Indices> variables_of_cone_;  // by its first row
    double cost_ = 0;
    double penalty_ = 1;  // ρ
    Index level_ = 0;
    std::optional<Schur> schur_;
    std::tuple<Border<Real>, Border<float>> borders_;
    std::vector<Real> weighted_;
};

}  // namespace

template <typename Real>
std::unique_ptr<KktSolver<Real>> make_dense_kkt(const KktSystem<Real>& system) {
    return std::make_unique<DenseKkt<Real, WholeSchur<Real>>>(system, one_rank());
}

std::unique_ptr<KktSolver<double>> make_spread_kkt(const KktSystem<double>& system, Communicator& ranks) {
    return std::make_unique<DenseKkt<double, SpreadSchur>>(system, ranks);
}

template std::unique_ptr<KktSolver<double>> make_dense_kkt(const KktSystem<double>&);
template std::unique_ptr<KktSolver<DoubleDouble>> make_dense_kkt(const KktSystem<DoubleDouble>&);

}  // namespace chorda
