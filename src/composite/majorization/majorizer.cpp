#include "composite/majorization/majorizer.hpp"

#include <algorithm>
#include <cmath>

#include "base/error.hpp"
#include "composite/majorization/univariate.hpp"
#include "composite/prox/prox.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda::majorization {

Majorizer::Majorizer(const Problem& problem, bool as_printed, const MustEnd& must_end)
    : as_printed_(as_printed),
      lower_(problem.start.size(), -infinity),
      upper_(problem.start.size(), infinity),
      g_(problem.g && !composite::box_bounds(*problem.g, lower_, upper_) ? problem.g : nullptr),
      coupled_(g_ && !composite::is_separable(*g_, length(lower_))),
      plain_(Parts::of(problem.objective).plain, length(lower_), true, must_end),
      start_size_(max_abs(problem.start)),
      largest_entries_(lower_.size()),
      shift_(lower_.size()) {
    Index degree = plain_.coefficients.rows;
    for (const auto& maximum : Parts::of(problem.objective).maxima) {
        for (const Piece& piece : *maximum) {
            degree =
                std::max(degree, pieces_.emplace_back(piece, length(lower_), coupled_, must_end).coefficients.rows);
        }
        starts_.push_back(length(pieces_));
    }
    if (g_ && degree > 2) fail("with a polynomial of degree 3 or more, g must be a box");
    offsets_.resize(pieces_.size());
    table_ = DenseMatrix(degree, length(lower_));
}

void Majorizer::move_to(const Vector& x) {
    x_ = x;
    plain_.expand(x, table_);
    g_value_ = g_ ? g_->value(x) : 0;
    objective_ = plain_.value + g_value_;
    for (Index m = 0; m < maxima(); ++m) {
        double greatest = -infinity;
        for (Index i = starts_[m]; i < starts_[m + 1]; ++i) {
            pieces_[i].expand(x, table_);
            greatest = std::max(greatest, pieces_[i].value);
        }
        for (Index i = starts_[m]; i < starts_[m + 1]; ++i) offsets_[i] = pieces_[i].value - greatest;
        objective_ += greatest;
    }
    magnitude_ = magnitude_up_to(table_.rows);
    rounding_ = 2 * machine_epsilon * magnitude_up_to(1);
    if (!std::isfinite(magnitude_)) objective_ = not_a_number;

    // On a box each entry is minimized globally, and a nonconvex majorizer is the stronger test. Duality (Theorem 4)
    // and a prox need a strongly convex one.
    if (pieces_.empty() && !g_) return;
    make_convex(plain_);
    for (PieceMajorizer& piece : pieces_) make_convex(piece);
    add_curvature();
}

double Majorizer::magnitude_up_to(Index degree) const {
    double sum = plain_.magnitude(x_, degree) + std::abs(g_value_);
    for (const PieceMajorizer& piece : pieces_) sum += piece.magnitude(x_, degree);
    return sum;
}

void Majorizer::make_convex(PieceMajorizer& piece) const {
    double greatest = 0;
    for (Index i = 0; i < length(piece.support); ++i) {
        majorization::make_convex(piece.coefficients.column(i));
        greatest = std::max(greatest, piece.coefficients(1, i));
    }
    for (Index i = 0; coupled_ && i < length(piece.support); ++i) piece.coefficients(1, i) = greatest;
}

// Small enough for a move to cross all that the iterates have seen, or to cancel the largest values along the tangents.
// So it follows the units of F and of each entry.
Vector Majorizer::wanted_curvatures() {
    constexpr double fraction = 0.1;
    Vector slopes(x_.size());
    double values = std::abs(g_value_);
    const auto count = [&](const PieceMajorizer& piece) {
        values += std::abs(piece.value);
        for (Index i = 0; i < length(piece.support); ++i)
            slopes[piece.support[i]] += std::abs(piece.coefficients(0, i));
    };
    count(plain_);
    std::ranges::for_each(pieces_, count);
    largest_values_ = std::max(largest_values_, values);
    for (Index j = 0; j < length(x_); ++j) largest_entries_[j] = std::max(largest_entries_[j], std::abs(x_[j]));
    if (coupled_) {
        fill(slopes, max_abs(slopes));
        fill(largest_entries_, max_abs(largest_entries_));
    }
    Vector wanted(x_.size());
    for (Index j = 0; j < length(x_); ++j) {
        const double least_slope = machine_epsilon * largest_values_ / std::max(1.0, largest_entries_[j]);
        const double slope = std::max(slopes[j], least_slope);
        const double reach = std::max(largest_entries_[j], slope > 0 ? largest_values_ / slope : 0);
        wanted[j] = fraction * (slope > 0 ? slope : 1) / (reach > 0 ? reach : 1);
    }
    return wanted;
}

