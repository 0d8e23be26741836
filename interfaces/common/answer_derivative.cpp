#include "common/answer_derivative.hpp"

#include "base/error.hpp"
#include "base/memory.hpp"
#include "base/threads.hpp"
#include "common/caller_arrays.hpp"

namespace chorda {
namespace {

SolutionDerivative differentiate(const Answer& answer, bool is_sparse) {
    const ProblemFile& file = *answer.shared_file();
    if (!file.map.vectors.empty())
        fail("the A, b and c of this {} file are not those of the conic form; load that form to differentiate it",
             file.format);
    if (answer.solution().status != Status::optimal)
        fail("only an optimum has a derivative, but the status is {}", name_of(answer.solution().status));
    const ThreadTeam team(answer.threads());
    const LayoutPtr layout = is_sparse ? file.problem.layout : whole_layout(*file.problem.layout);
    constexpr double bytes_per_row = 200;
    require_memory(bytes_per_row * static_cast<double>(layout->rows()), "the derivative of every row");
    return {with_layout(file.problem, layout), answer.point()};
}

Vector vector_or_zeros(ConstSpan values, Index size, const char* name) {
    Vector copy = values.empty() ? Vector(size, 0.0) : copy_vector(values, size, name);
    validate_finite(copy, name);
    return copy;
}

}  // namespace

AnswerDerivative::AnswerDerivative(const Answer& answer, bool is_sparse)
    : threads_(answer.threads()), derivative_(differentiate(answer, is_sparse)) {
    const LayoutPtr whole = whole_layout(*derivative_.problem().layout);
    packed_rows_ = whole->rows();
    rows_ = match_rows(*derivative_.problem().layout, *whole);
}

Point AnswerDerivative::forward(const chorda_matrix* a, const chorda_matrix* p, ConstSpan b, ConstSpan c) {
    const std::scoped_lock turn(mutex_);
    const ThreadTeam team(threads_);
    const Index variables = derivative_.problem().variables();
    Problem change{p != nullptr ? copy_quadratic(*p, variables) : SparseMatrix(variables, variables),
                   a != nullptr ? copy_matrix(*a, packed_rows_, variables, "dA") : SparseMatrix(0, variables),
                   vector_or_zeros(b, length(rows_), "db"), vector_or_zeros(c, variables, "dc")};
    validate_finite(change.a.value, "dA");
    validate_finite(change.p.value, "dP");
    change.a.rows = length(rows_);
    for (Index& row : change.a.row) {
        const auto found = std::ranges::lower_bound(rows_, row);
        if (found == rows_.end() || *found != row) fail("dA has an entry in row {}, which neither A nor b stores", row);
        row = found - rows_.begin();
    }
    return derivative_.forward(change);
}

Problem AnswerDerivative::adjoint(const std::array<ConstSpan, 3>& weights) {
    const std::scoped_lock turn(mutex_);
    const ThreadTeam team(threads_);
    Problem gradient = derivative_.adjoint({vector_or_zeros(weights[0], derivative_.problem().variables(), "dx"),
                                            vector_or_zeros(weights[1], length(rows_), "dy"),
                                            vector_or_zeros(weights[2], length(rows_), "ds")});
    gradient.a = move_rows(gradient.a, rows_, packed_rows_);
    return gradient;
}

}  // namespace chorda
