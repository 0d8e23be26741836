#include "cones/psd/tracked_eigenspace.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <numeric>

#include "base/cost_model.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {
namespace {

constexpr Index highest_degree = 16;
constexpr Index most_refusals = 2;     // of a proof, in one call
constexpr Index forgiving_calls = 10;  // so many successes in a row, and past failures no longer count

// The roots of the filter, as fractions of the way down the unwanted spectrum: those of the Chebyshev polynomial of the
// fourth kind, which damps the residual best when there is no gap. Far and near ones alternate, to keep products small.
double filter_root(Index degree, Index k) {
    static const auto roots = [] {
        std::array<std::array<double, highest_degree>, highest_degree + 1> table{};
        for (Index d = 1; d <= highest_degree; ++d) {
            for (Index i = 0; i < d; ++i) {
                const Index number = i % 2 == 0 ? d - i / 2 : i / 2 + 1;
                table[d][i] =
                    square(std::sin(std::numbers::pi * static_cast<double>(number) / static_cast<double>(2 * d + 1)));
            }
        }
        return table;
    }();
    return roots[degree][k];
}

// The proof of a gap asks for this much of what the Ritz values suggest, and only if that would last so many calls.
constexpr double gap_fraction = 0.6, least_gap_calls = 2;

// A bound that rests on a smaller gap than was hoped for may be this many times the error that was asked for.
constexpr double gap_slack = 2;

// Beyond the larger of these widths, the second as a share of the order, Rayleigh-Ritz steps cost more than LAPACK.
constexpr Index widest_small_basis = 96, widest_share = 5;

// A decomposition in single precision serves while the error that is allowed is above this share of the input. It takes
// the second share of the time, from this order on.
constexpr double single_precision_error = 1e-5, single_share = 0.6;
constexpr Index least_single_order = 48;

Index width_for(Index rank) { return round_up(rank + 3 + rank / 16, Panel::width_step); }

// Names for the work space's panels.
Panel& filtered(ProjectionWorkspace& work) { return work.tall[0]; }
Panel& spare(ProjectionWorkspace& work) { return work.tall[1]; }
Panel& image(ProjectionWorkspace& work) { return work.tall[2]; }     // W X
Panel& in_basis(ProjectionWorkspace& work) { return work.tall[3]; }  // X X'W X

}  // namespace

TrackedEigenspace::TrackedEigenspace(Index first_row, Index order)
    : order_(order), proved_input_(triangle_size(order)) {
    ranges_ = {{first_row, triangle_size(order)}};
    ritz_values_.reserve(order);
    squared_residuals_.reserve(order);
}

Index TrackedEigenspace::count_above(double level) const {
    return std::count_if(ritz_values_.begin(), ritz_values_.end(), [&](double value) { return value > level; });
}

void TrackedEigenspace::project(Span values, double accuracy, ProjectionWorkspace& work) {
    const Span packed = values.subspan(ranges_[0].first, ranges_[0].size);
    const double allowed_error = accuracy * std::sqrt(static_cast<double>(packed.size()));
    if (pause_ > 0) {
        --pause_;
    } else if (follow(packed, std::max(allowed_error / unit_, 1e-14 * static_cast<double>(order_)), work)) {
        // For the negative side, Moreau's identity gives the projection as W plus the positive part of -W.
        Panel& weighted = in_basis(work);
        scale({weighted.row(0), weighted.row(order_)}, unit_);
        packed_outer_product(packed, sign_ > 0 ? 0 : 1, weighted, basis_, count_above(0), spare(work));
        ++work.counts.tracked;
        return;
    } else {
        pause_ = (Index{1} << std::min<Index>(failures_++, 6)) / 4;
    }
    restart(packed, allowed_error, work);
    ++work.counts.lapack;
}

