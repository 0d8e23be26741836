#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>
#include <utility>

#include "base/cost_model.hpp"
#include "base/instruction_set.hpp"
#include "base/memory.hpp"
#include "base/threads.hpp"
#include "cones/rules.hpp"
#include "engines/interior/dense_schur.hpp"
#include "engines/interior/kkt_solver.hpp"
#include "engines/interior/parameters.hpp"
#include "linalg/vector_ops.hpp"
#include "linalg/dense/outer_products.hpp"

namespace chorda {
namespace {

// Raises the diagonal in proportion, and gives an empty row a pivot so small that its unknown can run off along a ray.
template <typename T>
bool regularized_cholesky(Strided<T> matrix, double growth) {
    for (Index j = 0; j < matrix.rows; ++j)
        matrix(j, j) += matrix(j, j) > 0 ? matrix(j, j) * static_cast<T>(growth)
                                         : static_cast<T>(interior.pivot_floor) - matrix(j, j);
    return Blocked<T>::factor(matrix);
}

// A large triangular solve is bound by memory, and two cores draw more of it than one. The pieces depend on the order
// alone, so the result does not depend on the threads.
template <typename T>
void substitute_in_panels(Strided<T> lower, Form form, T* x) {
    constexpr Index panel = 256, strip = 32;
    const Index panels = (lower.rows + panel - 1) / panel;
    for (Index step = 0; step < panels; ++step) {
        const Index first = (form == Form::plain ? step : panels - 1 - step) * panel;
        const Index width = std::min(panel, lower.rows - first);
        const Strided<T> below = lower.block(first + width, first, lower.rows - first - width, width);
        if (form == Form::plain) Columns<T>::substitute(lower.block(first, first, width, width), form, x + first);
        for (T& value : std::span(x + first, width)) value = -value;
        if (form == Form::plain) {
            parallel_for((below.rows + 2 * panel - 1) / (2 * panel), [&](Index k) {
                const Index top = 2 * panel * k;
                const FlushSubnormals flush(true);
                Columns<T>::add_product(x + first + width + top,
                                        below.block(top, 0, std::min(2 * panel, below.rows - top), width), form,
                                        x + first);
            });
        } else if (below.rows > 0) {
            parallel_for(width / strip, [&](Index k) {
                const FlushSubnormals flush(true);
                Columns<T>::add_product(x + first + k * strip, below.block(0, k * strip, below.rows, strip), form,
                                        x + first + width);
            });
        }
        for (T& value : std::span(x + first, width)) value = -value;
        if (form != Form::plain) Columns<T>::substitute(lower.block(first, first, width, width), form, x + first);
    }
}

/// Equations E dx = r are solved exactly, by a second Cholesky factor of E (M + ρ E'E)⁻¹ E'.
template <typename Real>
class DenseKkt : public KktSolver<Real> {
public:
    explicit DenseKkt(const KktSystem<Real>& system) : system_(system) {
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
        if (!lower_) {
            const auto size = static_cast<double>(system_.variables() + length(equations_));
            require_memory(sizeof(Real) * square(size), "the dense Schur complement");
            lower_.emplace(system_.variables());
        }
        level_ = regularization;
        on_matrix([](auto matrix) {
            Chunks(matrix.rows * matrix.rows).for_each([&](Index, Index begin, Index end) {
                for (Index j = begin / matrix.rows; j < end / matrix.rows; ++j)
                    std::uninitialized_fill_n(matrix.at(j, j), matrix.rows - j, 0);
            });
        });
    }

    SchurMatrix<Real> dense_matrix() override {
        return level_ < 0 ? SchurMatrix<Real>{{}, lower_->single()} : SchurMatrix<Real>{lower_->full()};
    }

    void add_element(Index element, Strided<const Real> values) override {
        const Indices& variables = *system_.elements[element];
        on_matrix([&]<typename T>(Strided<T> matrix) {
            for (Index j = 0; j < length(variables); ++j) {
                for (Index i = j; i < length(variables); ++i)
                    matrix(variables[i], variables[j]) += static_cast<T>(values(i, j));
            }
        });
    }

