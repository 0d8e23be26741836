#include "verify/proof/equations.hpp"

#include <map>

#include "base/exact_sum.hpp"
#include "base/random.hpp"
#include "linalg/sparse/echelon.hpp"
#include "linalg/vector_ops.hpp"
#include "verify/proof/definiteness.hpp"

namespace chorda {
namespace {

constexpr double most_echelon_work = 1e8;  // multiplications, which take well under a second

// Whether the equations, in about these weights, add up to nothing. In most models the weights are small fractions.
bool cancel_exactly(const AffineMap& map, const Vector& weights) {
    constexpr double denominator = 720720;  // a multiple of every number up to 16
    constexpr int kept_bits = 36;
    const double grid = std::ldexp(1 / inverse_unit(denominator * max_abs(weights)), -kept_bits);
    std::map<Index, ExactSum> sums;
    bool is_exact = true;
    for (Index i = 0; i < length(weights); ++i) {
        if (weights[i] == 0) continue;
        const double weight = std::round(denominator * weights[i] / grid);
        if (weight == 0 && weights[i] == -1) return false;
        if (weight == 0) continue;
        map.for_each_in(i, [&](Index unknown, Ball coefficient) {
            is_exact = is_exact && coefficient.radius == 0;
            sums[unknown].add_product(weight, coefficient.mid);
        });
    }
    return is_exact && std::ranges::all_of(sums, [](const auto& sum) { return sum.second.value() == 0; });
}

double estimate_least_eigenvalue(SparseCholesky& factor, Index order) {
    constexpr int inverse_iterations = 6;
    Vector vector = Random().vector(order);
    for (int step = 0; step < inverse_iterations; ++step) {
        scale(vector, 1 / norm(vector));
        factor.solve(vector);
    }
    return 1 / norm(vector);
}

}  // namespace

ProvedEquations::ProvedEquations(const AffineMap& map, const Vector& reaches)
    : map_(map), weights_(map.unknowns() + 1, 0.0) {
    const SparseMatrix& mids = map.mids();
    Vector uses(weights_.size(), 0.0);
    for (const Index unknown : mids.row) ++uses[unknown];
    for (Index i = 0; i < map.outputs(); ++i)
        (mids.count_in(i) > 0 && mids.row[mids.start[i]] < map.unknowns() ? kept_ : constant_).push_back(i);

    // An unknown that is in most equations would fill the Gram matrix, so at first it stays where it is.
    constexpr double most_fill = 100;
    const double most_uses = std::sqrt(most_fill * static_cast<double>(mids.nonzeros()));
    const auto try_moving = [&](double longest) {
        for (Index j = 0; j < map.unknowns(); ++j)
            weights_[j] = uses[j] > 0 && uses[j] <= longest ? 1 / inverse_unit(reaches[j]) : 0;
        bound_singular_value();
        return is_regular();
    };
    uses.back() = 0;
    if (try_moving(most_uses) || (max_abs(uses) > most_uses && try_moving(infinity))) return;
    if (set_aside_dependent()) bound_singular_value();
}

bool ProvedEquations::set_aside_dependent() {
    const Echelon echelon(map_.mids(), most_echelon_work);
    const Indices& dependent = echelon.dependent();
    if (static_cast<double>(length(dependent)) * static_cast<double>(map_.outputs()) > most_echelon_work) return false;
    std::vector<bool> is_dependent(map_.outputs(), false);
    for (const Index i : dependent) {
        if (map_.mids().count_in(i) == 0) continue;
        Vector weights(map_.outputs(), 0.0);
        weights[i] = 1;
        echelon.fold(weights);
        weights[i] = -1;
        if (!cancel_exactly(map_, weights)) return false;
        is_dependent[i] = true;
    }
    return std::erase_if(kept_, [&](Index i) { return is_dependent[i]; }) > 0;
}

void ProvedEquations::bound_singular_value() {
    least_singular_value_ = kept_.empty() ? 1 : 0;
    scaled_ = SparseMatrix(length(weights_), length(kept_));
    row_units_.clear();
    double squared_radii = 0;
    for (const Index i : kept_) {
        double squares = 0;
        map_.for_each_in(i, [&](Index j, Ball coefficient) { squares += square(coefficient.mid * weights_[j]); });
        if (!(squares > 0 && squares < infinity)) return;
        row_units_.push_back(inverse_unit(std::sqrt(squares)));
        map_.for_each_in(i, [&](Index j, Ball coefficient) {
            if (weights_[j] == 0) return;
            const double unit = weights_[j] * row_units_.back();
            scaled_.row.push_back(j);
            scaled_.value.push_back(coefficient.mid * unit);
            squared_radii += square(coefficient.radius * unit);
        });
        scaled_.start[length(row_units_)] = length(scaled_.row);
    }
    if (kept_.empty()) return;

    // The error of the Gram matrix is bounded as that of a Cholesky factor is, by a rounding for each entry.
    SparseMatrix gram =
        weighted_gram(scaled_, Vector(weights_.size(), 1.0), SparseMatrix(length(kept_), length(kept_)));
    const double gram_error = machine_epsilon * static_cast<double>(scaled_.nonzeros());
    factor_.emplace(gram);
    if (max_abs(gram.value) > 1.5 || !factor_->factor(gram)) return;
    constexpr double estimate_share = 0.25;  // an estimate from few steps is too large
    const double shift = estimate_share * estimate_least_eigenvalue(*factor_, gram.columns);
    for (Index j = 0; j < gram.columns; ++j) gram.value[gram.start[j + 1] - 1] -= shift;
    const double least = shift - gram_error - 2 * machine_epsilon;
    // The halving covers the rounding here.
    if (least > shift / 2 && DefinitenessTest().holds(std::move(gram), {}))
        least_singular_value_ = std::sqrt(least / 2) - std::sqrt(rounded_up(squared_radii, scaled_.nonzeros() + 4));
    if (!(least_singular_value_ > std::sqrt(least) / 2)) least_singular_value_ = 0;
}

Vector ProvedEquations::scaled_residuals(const Balls& point, double (*take)(Ball)) const {
    Vector residuals(kept_.size());
    for (Index k = 0; k < length(kept_); ++k) residuals[k] = row_units_[k] * take(map_.at(kept_[k], point));
    return residuals;
}

void ProvedEquations::project(Vector& point) {
    constexpr int most_refinements = 4;
    constexpr double settled = 1e-3;  // of the singular value squared, beyond which one step leaves only rounding
    const int steps = kept_.empty() ? 0 : square(least_singular_value_) > settled ? 2 : most_refinements;
    for (int step = 0; step < steps; ++step) {
        Vector residuals = scaled_residuals(exactly(point), [](Ball value) { return value.mid; });
        if (max_abs(residuals) == 0) return;
        factor_->solve(residuals);
        scaled_.for_each([&](Index j, Index k, double value) { point[j] -= weights_[j] * value * residuals[k]; });
    }
}

std::optional<Balls> ProvedEquations::enclose(const Vector& point) const {
    Balls balls = exactly(point);
    for (const Index i : constant_) {
        if (!map_.at(i, balls).is_zero()) return std::nullopt;
    }
    // The `tiny` stands for what the units may round away.
    const Vector residuals = scaled_residuals(
        balls, [](Ball value) { return value.is_zero() ? 0 : std::abs(value.mid) + value.radius + std::sqrt(tiny); });
    const double size = norm(residuals);
    if (size == 0) return balls;
    const double reach = rounded_up(size / least_singular_value_, length(residuals) + 8);
    if (!std::isfinite(reach)) return std::nullopt;
    for (Index j = 0; j < length(balls); ++j) balls[j].radius = weights_[j] > 0 ? reach * weights_[j] + tiny : 0;
    return balls;
}

}  // namespace chorda