bool TrackedEigenspace::follow(ConstSpan packed, double allowed_error, ProjectionWorkspace& work) {
    // Give up at about the cost of the full eigendecomposition, counted in products with a vector.
    Index budget = 10 * order_;
    Index refusals = 0;
    for (Index round = 0; budget > 0; ++round, budget -= (degree_ + 2) * basis_.width) {
        if (basis_.width > std::max(widest_small_basis, order_ / widest_share)) return false;
        if (!refine(packed, allowed_error, work)) return false;
        const Index rank = count_above(0.1 * allowed_error);
        if (rank + 2 > basis_.width) {
            if (3 * (basis_.width + Panel::width_step) > 2 * order_) return false;
            resize_basis(basis_.width + Panel::width_step, spare(work));
            continue;
        }
        measure_residuals(work);
        const double hoped = error_bound(hoped_gap());
        if (hoped <= allowed_error && is_proved(packed, allowed_error, work)) {
            if (round == 0 && hoped < 0.5 * allowed_error) degree_ = std::max<Index>(1, degree_ - 1);
            if (++successes_ >= forgiving_calls) failures_ = 0;
            return true;
        }
        if (hoped <= allowed_error && ++refusals == most_refusals) return false;
        degree_ = std::min(highest_degree, degree_ + 1 + degree_ / 4 + 2 * refusals);
    }
    return false;
}

// Filters the basis, makes it orthonormal, and rotates it so that its positive and negative parts separate.
bool TrackedEigenspace::refine(ConstSpan packed, double allowed_error, ProjectionWorkspace& work) {
    if (const Index needed = width_for(count_above(0.1 * allowed_error) + 1);
        needed < basis_.width && ritz_values_[basis_.width - 2] != 0) {
        resize_basis(needed, spare(work));
    }
    const Index width = basis_.width;
    const double factor = sign_ / unit_;
    // A filter that is too steep would make every column parallel to the first.
    const double top = std::min(ritz_values_[width - 2], 0.0);
    const double bottom = std::min(lowest_, top - 0.01 * std::max(ritz_values_[0], 0.0) - 1e-30);
    double* shifts = at_least(work.column_values[0], width);
    const double growth_per_degree = std::acosh(1 + 2 * (ritz_values_[0] - top) / (top - bottom));
    degree_ = std::clamp<Index>(static_cast<Index>(std::min(11 / growth_per_degree, 1e3)), 1, degree_);
    for (Index k = 0; k < degree_; ++k) {
        const double stretch = 4 / (top - bottom);
        std::fill_n(shifts, width, stretch * (top + filter_root(degree_, k) * (bottom - top)));
        shifts[width - 1] =
            stretch * -0.1 * bottom;  // the last column does a power iteration toward the least eigenvalue
        multiply_packed(spare(work), packed, stretch * factor, k == 0 ? basis_ : filtered(work), shifts);
        std::swap(filtered(work), spare(work));
    }
    multiply_packed(spare(work), packed, factor, filtered(work), nullptr);

    auto& [h, rotation, columns, product] = work.small;
    multiply(h, filtered(work), Form::transposed, filtered(work));
    if (!inverse_cholesky(h, rotation, std::clamp(1e-15 / allowed_error, 1e-10, 1e-2))) return false;
    columns.reshape(width, width);
    for (Index i = 0; i < width; ++i) {
        for (Index j = 0; j < width; ++j) columns(i, j) = rotation(j, i);
    }
    multiply(h, filtered(work), Form::transposed, spare(work));
    multiply(product, h, Form::plain, columns);
    multiply(h, rotation, Form::plain, product);
    separate_signs(h, rotation, 0.3 * allowed_error / static_cast<double>(width));

    Indices& place = work.permutation;
    place.resize(width);
    std::iota(place.begin(), place.end(), 0);
    for (Index j = 0; j < width; ++j) ritz_values_[j] = h(j, j);
    if (!all_finite(ritz_values_)) return false;
    std::sort(place.begin(), place.end(), [&](Index i, Index j) { return ritz_values_[i] > ritz_values_[j]; });
    for (Index i = 0; i < width; ++i) {
        for (Index j = 0; j < width; ++j) {
            columns(i, j) = rotation(place[j], i);
            product(i, j) = h(place[i], place[j]);
        }
        ritz_values_[i] = product(i, i);
    }
    multiply(basis_, filtered(work), Form::plain, columns);
    multiply(image(work), spare(work), Form::plain, columns);
    multiply(in_basis(work), basis_, Form::plain, product);
    return true;
}

