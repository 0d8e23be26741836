#include "composite/primal_dual/rank_one_sum.hpp"

#include <algorithm>

#include "base/memory.hpp"
#include "base/sampling.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda::composite::primal_dual {
namespace {

DenseMatrix times(const DenseMatrix& a, Form a_form, const DenseMatrix& b, Form b_form = Form::plain) {
    DenseMatrix result;
    multiply(result, a, a_form, b, b_form);
    return result;
}

void append_column(DenseMatrix& matrix, double factor, ConstSpan column) {
    matrix.reshape(matrix.rows, matrix.columns + 1);
    copy(column, matrix.column(matrix.columns - 1));
    scale(matrix.column(matrix.columns - 1), factor);
}

}  // namespace

RankOneSum::RankOneSum(Index rows, Index columns, Index rank, bool sketched, Index seed)
    : rank_(std::min({rank > 0 ? rank : rows, rows, columns})),
      sketched_(sketched),
      left_(rows, 0),
      right_(columns, 0) {
    if (!sketched) return;
    require_memory(32 * static_cast<double>(rows + columns) * static_cast<double>(4 * rank_ + 3), "the sketch");
    Random random(seed);
    left_ = DenseMatrix(rows, 2 * rank_ + 1);
    right_ = DenseMatrix(columns, 4 * rank_ + 3);
    right_test_ = DenseMatrix(columns, left_.columns);
    left_test_ = DenseMatrix(rows, right_.columns);
    for (DenseMatrix* test : {&right_test_, &left_test_}) test->values = draw_normals(random, length(test->values));
}

void RankOneSum::move(double step_length, double weight, ConstSpan left, ConstSpan right) {
    scale(left_.values, 1 - step_length);
    if (sketched_) {
        scale(right_.values, 1 - step_length);
        for (Index k = 0; k < left_.columns; ++k)
            add_scaled(left_.column(k), step_length * weight * dot(right, right_test_.column(k)), left);
        for (Index k = 0; k < right_.columns; ++k)
            add_scaled(right_.column(k), step_length * weight * dot(left, left_test_.column(k)), right);
        return;
    }
    if (left_.columns % 64 == 0) {
        require_memory(32 * static_cast<double>(left_.rows + right_.rows) * static_cast<double>(left_.columns + 64),
                       "keeping the factors of every step, which ssvrf does not,");
    }
    append_column(left_, step_length * weight, left);
    append_column(right_, 1, right);
    if (left_.columns > 2 * std::min(left_.rows, right_.rows)) assign(decompose());
}

void RankOneSum::assign(SingularFactors factors) {
    for (Index k = 0; k < factors.left.columns; ++k) scale(factors.left.column(k), factors.values[k]);
    left_ = std::move(factors.left);
    right_ = std::move(factors.right);
}

// X = QB for an orthonormal Q, so the left factor is Q times B's. A sketch has B = (ΦQ)⁺ ΦX.
SingularFactors RankOneSum::decompose() const {
    if (left_.columns == 0) return {left_, {}, right_};
    const DenseMatrix basis = singular_factors(left_).left;
    DenseMatrix mixing = times(sketched_ ? left_test_ : left_, Form::transposed, basis);
    if (sketched_) {
        SingularFactors inverse = singular_factors(std::move(mixing));
        for (double& value : inverse.values) value = 1 / value;
        mixing = expand(std::move(inverse));
    }
    SingularFactors transposed = singular_factors(times(right_, Form::plain, mixing));
    return {times(basis, Form::plain, transposed.right), std::move(transposed.values), std::move(transposed.left)};
}

SingularFactors RankOneSum::factors() const {
    SingularFactors all = decompose();
    const Index rank = std::min<Index>(
        rank_, std::ranges::count_if(all.values, [&](double value) { return value > 1e-12 * all.values[0]; }));
    all.values.resize(rank);
    all.left.reshape(all.left.rows, rank);
    all.right.reshape(all.right.rows, rank);
    return all;
}

}  // namespace chorda::composite::primal_dual
