#include <algorithm>

#include "base/cost_model.hpp"
#include "base/random.hpp"
#include "cones/barrier.hpp"
#include "cones/psd/schur_block.hpp"
#include "linalg/lanczos.hpp"
#include "linalg/symmetric_eigen.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {
namespace {

// From this order on, a few Lanczos steps cost less than all the eigenvalues.
constexpr Index least_lanczos_order = 50;

/// The HKM direction, H(dS) = sym(Y dS S⁻¹) (Helmberg, Rendl, Vanderbei and Wolkowicz, "An interior-point method for
/// semidefinite programming"). S and dS keep the sparsity of the data, which saves about half of the dense products.
class PsdBarrier : public BlockBarrier {
public:
    PsdBarrier(Index order, const std::vector<Triplet>& entries, ConstSpan b) : order_(order), schur_(order, entries) {
        std::vector<bool> used(b.size(), false);
        find_dense_terms();
        for (const Triplet& entry : entries) {
            if (!std::ranges::binary_search(dense_variables_, entry.column)) used[entry.row] = true;
        }
        const auto in_pattern = [&](Index k, Position at) { return used[k] || b[k] != 0 || at.row == at.column; };
        Index count = 0;
        Cone::psd(order).for_each_position([&](Index k, Position at) { count += in_pattern(k, at) ? 2 : 0; });
        if (8 * count > order * order) return;
        std::vector<Triplet> pattern;
        Cone::psd(order).for_each_position([&](Index k, Position at) {
            if (in_pattern(k, at)) pattern.insert(pattern.end(), {{at.row, at.column, 0}, {at.column, at.row, 0}});
        });
        sparse_step_ = SparseMatrix::from_triplets(order, order, pattern);
    }

    Index degree() const override { return order_; }
    const Indices& variables() const override { return schur_.variables; }
    Indices dense_variables() const override { return dense_variables_; }
    void schur_complement(Span element) const override { schur_.form(s_inverse_, y_, element); }
    double cost() const override {
        return schur_.cost() + (is_sparse() ? cost_model.sparse_block : cost_model.dense_block)(order_);
    }

    void add_identity(double factor, Span values) const override {
        for (Index j = 0; j < order_; ++j) values[packed_index(order_, j, j)] += factor;
    }

    bool move_to(ConstSpan s, ConstSpan y) override {
        packed_s_ = s;
        packed_y_ = y;
        unpack(s, order_, s_factor_);
        unpack(y, order_, y_);
        y_factor_ = y_;
        if (!cholesky(s_factor_) || !cholesky(y_factor_)) return false;
        s_inverse_ = s_factor_;
        cholesky_invert(s_inverse_);
        return true;
    }

    // g = target S⁻¹ - Y - sym(dY dS S⁻¹). The product dY dS is kept, and joins Y dS before the product with S⁻¹.
    void set_target(double target, ConstSpan ds, ConstSpan dy) override {
        target_ = target;
        has_second_order_ = !ds.empty();
        if (!has_second_order_) return;
        unpack(dy, order_, result_);
        if (dense_variables_.empty()) return times_step(second_order_, result_, ds);
        unpack(ds, order_, dense_step_);
        multiply(second_order_, result_, Form::plain, dense_step_, Form::plain);
    }

    double longest_step(bool dual, ConstSpan direction, double max_step, double accuracy) override {
        const DenseMatrix& factor = dual ? y_factor_ : s_factor_;
        const double least = order_ < least_lanczos_order
                                 ? least_exactly(factor, dual ? packed_y_ : packed_s_, direction, max_step)
                                 : least_by_lanczos(factor, direction, max_step, accuracy);
        return least * max_step >= -1 ? max_step : -1 / least;
    }

    void reduce(ConstSpan rhs, bool centred, Span out) override {
        dual_step(rhs, centred, 30 * length(schur_.positions) < order_ * order_, out);
    }

    void complete(bool centred, ConstSpan dx, Span ds, Span dy) override {
        dual_step(ds, centred, false, dy);
        if (dense_variables_.empty()) return;
        DenseMatrix moved = dense_u_;
        for (Index k = 0; k < moved.columns; ++k) scale(moved.column(k), dx[dense_variables_[k]]);
        subtract_symmetric_product(moved, dense_v_, ds);
        scale(moved.values, -1);
        multiply(product_, s_inverse_, Form::plain, moved, Form::plain);
        multiply(result_, y_, Form::plain, dense_v_, Form::plain);
        subtract_symmetric_product(product_, result_, dy);
    }

private:
    void find_dense_terms() {
        constexpr Index most = 4;
        std::vector<SchurBlock::Constraint> found;
        for (const SchurBlock::Constraint& one : schur_.constraints) {
            const Index support = schur_.v.count_in(one.first_column);
            if (one.width == 1 && support > 8 && 4 * support > order_) found.push_back(one);
        }
        if (length(found) > most) return;
        std::ranges::sort(found, {}, &SchurBlock::Constraint::local);
        dense_u_ = dense_v_ = DenseMatrix(order_, length(found));
        for (const SchurBlock::Constraint& one : found) {
            const Index column = length(dense_variables_);
            for (Index k = schur_.v.start[one.first_column]; k < schur_.v.start[one.first_column + 1]; ++k) {
                dense_v_(schur_.v.row[k], column) = schur_.v.value[k];
                dense_u_(schur_.v.row[k], column) =
                    schur_.u.value[k - schur_.v.start[one.first_column] + schur_.u.start[one.first_column]];
            }
            dense_variables_.push_back(schur_.variables[one.local]);
        }
    }