void TrackedEigenspace::measure_residuals(ProjectionWorkspace& work) {
    squared_residuals_.resize(basis_.width);
    column_distances(image(work), in_basis(work), squared_residuals_.data());
    lowest_ = ritz_values_.back() - std::sqrt(squared_residuals_.back());
}

double TrackedEigenspace::hoped_gap() const {
    const Index rank = count_above(0);
    return rank < basis_.width ? -gap_fraction * ritz_values_[rank] : 0;
}

// The residual of the positive Ritz pairs bounds the error (Goulart, Nakatsukasa and Rontsis, "Accuracy of approximate
// projection to the semidefinite cone"). A pair with value θ passes on only θ / (θ + gap) of its own, where the gap
// reaches from zero down to the rest of the spectrum.
double TrackedEigenspace::error_bound(double gap) const {
    double total = 0;
    for (Index j = 0; j < basis_.width && ritz_values_[j] > 0; ++j)
        total += squared_residuals_[j] * square(ritz_values_[j] / (ritz_values_[j] + gap));
    return std::sqrt(2 * total);
}

// Ritz values say nothing about eigenvalues outside the basis. If a proof has shown that all but the tracked ones lie
// below a gap, Weyl's inequality keeps them there, less the distance that the input has moved. Once that is too far, it
// takes a new proof.
bool TrackedEigenspace::is_proved(ConstSpan packed, double allowed_error, ProjectionWorkspace& work) {
    const double factor = sign_ / unit_;
    double squares = 0;
#pragma omp simd reduction(+ : squares)
    for (Index k = 0; k < length(packed); ++k) squares += square(factor * packed[k] - proved_input_[k]);
    const double drift = std::sqrt(squares);
    const Index rank = count_above(0);
    ++calls_since_proof_;
    const auto suffices = [&](double gap) { return error_bound(gap) <= gap_slack * allowed_error; };
    if (rank >= proved_rank_ && drift < proved_gap_ && suffices(proved_gap_ - drift)) return true;

    const double gap = hoped_gap();
    const bool wants_gap =
        !suffices(0) || gap * static_cast<double>(calls_since_proof_) > gap_caution_ * least_gap_calls * drift;
    const bool has_gap = wants_gap && rest_is_below(packed, -gap, 0, work);
    if (wants_gap) gap_caution_ = has_gap ? 1 : 2 * gap_caution_;
    if (!has_gap && !suffices(0)) return false;
    // Any number of eigenvalues may have been missed, so each must be that much smaller than the error allowed.
    if (!has_gap &&
        !rest_is_below(packed, 2 * allowed_error / std::sqrt(static_cast<double>(order_)), allowed_error, work))
        return false;
    remember_proof(packed, rank, has_gap ? gap : 0);
    return true;
}

void TrackedEigenspace::remember_proof(ConstSpan packed, Index rank, double gap) {
    const double factor = sign_ / unit_;
    for (Index k = 0; k < length(packed); ++k) proved_input_[k] = static_cast<float>(factor * packed[k]);
    proved_rank_ = rank;
    proved_gap_ = gap - std::numeric_limits<float>::epsilon() * norm(packed) / unit_;
    calls_since_proof_ = 0;
}

