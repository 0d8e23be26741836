#pragma once

#include <chorda/chorda.h>

#include <array>
#include <mutex>

#include "applications/derivative/derivative.hpp"
#include "common/answer.hpp"
#include "common/packed_problem.hpp"

namespace chorda {

/// The derivative of an answer, in the caller's packed rows. Calls from several threads take turns.
class AnswerDerivative {
public:
    /// With `is_sparse`, vectors over rows have only the `rows()` that the problem stores, and otherwise all.
    AnswerDerivative(const Answer& answer, bool is_sparse);

    const Indices& rows() const { return rows_; }
    const Point& point() const { return derivative_.point(); }
    const std::string& warning() const { return derivative_.warning(); }

    /// Null or empty stands for zero. The matrices are in packed rows, and P is as in a chorda_problem.
    Point forward(const chorda_matrix* a, const chorda_matrix* p, ConstSpan b, ConstSpan c);

    /// Takes the gradient with respect to x, y and s. The result's A is in packed rows.
    Problem adjoint(const std::array<ConstSpan, 3>& weights);

private:
    Index threads_;
    Index packed_rows_ = 0;
    SolutionDerivative derivative_;
    Indices rows_;
    std::mutex mutex_;
};

}  // namespace chorda
