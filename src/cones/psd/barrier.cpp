#include <algorithm>

#include "base/cost_model.hpp"
#include "cones/barrier.hpp"
#include "cones/psd/block_slack.hpp"
#include "cones/psd/schur_block.hpp"
#include "cones/psd/step_length.hpp"

namespace chorda {
namespace {

/// The few constraint matrices that are dense and of low rank, as columns of u v'.
template <typename T>
struct DenseTerms {
    explicit DenseTerms(const SchurBlock<T>& schur) {
        constexpr Index most_columns = 6;
        const SchurPlan& plan = schur.plan;
        std::vector<std::pair<Index, Index>> found;  // a variable and a column
        for (const SchurPlan::Constraint& one : plan.constraints) {
            const Index support = std::min(plan.u.count_in(one.first_column), plan.v.count_in(one.first_column));
            for (Index k = 0; support > 8 && 4 * support > plan.order && k < one.width; ++k)
                found.emplace_back(plan.variables[one.local], one.first_column + k);
        }
        if (length(found) > most_columns) return;
        std::ranges::sort(found);
        u = v = Dense<T>(plan.order, length(found));
        for (const auto& [variable, column] : found) {
            for (const auto& [dense, sparse] : {std::pair(&u, &schur.u), std::pair(&v, &schur.v)}) {
                for (Index k = sparse->start[column]; k < sparse->start[column + 1]; ++k)
                    (*dense)(sparse->row[k], length(variables)) += sparse->value[k];
            }
            variables.push_back(variable);
        }
    }

    /// Their part of dS is minus this times v'.
    Dense<T> moved(std::span<const RealOf<T>> dx) const {
        Dense<T> result = u;
        for (Index k = 0; k < u.columns; ++k) {
            for (T& value : result.column(k)) value *= dx[variables[k]];
        }
        return result;
    }

    Indices variables;  ///< per column
    Dense<T> u;
    Dense<T> v;
};

template <typename T>
Dense<T> product_of(const Dense<T>& left, const Dense<T>& narrow) {
    Dense<T> result(left.rows, narrow.columns);
    for (Index k = 0; k < narrow.columns; ++k)
        Columns<T>::add_product(result.column(k).data(), left.view(), Form::plain, narrow.column(k).data());
    return result;
}

template <typename T>
T inner_product(std::span<const T> left, ConstSpanOf<T> right) {
    T sum{};
    Columns<T>::add_product(&sum, {left.data(), length(left), 1}, Form::transposed, right.data());
    return sum;
}

// packed -= (M + M') / 2
template <typename T>
void subtract_symmetric_part(const Dense<T>& matrix, SpanOf<RealOf<T>> packed) {
    const Index order = matrix.rows;
    for (Index j = 0; j < order; ++j) packed[Packed<T>::index(order, j, j)] -= real_part(matrix(j, j));
    for_each_lower_run(order, [&](Index first, Index end, Index j) {
        RealOf<T>* place = packed.data() + Packed<T>::index(order, first, j);
        for (Index i = first; i < end; ++i, place += Packed<T>::parts)
            Packed<T>::add(place, -0.5 * (matrix(i, j) + conjugate(matrix(j, i))));
    });
}

/// The HKM direction, H(dS) = sym(Y dS S⁻¹) (Helmberg, Rendl, Vanderbei and Wolkowicz, "An interior-point method for
/// semidefinite programming"). S and dS keep the sparsity of the data, which saves most of the dense products.
template <typename T, typename Real = RealOf<T>>
class PsdBarrier : public BlockBarrier<Real> {
public:
    PsdBarrier(const Cone& block, const std::vector<Triplet>& entries, ConstSpan b)
        : order_(block.order), schur_(block, entries), dense_(schur_), slack_(find_pattern(block, entries, b)) {}

    Index degree() const override { return order_; }
    const Indices& variables(Index /*block*/) const override { return schur_.plan.variables; }
    Indices dense_variables() const override { return dense_.variables; }

