#include "engines/interior/newton_system.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>

#include "base/cost_model.hpp"
#include "base/threads.hpp"
#include "engines/interior/parameters.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {
namespace {

template <typename RightSide, typename Real>
void accumulate(RightSide& target, Real factor, const RightSide& source) {
    add_scaled(target.columns, factor, source.columns);
    add_scaled(target.rows, factor, source.rows);
}

}  // namespace

template <typename Real>
void Iterate<Real>::add(Real factor, const Iterate& other) {
    add_scaled(x, factor, other.x);
    add_scaled(y, factor, other.y);
    add_scaled(s, factor, other.s);
    tau += factor * other.tau;
    kappa += factor * other.kappa;
}

template <typename Real>
NewtonSystem<Real>::NewtonSystem(const Problem& problem, const MakeKkt& make_kkt)
    : barriers(problem), problem_(problem), kkt_(make_kkt(barriers.system())), kept_(barriers.kept_rows().size()) {}

template <typename Real>
void NewtonSystem<Real>::reset_regularization(Index level) {
    const bool is_factor_dear = kkt_->factor_cost() > interior.least_single_cost * solve_cost();
    regularization_ = level == 0 && is_factor_dear ? kkt_->least_regularization() : level;
    refining_work_ = 0;
    balance_ = row_excess_ = 1;
    may_raise_ = !barriers.has_block();
}

// Both the regularization of the equations and too little of that of x leave an error in the rows, and the other way
// round. So the balance moves with the errors.
template <typename Real>
bool NewtonSystem<Real>::factor() {
    if (std::exchange(refining_work_, 0) > interior.single_saving * kkt_->factor_cost())
        regularization_ = std::max<Index>(regularization_, 0);
    const double shift = std::clamp(std::sqrt(std::exchange(row_excess_, 1)), 1 / interior.most_balance_change,
                                    interior.most_balance_change);
    barriers.set_balance(balance_ = std::clamp(balance_ * shift, 1 / interior.most_balance, interior.most_balance));
    for (; regularization_ <= interior.highest_regularization; ++regularization_) {
        kkt_->clear(regularization_);
        barriers.assemble(*kkt_);
        work_ += factor_cost();
        if (kkt_->factor()) return true;
    }
    return false;
}

template <typename Real>
void NewtonSystem<Real>::substitute(const std::vector<Real>& columns, bool centred, Iterate<Real>& step,
                                    RightSide& image) {
    const Indices& rows = barriers.kept_rows();
    const auto for_each_kept = [&](const auto& visit) {
        stream(length(rows), [&](Index begin, Index end) {
            for (Index i = begin; i < end; ++i) visit(i, rows[i]);
        });
    };
    work_ += solve_cost();
    step.y.resize(problem_.rows());
    step.tau = step.kappa = 0;
    barriers.for_each([&](const auto& cone) { cone.barrier->reduce(cone.of(step.s), centred, cone.of(step.y)); });
    step.x = columns;
    image.rows.resize(rows.size());
    for_each_kept([&](Index i, Index row) { image.rows[i] = step.s[row]; });
    if (length(rows) < problem_.rows()) {
        for_each_kept([&](Index i, Index row) { kept_[i] = std::exchange(step.y[row], 0); });
        add_transposed_product(step.x, -1, barriers.plain_part(), step.y);
        barriers.subtract_dense_terms(step.x);
        kkt_->solve(step.x, kept_);
        for_each_kept([&](Index i, Index row) { step.y[row] = kept_[i]; });
    } else {  // every row is kept, in its place
        kkt_->solve(step.x, step.y);
    }
    barriers.add_plain_product(step.s, -1, step.x);
    for_each_kept([&](Index i, Index row) { image.rows[i] -= step.s[row]; });
    barriers.for_each(
        [&](const auto& cone) { cone.barrier->complete(centred, step.x, cone.of(step.s), cone.of(step.y)); });
    for_each_kept([&](Index i, Index row) { image.rows[i] += step.s[row]; });
    image.columns.assign(problem_.variables(), 0.0);
    add_transposed_product(image.columns, 1, problem_.a, step.y);
    add_symmetric_product(image.columns, 1, problem_.p, step.x);
}

