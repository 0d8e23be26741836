#include "verify/residuals.hpp"

#include <algorithm>
#include <cmath>

#include "base/threads.hpp"
#include "linalg/shared_vectors.hpp"
#include "transform/symmetries.hpp"

namespace chorda {
namespace {

template <typename Entry>
double norm_of(Index size, const Entry& entry) {
    const double squares = Chunks(size).sum([&](Index begin, Index end) {
        double sum = 0;
#pragma omp simd reduction(+ : sum)
        for (Index i = begin; i < end; ++i) sum += square(entry(i));
        return sum;
    });
    if (std::isnan(squares) || (squares > 1e-280 && squares < 1e280)) return std::sqrt(squares);
    double careful = 0;
    for (Index i = 0; i < size; ++i) careful = std::hypot(careful, entry(i));
    return careful;
}

double ratio_or_infinity(double residual, double descent) {
    return descent > 0 && std::isfinite(residual) && std::isfinite(descent) ? residual / descent : infinity;
}

}  // namespace

Residuals::Residuals(const Problem& problem)
    : problem_(problem),
      ranks_(problem.ranks()),
      columns_(problem.column_halo()),
      has_block_(on_any(ranks_, std::ranges::any_of(problem.layout->cones(), &Cone::is_block))),
      b_norm_(norm(problem.row_halo(), problem.b)),
      c_norm_(norm(columns_, problem.c)),
      column_norms_(column_norms(problem.a, columns_)) {
    std::ranges::replace(column_norms_, 0.0, 1.0);
    scaled_c_norm_ = norm(columns_, quotient(problem.c, column_norms_));
    problem.p.for_each([&](Index i, Index j, double value) {
        scaled_p_norm_ = std::max(scaled_p_norm_, std::abs(value) / column_norms_[i] / column_norms_[j]);
    });
    scaled_p_norm_ = max_over(ranks_, scaled_p_norm_);
}

const Measures& Residuals::measure(const Point& point) {
    const Vector& c = problem_.c;
    exact_rows_.clear();
    exact_columns_.clear();
    image_ = point.s;
    add_product(image_, 1, problem_.a, point.x);
    adjoint_.assign(c.size(), 0.0);
    add_transposed_product(adjoint_, 1, problem_.a, point.y);
    gradient_.assign(c.size(), 0.0);
    add_symmetric_product(gradient_, 1, problem_.p, point.x);
    columns_.collect(adjoint_);
    columns_.collect(gradient_);

    double products[] = {dot(point.x, gradient_), dot(c, point.x), dot(problem_.b, point.y)};
    sum_over(ranks_, products);
    return conclude(point, products);
}

const Measures& Residuals::measure_to(double accuracy, const Point& point) {
    const double x_size = 1 + norm(columns_, point.x);
    const double y_size = 1 + norm(problem_.row_halo(), point.y);
    const double terms =
        std::max(max_abs(ranks_, problem_.a.value) * y_size, max_abs(ranks_, problem_.p.value) * x_size) * x_size;
    if (machine_epsilon * (1 + terms) < accuracy) return measure(point);
    const auto x = converted<DoubleDouble>(point.x);
    const auto y = converted<DoubleDouble>(point.y);
    std::vector<DoubleDouble> sums = converted<DoubleDouble>(point.s);
    add_product(sums, 1, problem_.a, x);
    image_ = converted<double>(sums);
    for (Index i = 0; i < length(sums); ++i) sums[i] -= problem_.b[i];
    exact_rows_ = converted<double>(sums);

    std::vector<DoubleDouble> gradient(x.size());
    add_symmetric_product(gradient, 1, problem_.p, x);
    columns_.collect(gradient);
    gradient_ = converted<double>(gradient);
    sums.assign(x.size(), 0);
    add_transposed_product(sums, 1, problem_.a, y);
    columns_.collect(sums);
    adjoint_ = converted<double>(sums);
    for (Index j = 0; j < length(sums); ++j) sums[j] += gradient[j] + problem_.c[j];
    exact_columns_ = converted<double>(sums);
    const auto total = [&](DoubleDouble term) { return rounded(sum_over(ranks_, term)); };
    const double products[] = {total(dot(x, gradient)), total(dot(problem_.c, x)), total(dot(problem_.b, y))};
    return conclude(point, products);
}

// The products are x'Px, c'x and b'y.
const Measures& Residuals::conclude(const Point& point, const double (&products)[3]) {
    double norms[] = {norm(image_), norm_of(problem_.rows(), [&](Index i) { return row_residual(i); }),
                      norm_of(problem_.variables(), [&](Index j) { return column_residual(j); })};
    norms_over(ranks_, norms);
    const double curvature = products[0];
    cost_ = products[1];
    price_ = products[2];
    image_norm_ = norms[0];
    measure_objective_shifts(point);

    bare_objectives_ = std::abs(curvature / 2 + cost_) + std::abs(curvature / 2 + price_);
    bare_gap_ = curvature + cost_ + price_;
    const double primal = measures_.primal_objective = curvature / 2 + cost_ + problem_.constant;
    const double dual = measures_.dual_objective = -curvature / 2 - price_ + problem_.constant;
    measures_.primal_residual = norms[1] / (1 + b_norm_);
    measures_.dual_residual = norms[2] / (1 + c_norm_);
    measures_.gap = std::abs(primal - dual) / (1 + std::abs(primal) + std::abs(dual));
    return measures_;
}

ErrorEstimate Residuals::estimate(const Point& point, double dual_weight) {
    return {measure(point), error(dual_weight).error, primal_ray_residual(false), dual_ray_residual()};
}

// Terms of opposite sign cancel only by luck, so each cone's counts by its size. Columns are counted that way too,
// unless there is a PSD block, where they are just coordinates of one matrix.
void Residuals::measure_objective_shifts(const Point& point) {
    const Layout& layout = *problem_.layout;
    shifts_.assign((layout.is_part() ? layout.subdomain()->splits.size() : 0) + 2, 0.0);
    double& rows = shifts_[shifts_.size() - 2];
    Index split_blocks = 0;
    double& columns = shifts_.back();
    for (Index k = 0; k < layout.count(); ++k) {
        double sum = 0;
        double sizes = 0;
#pragma omp simd reduction(+ : sum, sizes)
        for (Index i = layout.first_row(k); i < layout.first_row(k + 1); ++i) {
            const double term = point.y[i] * row_residual(i);
            sum += term;
            sizes += std::abs(term);
        }
        if (layout.split(k) != nullptr) {
            shifts_[split_blocks++] = sum;
        } else {
            rows += layout.cone(k).is_separable() ? sizes : std::abs(sum);
        }
    }
    for (Index j = 0; j < problem_.variables(); ++j) {
        const double term = point.x[j] * column_residual(j);
        columns += has_block_ ? term : std::abs(term);
    }
    sum_over(ranks_, shifts_);
    for (Index block = 0; block < split_blocks; ++block) rows += std::abs(shifts_[block]);
    row_shift_ = rows;
    column_shift_ = std::abs(columns);
}

// A constant in the objective must not hide an error, nor may one that cancels the rest of it.
double Residuals::objective_size() const {
    const double primal = measures_.primal_objective;
    const double dual = measures_.dual_objective;
    return std::min(std::abs(primal) + std::abs(dual), bare_objectives_);
}

Failure Residuals::objective_error(double unit, double dual_weight) const {
    constexpr double shift_allowance = 3;
    const double size = unit + objective_size();
    Failure worst;
    worst.note(Test::gap,
               std::max(std::abs(bare_gap_), std::abs(measures_.primal_objective - measures_.dual_objective)) / size);
    worst.note(Test::row_shift, row_shift_ / (shift_allowance * size));
    worst.note(Test::column_shift, dual_weight * column_shift_ / (shift_allowance * size));
    return worst;
}

Failure Residuals::error(double dual_weight) const {
    Failure worst = objective_error(1, dual_weight);
    worst.note(Test::primal_residual, measures_.primal_residual);
    worst.note(Test::dual_residual, dual_weight * measures_.dual_residual);
    return worst;
}

double Residuals::primal_ray_residual(bool with_bounds) {
    if (!with_bounds && std::isnan(forcing_norm_))
        forcing_norm_ = norm(problem_.row_halo(), forcing_part(*problem_.layout, problem_.b));
    const double residual = norm_of(length(adjoint_), [&](Index j) { return adjoint_[j] / column_norms_[j]; });
    return ratio_or_infinity(norm_over(ranks_, residual) * (with_bounds ? b_norm_ : forcing_norm_), -price_);
}

double Residuals::dual_ray_residual() const {
    double residual = image_norm_;
    if (scaled_p_norm_ > 0) {
        const double own = norm_of(length(gradient_), [&](Index j) { return gradient_[j] / column_norms_[j]; });
        residual += norm_over(ranks_, own) / scaled_p_norm_;
    }
    return ratio_or_infinity(residual * scaled_c_norm_, -cost_);
}

}  // namespace chorda
