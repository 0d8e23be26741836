#include "verify/residuals.hpp"

#include <algorithm>
#include <cmath>

#include "base/threads.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {
namespace {

// How many times the tolerance each of the stricter tests allows.
constexpr double objective_shift_allowance = 3;
constexpr double own_scale_allowance = 10;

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

// The median of the entries that are not zero; zero when all are.
template <typename Entry>
double typical(Index size, const Entry& entry, Vector& sorted) {
    sorted.clear();
    sorted.reserve(size);
    for (Index i = 0; i < size; ++i) {
        if (entry(i) > 0) sorted.push_back(entry(i));
    }
    if (sorted.empty()) return 0;
    const auto middle = sorted.begin() + (length(sorted) - 1) / 2;
    std::nth_element(sorted.begin(), middle, sorted.end());
    return *middle;
}

struct OwnScale {
    double error;
    double data_size;
};

// The root mean square of residual / (the size of its own terms + a typical size), in equilibrated units.
template <typename Residual, typename Terms>
OwnScale on_own_scale(const Vector& unit, const Vector& data, const Residual& residual, const Terms& terms,
                      Vector& sorted) {
    const Index size = length(unit);
    const auto magnitude = [&](Index i) { return unit[i] * (std::abs(data[i]) + terms(i)); };
    double data_size = typical(
        size, [&](Index i) { return unit[i] * std::abs(data[i]); }, sorted);
    if (data_size == 0) data_size = 1;
    const double floor = std::max(data_size, typical(size, magnitude, sorted));
    const auto count = static_cast<double>(std::max<Index>(length(sorted), 1));
    return {norm_of(size, [&](Index i) { return unit[i] * residual(i) / (magnitude(i) + floor); }) / std::sqrt(count),
            data_size};
}

double ratio_or_infinity(double residual, double descent) {
    return descent > 0 && std::isfinite(residual) && std::isfinite(descent) ? residual / descent : infinity;
}

}  // namespace

Residuals::Residuals(const Problem& problem, Subdomain& subdomain)
    : problem_(problem),
      subdomain_(subdomain),
      has_block_(on_any(*subdomain.ranks, std::ranges::any_of(problem.layout->cones(), &Cone::is_psd))),
      b_norm_(subdomain.norm(norm(problem.b))),
      c_norm_(subdomain.norm(norm(problem.c))),
      column_norms_(problem.variables()) {
    for (Index j = 0; j < problem.variables(); ++j) column_norms_[j] = norm(problem.a.values_in(j));
    if (subdomain.ranks->size() > 1) {
        for (double& size : column_norms_) size = square(size);
        subdomain.columns.collect(column_norms_);
        subdomain.columns.spread(column_norms_);
        for (double& size : column_norms_) size = std::sqrt(size);
    }
    std::ranges::replace(column_norms_, 0.0, 1.0);
    scaled_c_norm_ = subdomain.norm(norm(quotient(problem.c, column_norms_)));
    problem.p.for_each([&](Index i, Index j, double value) {
        scaled_p_norm_ = std::max(scaled_p_norm_, std::abs(value) / column_norms_[i] / column_norms_[j]);
    });
    scaled_p_norm_ = max_over(*subdomain.ranks, scaled_p_norm_);
}

const Scaling& Residuals::equilibration() {
    if (!equilibration_) equilibration_ = Scaling::equilibrate(problem_);
    return *equilibration_;
}

const Measures& Residuals::measure(const Point& point) {
    const Vector& b = problem_.b;
    const Vector& c = problem_.c;
    image_ = point.s;
    add_product(image_, 1, problem_.a, point.x);
    adjoint_.assign(c.size(), 0.0);
    add_transposed_product(adjoint_, 1, problem_.a, point.y);
    gradient_.assign(c.size(), 0.0);
    add_symmetric_product(gradient_, 1, problem_.p, point.x);
    subdomain_.columns.collect(adjoint_);
    subdomain_.columns.collect(gradient_);

    double products[] = {dot(point.x, gradient_), dot(c, point.x), dot(b, point.y)};
    sum_over(*subdomain_.ranks, products);
    double norms[] = {norm(image_), norm_of(length(b), [&](Index i) { return image_[i] - b[i]; }),
                      norm_of(length(c), [&](Index j) { return gradient_[j] + adjoint_[j] + c[j]; })};
    norms_over(*subdomain_.ranks, norms);
    const double curvature = products[0];
    cost_ = products[1];
    price_ = products[2];
    image_norm_ = norms[0];
    measure_objective_shifts(point);

    const double primal = measures_.primal_objective = curvature / 2 + cost_ + problem_.constant;
    const double dual = measures_.dual_objective = -curvature / 2 - price_ + problem_.constant;
    measures_.primal_residual = norms[1] / (1 + b_norm_);
    measures_.dual_residual = norms[2] / (1 + c_norm_);
    measures_.gap = std::abs(primal - dual) / (1 + std::abs(primal) + std::abs(dual));
    return measures_;
}

ErrorEstimate Residuals::estimate(const Point& point, double dual_weight) {
    return {measure(point), error(dual_weight), primal_ray_residual(), dual_ray_residual()};
}