// Whether the matrix is below a level once its positive Ritz pairs are taken out, by a Cholesky factorization. Along
// the guards it may be higher by `guard_room`.
bool TrackedEigenspace::rest_is_below(ConstSpan packed, double level, double guard_room,
                                      ProjectionWorkspace& work) const {
    const Index rank = count_above(0);
    double* weights = at_least(work.column_values[1], basis_.width);
    for (Index j = 0; j < basis_.width; ++j)
        weights[j] = j < rank ? 2 * (ritz_values_[0] + std::abs(level)) + guard_room : guard_room;
    Panel& weighted = filtered(work);
    weighted.reshape(order_, basis_.width);
    for (Index i = 0; i < order_; ++i) {
        for (Index j = 0; j < basis_.width; ++j) weighted(i, j) = weights[j] * basis_(i, j);
    }
    Vector& rest = work.column_values[0];
    rest.assign(packed.begin(), packed.end());
    packed_outer_product(rest, -sign_ / unit_, weighted, basis_, guard_room > 0 ? basis_.width : rank, spare(work));
    unpack_lower(rest, order_, work.exact.matrix);
    add_to_diagonal(work.exact.matrix, level);
    return cholesky(work.exact.matrix);
}

// Drops guards or adds random ones, and keeps the last column last. A new guard's value is marked by zero.
void TrackedEigenspace::resize_basis(Index width, Panel& resized) {
    const Index kept = std::min(width, basis_.width) - 1;
    resized.reshape(order_, width);
    for (Index i = 0; i < order_; ++i) {
        std::copy_n(basis_.row(i), kept, resized.row(i));
        for (Index j = kept; j < width - 1; ++j) resized(i, j) = random_.symmetric();
        resized(i, width - 1) = basis_(i, basis_.width - 1);
    }
    basis_.reshape(order_, width);
    std::copy_n(resized.row(0), order_ * width, basis_.row(0));
    const double last = ritz_values_.back();
    ritz_values_.resize(kept);
    ritz_values_.resize(width, 0.0);
    ritz_values_.back() = last;
}

void TrackedEigenspace::restart(Span packed, double allowed_error, ProjectionWorkspace& work) {
    DenseMatrix& vectors = work.exact.matrix;
    unpack(packed, order_, vectors);
    const double single_error = single_precision_error * norm(packed);
    const bool is_rough = order_ >= least_single_order && single_error < allowed_error;
    const ConstSpan values =
        is_rough ? work.exact.eigen.decompose_roughly(vectors) : work.exact.eigen.decompose(vectors);
    work.counts.lapack_nanoseconds +=
        std::lround(1e9 * (is_rough ? single_share : 1) * cost_model.eigendecomposition(order_));
    const auto count = [&](double sign, double level) {
        return std::count_if(values.begin(), values.end(), [&](double value) { return sign * value > level; });
    };
    sign_ = count(1, 0.1 * allowed_error) <= count(-1, 0.1 * allowed_error) ? 1 : -1;
    unit_ = std::max(max_abs(values), 1e-300);
    const auto take = [&](Panel& panel, Index j, Index descending, double weight) {
        const Index source = sign_ > 0 ? order_ - 1 - descending : descending;
        for (Index i = 0; i < order_; ++i) panel(i, j) = weight * vectors(i, source);
    };
    const auto value_of = [&](Index descending) {
        return sign_ * values[sign_ > 0 ? order_ - 1 - descending : descending];
    };

    const Index rank = count(sign_, 0);
    remember_proof(packed, rank, rank < order_ ? (-value_of(rank) - (is_rough ? single_error : 0)) / unit_ : 0);
    filtered(work).reshape(order_, round_up(rank + 1, Panel::width_step));
    for (Index j = 0; j < rank; ++j) take(filtered(work), j, j, std::sqrt(value_of(j)));
    packed_outer_product(packed, sign_ > 0 ? 0 : 1, filtered(work), filtered(work), rank, spare(work));

    const Index width =
        std::min(width_for(count(sign_, 0.1 * allowed_error)), order_ / Panel::width_step * Panel::width_step);
    basis_.reshape(order_, width);
    ritz_values_.resize(width);
    for (Index j = 0; j < width; ++j) {
        const Index descending = j + 1 < width ? j : order_ - 1;
        take(basis_, j, descending, 1);
        ritz_values_[j] = value_of(descending) / unit_;
    }
    lowest_ = ritz_values_.back();
    successes_ = 0;
}

}  // namespace chorda