    void add_schur_complement(Index /*block*/, const SchurMatrix<Real>& matrix, const Indices& places) const override {
        schur_.add_to(matrix, places, slack_.inverse(), y_);
    }

    double schur_cost() const override { return schur_.plan.cost(); }
    double direction_cost() const override {
        const double parts = Packed<T>::parts;
        return parts * (cost_model.block_direction(order_) + parts * (slack_.division_cost() + 2 * slack_.step_cost()));
    }

    void add_identity(double factor, std::span<Real> values) const override {
        for (Index j = 0; j < order_; ++j) values[Packed<T>::index(order_, j, j)] += factor;
    }

    bool move_to(std::span<const Real> s, std::span<const Real> y) override {
        packed_y_ = y;
        unpack(y, order_, y_);
        y_factor_.reshape(order_, order_);
        for (Index j = 0; j < order_; ++j) std::ranges::copy(y_.column(j).subspan(j), &y_factor_(j, j));
        return cholesky(y_factor_) && slack_.move_to(s, work_[0]);
    }

    void add_central_dual(double target, std::span<Real> y) const override {
        Dense<T> negated = slack_.inverse();
        for (T& value : negated.values) value *= Real{-target};
        subtract_symmetric_part(negated, y);
    }

    // g = target S⁻¹ - Y - sym(dY dS S⁻¹). The product dY dS is kept, and joins Y dS before the division by S.
    void set_target(double target, const Predictor<Real>& predictor) override {
        target_ = target;
        has_second_order_ = !predictor.empty();
        if (!has_second_order_) return;
        unpack(predictor.dy, order_, work_[0]);
        if (dense_.variables.empty())
            return slack_.multiply_step(second_order_, work_[0], predictor.ds, false, work_[1]);
        const Dense<T> moved = dense_.moved(predictor.dx);
        std::vector<Real> sparse_step(predictor.ds.begin(), predictor.ds.end());
        multiply(work_[1], moved, Form::plain, dense_.v, Form::transposed, -1);
        subtract_symmetric_part(work_[1], sparse_step);
        multiply(second_order_, product_of(work_[0], moved), Form::plain, dense_.v, Form::transposed, -1);
        slack_.multiply_step(second_order_, work_[0], sparse_step, true, work_[1]);
    }

    double longest_step(bool dual, std::span<const Real> direction, double max_step, double accuracy) override {
        const double least = dual ? least_by_dense_factor(y_factor_, packed_y_, direction, max_step, accuracy, work_)
                                  : slack_.least_eigenvalue(direction, max_step, accuracy, work_);
        return least * max_step >= -1 ? max_step : -1 / least;
    }

    void reduce(std::span<const Real> rhs, bool centred, std::span<Real> out) override {
        const bool has_numerator = start_dual_step(rhs, centred, out);
        find_dense_terms(centred, has_numerator);
        if (!has_numerator) return;
        if (cost_model.block_entry * static_cast<double>(length(positions_) * order_) > slack_.division_cost()) {
            slack_.divide(work_[1], work_[0]);
            return subtract_symmetric_part(work_[1], out);
        }
        transpose(work_[0], work_[1]);
        const auto entry = [&](Index i, Index j) {
            return inner_product<T>(work_[1].column(i), slack_.inverse().column(j));
        };
        for (const auto [j, i] : positions_) {
            Real* place = &out[Packed<T>::index(order_, i, j)];
            i == j ? void(*place -= real_part(entry(j, j)))
                   : Packed<T>::add(place, -0.5 * (entry(i, j) + conjugate(entry(j, i))));
        }
    }

    void subtract_dense_terms(std::span<Real> columns) const override {
        for (Index k = 0; k < length(dense_terms_); ++k) columns[dense_.variables[k]] -= dense_terms_[k];
    }