    // packed -= sym(L R')
    void subtract_symmetric_product(const DenseMatrix& left, const DenseMatrix& right, Span packed) const {
        for (Index k = 0; k < left.columns; ++k) {
            double* entry = packed.data();
            for (Index j = 0; j < order_; ++j) {
                *entry++ -= left(j, k) * right(j, k);
                for (Index i = j + 1; i < order_; ++i)
                    *entry++ -= (left(i, k) * right(j, k) + left(j, k) * right(i, k)) * (1 / sqrt2);
            }
        }
    }

    bool is_sparse() const { return sparse_step_.nonzeros() > 0; }

    void times_step(DenseMatrix& out, const DenseMatrix& left, ConstSpan ds) {
        if (!is_sparse()) {
            unpack(ds, order_, dense_step_);
            return multiply(out, left, Form::plain, dense_step_, Form::plain);
        }
        double* value = sparse_step_.value.data();
        sparse_step_.for_each([&](Index i, Index j, double) {
            const Position at = Position::of(i, j);
            *value++ = ds[packed_index(order_, at.row, at.column)] / at.packing();
        });
        multiply_sparse(out, left, sparse_step_, 0, order_);
    }

    // dy = g - H ds; or only its entries where A has some.
    void dual_step(ConstSpan ds, bool centred, bool only_used, Span dy) {
        const bool moves = std::ranges::any_of(ds, [](double value) { return value != 0; });
        const bool corrects = centred && has_second_order_;
        if (moves) times_step(product_, y_, ds);
        if (moves && corrects) add_scaled(product_.values, 1, second_order_.values);
        const DenseMatrix& left = moves ? product_ : second_order_;
        fill(dy, 0);
        if (centred) {
            if (target_ != 0) pack(s_inverse_, dy);
            for (Index k = 0; k < length(dy); ++k) dy[k] = target_ * dy[k] - packed_y_[k];
        }
        if (!moves && !corrects) return;
        if (only_used) {
            transpose(left, result_);
            for (const Position at : schur_.positions) {
                dy[packed_index(order_, at.row, at.column)] -=
                    at.packing() / 2 *
                    (dot(result_.column(at.row), s_inverse_.column(at.column)) +
                     dot(result_.column(at.column), s_inverse_.column(at.row)));
            }
            return;
        }
        multiply(result_, left, Form::plain, s_inverse_, Form::plain);
        transpose(result_, product_);
        double* entry = dy.data();
        for (Index j = 0; j < order_; ++j) {
            *entry++ -= result_(j, j);
            for (Index i = j + 1; i < order_; ++i) *entry++ -= (result_(i, j) + product_(i, j)) * (1 / sqrt2);
        }
    }

    // Each gives the least eigenvalue of L⁻¹ D L⁻ᵀ, or any value above -1 / max_step when it is.

    double least_exactly(const DenseMatrix& factor, ConstSpan from, ConstSpan direction, double max_step) {
        trial_.assign(from.begin(), from.end());
        add_scaled(trial_, max_step, direction);
        unpack(trial_, order_, result_);
        if (cholesky(result_)) return 0;
        unpack(direction, order_, result_);
        triangular_solve(factor, Form::plain, result_);
        transpose(result_, product_);
        triangular_solve(factor, Form::plain, product_);
        return SymmetricEigen().eigenvalues(product_)[0];
    }

    // Toh, "A note on the calculation of step-lengths in interior-point methods for semidefinite programming".
    double least_by_lanczos(const DenseMatrix& factor, ConstSpan direction, double max_step, double accuracy) {
        unpack(direction, order_, result_);
        const auto apply = [&](ConstSpan in, Span out) {
            trial_.assign(in.begin(), in.end());
            triangular_solve(factor, Form::transposed, trial_);
            symmetric_product(result_, trial_, out);
            triangular_solve(factor, Form::plain, out);
        };
        const Lanczos::Estimate least =
            Lanczos(apply, random_.vector(order_)).least(60, [&](const Lanczos::Estimate& estimate) {
                return estimate.residual <= accuracy * std::max(-estimate.value, 1 / max_step) +
                                                std::max(0.0, estimate.value + 1 / max_step) / 10;
            });
        return least.value - least.residual;
    }

    Index order_;
    SchurBlock schur_;
    Indices dense_variables_;
    DenseMatrix dense_u_;  // their matrices are u v', a column for each
    DenseMatrix dense_v_;
    ConstSpan packed_s_;
    ConstSpan packed_y_;
    DenseMatrix s_factor_;
    DenseMatrix s_inverse_;
    DenseMatrix y_;
    DenseMatrix y_factor_;
    double target_ = 0;
    bool has_second_order_ = false;
    DenseMatrix second_order_;

    SparseMatrix sparse_step_;  // both triangles; empty when the pattern is too full for it to pay
    DenseMatrix dense_step_;
    DenseMatrix product_;
    DenseMatrix result_;
    Vector trial_;
    Random random_;
};

}  // namespace

std::unique_ptr<BlockBarrier> make_psd_barrier(Index order, const std::vector<Triplet>& entries, ConstSpan b) {
    return std::make_unique<PsdBarrier>(order, entries, b);
}

}  // namespace chorda
