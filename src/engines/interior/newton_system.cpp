#include "engines/interior/newton_system.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>

#include "base/cost_model.hpp"
#include "engines/interior/parameters.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {
namespace {

using RightSide = NewtonSystem::RightSide;

double inner(const RightSide& left, const RightSide& right) {
    return dot(left.columns, right.columns) + dot(left.rows, right.rows);
}

void accumulate(RightSide& target, double factor, const RightSide& source) {
    add_scaled(target.columns, factor, source.columns);
    add_scaled(target.rows, factor, source.rows);
}

}  // namespace

void Iterate::add(double factor, const Iterate& other) {
    add_scaled(x, factor, other.x);
    add_scaled(y, factor, other.y);
    add_scaled(s, factor, other.s);
    tau += factor * other.tau;
    kappa += factor * other.kappa;
}

NewtonSystem::NewtonSystem(const Problem& problem, const KktMaker& make_kkt)
    : barriers(problem), problem_(problem), kkt_(make_kkt(barriers.system())), kept_(barriers.kept_rows().size()) {}

bool NewtonSystem::factor() {
    for (; regularization_ <= interior.highest_regularization; ++regularization_) {
        barriers.assemble(*kkt_);
        if (kkt_->factor(regularization_)) return true;
    }
    return false;
}

void NewtonSystem::substitute(const RightSide& right_side, bool centred, Iterate& step, RightSide& image) {
    const Indices& rows = barriers.kept_rows();
    step.y.resize(problem_.rows());
    step.tau = step.kappa = 0;
    barriers.for_each([&](const Barriers::Member& cone) {
        cone.barrier->reduce(cone.of(right_side.rows), centred, cone.of(step.y));
    });
    step.x = right_side.columns;
    step.s = right_side.rows;
    const bool has_block = length(rows) < problem_.rows();
    if (has_block) {
        for (Index i = 0; i < length(rows); ++i) kept_[i] = std::exchange(step.y[rows[i]], 0);
        add_transposed_product(step.x, -1, problem_.a, step.y);
        kkt_->solve(step.x, kept_);
        add_product(step.s, -1, barriers.plain_part(), step.x);
        image.rows = right_side.rows;
        for (Index i = 0; i < length(rows); ++i) {
            step.y[rows[i]] = kept_[i];
            image.rows[rows[i]] -= step.s[rows[i]];
        }
    } else {  // every row is kept, in its place
        kkt_->solve(step.x, step.y);
        add_product(step.s, -1, problem_.a, step.x);
        image.rows.resize(problem_.rows());
        std::ranges::transform(right_side.rows, step.s, image.rows.begin(), std::minus<>());
    }
    barriers.for_each([&](const Barriers::Member& cone) {
        cone.barrier->complete(centred, step.x, cone.of(step.s), cone.of(step.y));
    });
    if (has_block) {
        for (const Index i : rows) image.rows[i] += step.s[i];
    } else {
        add_scaled(image.rows, 1, step.s);
    }
    image.columns.assign(problem_.variables(), 0.0);
    add_transposed_product(image.columns, 1, problem_.a, step.y);
    add_symmetric_product(image.columns, 1, problem_.p, step.x);
}

// Generalized conjugate residuals on the true operator, with the factor as the preconditioner. Unlike plain refinement
// it cannot make things worse, and it recovers in a step each the few directions that regularization has spoilt.
void NewtonSystem::solve(const RightSide& right_side, bool centred, double allowed, Iterate& step) {
    substitute(right_side, centred, step, error_);
    std::ranges::transform(right_side.columns, error_.columns, error_.columns.begin(), std::minus<>());
    std::ranges::transform(right_side.rows, error_.rows, error_.rows.begin(), std::minus<>());
    double size = std::sqrt(inner(error_, error_));
    Index setbacks = 0;
    for (Index k = 0; k < interior.most_corrections && size > allowed && setbacks < 2; ++k) {
        if (k == length(corrections_)) corrections_.emplace_back();
        auto& [correction, image] = corrections_[k];
        substitute(error_, false, correction, image);
        for (Index earlier = 0; earlier < k; ++earlier) {
            const auto& [other, other_image] = corrections_[earlier];
            const double overlap = inner(image, other_image) / inner(other_image, other_image);
            correction.add(-overlap, other);
            accumulate(image, -overlap, other_image);
        }
        const double weight = inner(error_, image) / inner(image, image);
        if (!std::isfinite(weight)) break;
        step.add(weight, correction);
        accumulate(error_, -weight, image);
        const double before = std::exchange(size, std::sqrt(inner(error_, error_)));
        setbacks += size > interior.useful_correction * before ? 1 : 0;
    }
}

std::unique_ptr<KktSolver> make_kkt_solver(const KktSystem& system) {
    auto dense = make_dense_kkt(system);
    Index largest = 0;
    for (const Indices* element : system.elements) largest = std::max(largest, length(*element));
    if (largest > 0 &&
        dense->cost() < 2 * cost_model.dense_cholesky(static_cast<double>(largest)) + interior.negligible_dense_cost)
        return dense;
    auto sparse = make_sparse_kkt(system);
    const bool worth_it =
        largest > 0 ? dense->cost() < sparse->cost() : 3 * dense->cost() + interior.least_dense_saving < sparse->cost();
    return worth_it ? std::move(dense) : std::move(sparse);
}

}  // namespace chorda