    void complete(bool centred, std::span<const Real> dx, std::span<Real> ds, std::span<Real> dy) override {
        const bool has_numerator = start_dual_step(ds, centred, dy);
        if (has_numerator) slack_.divide(work_[1], work_[0]);
        if (!dense_.variables.empty()) {
            const Dense<T> moved = dense_.moved(dx);
            if (!has_numerator) work_[1] = Dense<T>(order_, order_);
            multiply(work_[1], product_of(y_, dense_.v), Form::plain, product_of(slack_.inverse(), moved),
                     Form::transposed, -1, true);
            multiply(work_[0], moved, Form::plain, dense_.v, Form::transposed);
            subtract_symmetric_part(work_[0], ds);
        }
        if (has_numerator || !dense_.variables.empty()) subtract_symmetric_part(work_[1], dy);
    }

private:
    BlockSlack<T> find_pattern(const Cone& block, const std::vector<Triplet>& entries, ConstSpan b) {
        std::vector<bool> used(b.size(), false);
        for (const Triplet& entry : entries) {
            if (entry.value != 0 && !std::ranges::binary_search(dense_.variables, entry.column)) used[entry.row] = true;
        }
        block.for_each_part([&](Index k, Position at, bool) {
            if (used[k] && (positions_.empty() || positions_.back() != at)) positions_.push_back(at);
            if (b[k] != 0) used[k] = true;
        });
        return {block, used, !dense_.variables.empty()};
    }

    // dy = g - H ds is -Y - sym(N S⁻¹). This sets dy to its first term, and work_[0] to N unless that is zero.
    bool start_dual_step(std::span<const Real> ds, bool centred, std::span<Real> dy) {
        centred ? void(std::ranges::transform(packed_y_, dy.begin(), std::negate<>())) : void(std::ranges::fill(dy, 0));
        const bool moves = std::ranges::any_of(ds, [](Real value) { return value != 0; });
        const bool corrects = centred && has_second_order_;
        if (!moves && !corrects && (!centred || target_ == 0)) return false;
        if (corrects) work_[0] = second_order_;
        if (moves || !corrects) slack_.multiply_step(work_[0], y_, ds, corrects, work_[1]);
        if (centred) add_to_diagonal(work_[0], -target_);
        return true;
    }

    // v' dy u, for each dense term.
    void find_dense_terms(bool centred, bool has_numerator) {
        dense_terms_.assign(dense_.variables.size(), 0);
        if (dense_terms_.empty()) return;
        const auto subtract = [&](const Dense<T>& image) {
            for (Index k = 0; k < image.columns; ++k)
                dense_terms_[k] -= real_part(inner_product<T>(dense_.v.column(k), image.column(k)));
        };
        if (centred) subtract(product_of(y_, dense_.u));
        if (has_numerator) subtract(product_of(work_[0], product_of(slack_.inverse(), dense_.u)));
    }

    Index order_;
    SchurBlock<T> schur_;
    DenseTerms<T> dense_;
    std::vector<Position> positions_;  // where A has entries, the dense terms aside
    BlockSlack<T> slack_;
    std::span<const Real> packed_y_;
    Dense<T> y_;
    Dense<T> y_factor_;
    double target_ = 0;
    bool has_second_order_ = false;
    Dense<T> second_order_;
    std::vector<Real> dense_terms_;
    Dense<T> work_[2];
};

}  // namespace

template <typename Real>
std::unique_ptr<BlockBarrier<Real>> make_block_barrier(const Cone& block, const std::vector<Triplet>& entries,
                                                       ConstSpan b) {
    if constexpr (std::is_same_v<Real, double>) {
        if (!block.is_psd()) return std::make_unique<PsdBarrier<Complex>>(block, entries, b);
    }
    return std::make_unique<PsdBarrier<Real>>(block, entries, b);
}

template std::unique_ptr<BlockBarrier<double>> make_block_barrier(const Cone&, const std::vector<Triplet>&, ConstSpan);
template std::unique_ptr<BlockBarrier<DoubleDouble>> make_block_barrier(const Cone&, const std::vector<Triplet>&,
                                                                        ConstSpan);

}  // namespace chorda