    bool factor() override {
        const double growth =
            level_ < 0 ? interior.single_growth : interior.pivot_growth * std::pow(10, level_) * rounding_of<Real>;
        return on_matrix([&]<typename T>(Strided<T> matrix) {
            system_.p.for_each([&](Index i, Index j, double value) { matrix(j, i) += static_cast<T>(value); });
            OuterProducts<T> products(matrix);
            add_cones(products);
            products.flush();
            if (!equations_.empty()) penalty_ = typical_pivot(matrix);
            for (const Index i : equations_) add_row(products, i, penalty_);
            products.flush();
            return regularized_cholesky(matrix, growth) && (equations_.empty() || factor_border(matrix, growth));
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
            if (level_ < 0) return visit(lower_->single());
        }
        return visit(lower_->full());
    }

    template <typename T>
    bool factor_border(Strided<T> lower, double growth) {
        auto& [border, corner] = std::get<Border<T>>(borders_);
        border = Dense<T>(length(equations_), system_.variables());
        const SparseMatrix& rows = system_.rows;
        for (Index e = 0; e < border.rows; ++e) {
            for (Index k = rows.start[equations_[e]]; k < rows.start[equations_[e] + 1]; ++k)
                border(e, rows.row[k]) = static_cast<T>(rows.value[k]);
        }
        Blocked<T>::divide(border.view(), lower);
        outer_product(corner, border);
        return regularized_cholesky(corner.view(), growth);
    }

    // The unknowns are x, and then minus the equations' right side, which becomes minus their multipliers.
    template <typename T>
    void solve_bordered(Strided<T> lower, std::span<Real> unknowns) {
        const auto& [border, corner] = std::get<Border<T>>(borders_);
        const double size = std::exp2(std::round(std::log2(norm(unknowns) + tiny)));  // for the range of a float
        std::vector<T> values(unknowns.size());
        for (Index i = 0; i < length(values); ++i) values[i] = static_cast<T>(unknowns[i] * (1 / size));
        const std::span<T> multipliers = std::span(values).subspan(lower.rows);
        substitute_in_panels(lower, Form::plain, values.data());
        Columns<T>::add_product(multipliers.data(), border.view(), Form::plain, values.data());
        cholesky_solve(corner, multipliers);
        for (T& value : multipliers) value = -value;
        Columns<T>::add_product(values.data(), border.view(), Form::transposed, multipliers.data());
        substitute_in_panels(lower, Form::transposed, values.data());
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

    template <typename T>
    void add_row(OuterProducts<T>& products, Index i, Real weight) const {
        const SparseMatrix& rows = system_.rows;
        products.add(weight, std::span(rows.row).subspan(rows.start[i], rows.count_in(i)), rows.values_in(i));
    }

    template <typename T>
    void add_cones(OuterProducts<T>& products) {
        const SparseMatrix& rows = system_.rows;
        std::vector<Real> sum(rows.rows, 0.0);
        std::vector<Real> values;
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
                products.add(Real{signs[term]}, places, std::span<const Real>(values));
            }
        });
    }

    template <typename T>
    static double typical_pivot(Strided<T> matrix) {
        double logarithms = 0;
        double count = 1;
        for (Index j = 0; j < matrix.rows; ++j) {
            if (!(matrix(j, j) > 0)) continue;
            logarithms += std::log(rounded(matrix(j, j)));
            ++count;
        }
        return std::exp(logarithms / count);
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
    Indices equations_;
    std::map<Index, Indices> variables_of_cone_;  // by its first row
    double cost_ = 0;
    double penalty_ = 1;  // ρ
    Index level_ = 0;
    std::optional<LowerTriangle<Real>> lower_;
    std::tuple<Border<Real>, Border<float>> borders_;
    std::vector<Real> weighted_;
};

}  // namespace

template <typename Real>
std::unique_ptr<KktSolver<Real>> make_dense_kkt(const KktSystem<Real>& system) {
    return std::make_unique<DenseKkt<Real>>(system);
}

template std::unique_ptr<KktSolver<double>> make_dense_kkt(const KktSystem<double>&);
template std::unique_ptr<KktSolver<DoubleDouble>> make_dense_kkt(const KktSystem<DoubleDouble>&);

}  // namespace chorda