// Generalized conjugate residuals on the true operator, with the factor as the preconditioner. Unlike plain refinement
// it cannot make things worse, and it recovers in a step each the few directions that regularization has spoilt.
template <typename Real>
double NewtonSystem<Real>::refine(const RightSide& right_side, bool centred, Allowance allowed, Iterate<Real>& step) {
    const auto inner = [&](const RightSide& left, const RightSide& right) {
        return dot(left.columns, right.columns) / square(allowed.columns) +
               dot(left.rows, right.rows) / square(allowed.rows);
    };
    const Indices& rows = barriers.kept_rows();
    step.s.resize(right_side.rows.size());
    copy(right_side.rows, step.s);
    substitute(right_side.columns, centred, step, error_);
    std::ranges::transform(right_side.columns, error_.columns, error_.columns.begin(), std::minus<>());
    for (Index i = 0; i < length(rows); ++i) error_.rows[i] = right_side.rows[rows[i]] - error_.rows[i];
    double size = std::sqrt(rounded(inner(error_, error_)));
    if (size > interior.unbalanced_error && size < infinity)
        row_excess_ = (norm(error_.rows) / allowed.rows + tiny) / (norm(error_.columns) / allowed.columns + tiny);
    const auto most = static_cast<Index>(
        std::clamp<double>(solves_per_factor(), interior.fewest_corrections, interior.most_corrections));
    const Index patience = interior.least_setbacks + (most - interior.fewest_corrections) / 4;
    Index setbacks = 0;
    for (Index k = 0; k < most && size > 1 && setbacks < patience; ++k) {
        if (k == length(corrections_)) corrections_.emplace_back();
        auto& [correction, image] = corrections_[k];
        refining_work_ += solve_cost();
        correction.s.assign(problem_.rows(), 0.0);
        for (Index i = 0; i < length(rows); ++i) correction.s[rows[i]] = error_.rows[i];
        substitute(error_.columns, false, correction, image);
        for (Index earlier = 0; earlier < k; ++earlier) {
            const auto& [other, other_image] = corrections_[earlier];
            const Real overlap = inner(image, other_image) / inner(other_image, other_image);
            correction.add(-overlap, other);
            accumulate(image, -overlap, other_image);
        }
        const Real weight = inner(error_, image) / inner(image, image);
        if (!isfinite(weight)) break;
        step.add(weight, correction);
        accumulate(error_, -weight, image);
        const double before = std::exchange(size, std::sqrt(rounded(inner(error_, error_))));
        setbacks += size > interior.useful_correction * before ? 1 : 0;
    }
    return size;
}

// Where single precision or the growth in a quasi-definite factor is at fault, the next level mends it.
template <typename Real>
double NewtonSystem<Real>::solve(const RightSide& right_side, bool centred, Allowance allowed, Iterate<Real>& step) {
    const double error = refine(right_side, centred, allowed, step);
    if (error <= interior.refactored_error || (regularization_ >= 0 && !may_raise_) ||
        regularization_ == interior.highest_regularization)
        return error;
    ++regularization_;
    row_excess_ = 1;
    const double next = factor() ? refine(right_side, centred, allowed, step) : error;
    if (regularization_ > 0 && !(next < error / 2)) {
        may_raise_ = false;
        --regularization_;
    }
    return next;
}

template <typename Real>
std::unique_ptr<KktSolver<Real>> make_kkt_solver(const KktSystem<Real>& system) {
    auto dense = make_dense_kkt(system);
    Index largest = 0;
    for (const Indices* element : system.elements) largest = std::max(largest, length(*element));
    if (largest > 0 && dense->factor_cost() <
                           2 * cost_model.dense_cholesky(static_cast<double>(largest)) + interior.negligible_dense_cost)
        return dense;
    auto sparse = make_sparse_kkt(system);
    const bool worth_it = largest > 0 ? dense->factor_cost() < sparse->factor_cost()
                                      : 3 * dense->factor_cost() + interior.least_dense_saving < sparse->factor_cost();
    return worth_it ? std::move(dense) : std::move(sparse);
}

template struct Iterate<double>;
template class NewtonSystem<double>;
template struct Iterate<DoubleDouble>;
template class NewtonSystem<DoubleDouble>;
template std::unique_ptr<KktSolver<double>> make_kkt_solver(const KktSystem<double>&);
template std::unique_ptr<KktSolver<DoubleDouble>> make_kkt_solver(const KktSystem<DoubleDouble>&);

}  // namespace chorda