// Proposition 2 needs every weighted sum to be strongly convex, but not each piece. Example 3 makes up what is lacking.
void Majorizer::add_curvature() {
    Vector sure(x_.size());
    for (Index j = 0; j < length(x_); ++j) sure[j] = plain_.coefficients(1, j);
    for (Index m = 0; m < maxima(); ++m) {
        for (const Index j : pieces_[starts_[m]].support) {
            double least = infinity;
            for (Index i = starts_[m]; i < starts_[m + 1] && least > 0; ++i) {
                const Indices& support = pieces_[i].support;
                const auto place = std::ranges::lower_bound(support, j);
                const bool has_it = place != support.end() && *place == j;
                least = has_it ? std::min(least, pieces_[i].coefficients(1, place - support.begin())) : 0;
            }
            sure[j] += least;
        }
    }
    const Vector wanted = wanted_curvatures();
    for (Index j = 0; j < length(x_); ++j) {
        if (sure[j] < wanted[j] && !(as_printed_ && sure[j] > 0)) plain_.coefficients(1, j) += wanted[j] - sure[j];
    }
}

void Majorizer::minimize_on_box(Vector& y) {
    for (Index j = 0; j < length(y); ++j) {
        const double low = lower_[j] - x_[j];
        const double high = upper_[j] - x_[j];
        const double p = shift_[j] = lowest_point(table_.column(j), low, high);
        y[j] = p == low ? lower_[j] : p == high ? upper_[j] : std::clamp(x_[j] + p, lower_[j], upper_[j]);
    }
}

// Returns g(y) - g(x). A true prox does no worse than y = x; one that did would make S look like zero.
double Majorizer::minimize_by_prox(Vector& y) {
    constexpr double inaccuracy = 1e-6;
    Vector steps(y.size());
    double size = magnitude_;
    for (Index j = 0; j < length(y); ++j) {
        steps[j] = 1 / (2 * table_(1, j));
        y[j] = x_[j] - steps[j] * table_(0, j);
        size += std::abs(table_(0, j)) * (start_size_ + std::abs(y[j] - x_[j]));
    }
    g_->diagonal_prox(y, steps);
    const double g_change = g_->value(y) - g_value_;
    double change = g_change;
    for (Index j = 0; j < length(y); ++j) {
        shift_[j] = y[j] - x_[j];
        change += rise_at(table_.column(j), shift_[j]);
    }
    prox_scale_ = std::max(prox_scale_, size);
    if (size < infinity && !(std::isfinite(change) && change <= inaccuracy * prox_scale_)) prox_failed_ = true;
    return g_change;
}

void Majorizer::minimize(ConstSpan weights, Trial& trial) {
    plain_.add_to(table_, 1);
    for (Index i = 0; i < length(pieces_); ++i) {
        if (weights[i] > 0) pieces_[i].add_to(table_, weights[i]);
    }
    trial.y.resize(x_.size());
    const double g_change = g_ ? minimize_by_prox(trial.y) : 0;
    if (!g_) minimize_on_box(trial.y);
    fill(table_.values, 0);

    trial.rises.resize(pieces_.size());
    trial.dual_change = trial.model_change = plain_.rise(shift_) + g_change;
    for (Index m = 0; m < maxima(); ++m) {
        double greatest = -infinity;
        for (Index i = starts_[m]; i < starts_[m + 1]; ++i) {
            trial.rises[i] = pieces_[i].rise(shift_);
            greatest = std::max(greatest, offsets_[i] + trial.rises[i]);
            trial.dual_change += weights[i] * (offsets_[i] + trial.rises[i]);
        }
        trial.model_change += greatest;
    }
}

}  // namespace chorda::majorization