// Terms of opposite sign cancel only by luck, so each cone's counts by its size. Columns are counted that way too,
// unless there is a PSD block, where they are just coordinates of one matrix.
void Residuals::measure_objective_shifts(const Point& point) {
    const Layout& layout = *problem_.layout;
    shifts_.assign(subdomain_.split_blocks + 2, 0.0);
    double& rows = shifts_[subdomain_.split_blocks];
    double& columns = shifts_.back();
    for (Index k = 0; k < layout.count(); ++k) {
        double sum = 0;
        double sizes = 0;
#pragma omp simd reduction(+ : sum, sizes)
        for (Index i = layout.first_row(k); i < layout.first_row(k + 1); ++i) {
            const double term = point.y[i] * (image_[i] - problem_.b[i]);
            sum += term;
            sizes += std::abs(term);
        }
        if (subdomain_.split_blocks > 0 && subdomain_.split_block[k] >= 0) {
            shifts_[subdomain_.split_block[k]] = sum;
        } else {
            rows += layout.cone(k).is_separable() ? sizes : std::abs(sum);
        }
    }
    for (Index j = 0; j < problem_.variables(); ++j) {
        const double term = point.x[j] * (gradient_[j] + adjoint_[j] + problem_.c[j]);
        columns += has_block_ ? term : std::abs(term);
    }
    sum_over(*subdomain_.ranks, shifts_);
    for (Index block = 0; block < subdomain_.split_blocks; ++block) rows += std::abs(shifts_[block]);
    row_shift_ = rows;
    column_shift_ = std::abs(columns);
}

double Residuals::error(double dual_weight) const {
    if (measures_.error() == infinity || std::isnan(row_shift_ + column_shift_)) return infinity;
    const double objectives = 1 + std::abs(measures_.primal_objective) + std::abs(measures_.dual_objective);
    const double shift = std::max(row_shift_, dual_weight * column_shift_) / (objective_shift_allowance * objectives);
    return std::max({measures_.primal_residual, dual_weight * measures_.dual_residual, measures_.gap, shift});
}

void Residuals::add_up_magnitudes(const Point& point) {
    row_magnitude_.assign(problem_.rows(), 0.0);
    column_magnitude_.assign(problem_.variables(), 0.0);
    quadratic_magnitude_.assign(problem_.variables(), 0.0);
    problem_.a.for_each([&](Index i, Index j, double value) {
        row_magnitude_[i] += std::abs(value * point.x[j]);
        column_magnitude_[j] += std::abs(value * point.y[i]);
    });
    problem_.p.for_each([&](Index i, Index j, double value) {
        quadratic_magnitude_[i] += std::abs(value * point.x[j]);
        if (i != j) quadratic_magnitude_[j] += std::abs(value * point.x[i]);
    });
}

double Residuals::scaled_error(const Point& point, double dual_weight) {
    const Scaling& units = equilibration();
    add_up_magnitudes(point);
    const OwnScale rows = on_own_scale(
        units.row, problem_.b, [&](Index i) { return image_[i] - problem_.b[i]; },
        [&](Index i) { return row_magnitude_[i]; }, sorted_);
    const OwnScale columns = on_own_scale(
        units.column, problem_.c, [&](Index j) { return gradient_[j] + adjoint_[j] + problem_.c[j]; },
        [&](Index j) { return column_magnitude_[j] + quadratic_magnitude_[j]; }, sorted_);
    const double primal = measures_.primal_objective;
    const double dual = measures_.dual_objective;
    const double objective_unit = std::min(1.0, rows.data_size * columns.data_size);
    const double gap = std::abs(primal - dual) / (objective_unit + std::abs(primal) + std::abs(dual));
    return std::max({rows.error, dual_weight * columns.error, gap}) / own_scale_allowance;
}

double Residuals::primal_ray_residual() const {
    const double residual = norm_of(length(adjoint_), [&](Index j) { return adjoint_[j] / column_norms_[j]; });
    return ratio_or_infinity(subdomain_.norm(residual) * b_norm_, -price_);
}

double Residuals::dual_ray_residual() const {
    double residual = image_norm_;
    if (scaled_p_norm_ > 0) {
        const double own = norm_of(length(gradient_), [&](Index j) { return gradient_[j] / column_norms_[j]; });
        residual += subdomain_.norm(own) / scaled_p_norm_;
    }
    return ratio_or_infinity(residual * scaled_c_norm_, -cost_);
}

double Residuals::scaled_primal_ray_residual() {
    const Scaling& units = equilibration();
    return ratio_or_infinity(norm(product(units.column, adjoint_)) * norm(product(units.row, problem_.b)), -price_);
}

double Residuals::scaled_dual_ray_residual() {
    const Scaling& units = equilibration();
    return ratio_or_infinity(norm(product(units.row, image_)) * norm(product(units.column, problem_.c)), -cost_);
}

double Residuals::primal_ray_cancellation(const Point& point) {
    add_up_magnitudes(point);
    double worst = 0;
    for (Index j = 0; j < problem_.variables(); ++j) {
        if (column_magnitude_[j] > 0) worst = std::max(worst, std::abs(adjoint_[j]) / column_magnitude_[j]);
    }
    return worst;
}

double Residuals::dual_ray_cancellation(const Point& point) {
    const Vector& unit = equilibration().row;
    add_up_magnitudes(point);
    double worst = 0;
    const auto add_cone = [&](Index first, Index size) {
        const double terms = norm_of(size, [&](Index i) { return unit[first + i] * row_magnitude_[first + i]; });
        if (terms > 0)
            worst =
                std::max(worst, norm_of(size, [&](Index i) { return unit[first + i] * image_[first + i]; }) / terms);
    };
    const Layout& layout = *problem_.layout;
    for (Index k = 0; k < layout.count(); ++k) {
        const Index step = layout.cone(k).is_separable() ? 1 : layout.cone(k).size;
        for (Index first = layout.first_row(k); first < layout.first_row(k + 1); first += step) add_cone(first, step);
    }
    for (Index j = 0; j < problem_.variables(); ++j) {
        if (quadratic_magnitude_[j] > 0) worst = std::max(worst, std::abs(gradient_[j]) / quadratic_magnitude_[j]);
    }
    return worst;
}

}  // namespace chorda
