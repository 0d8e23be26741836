#include "verify/proof/side_proof.hpp"

#include "linalg/least_norm.hpp"
#include "linalg/vector_ops.hpp"
#include "problem/dual_matrix.hpp"
#include "transform/symmetries.hpp"

namespace chorda {
namespace {

constexpr struct ProofParameters {
    /// No row counts as smaller than this share of a typical one. An entry may move in proportion to its size, which
    /// spares the small ones; where that leaves the equations too near singular, the next floor is tried.
    double floors[3] = {1e-6, 1e-3, 1};
    double inward_floor = 1e-2;      ///< so that a rough solve can tell the room that it has made
    double least_term_share = 1e-3;  ///< a side whose entries are what is left of large terms is sized by those
    double least_typical = 1e-6;     ///< in natural units; a smaller side is taken for zero, which has no size
    double active_share = 1e-4, least_ray_share = 1e-3;  ///< an entry that is zero, and a ray's that is not
    double step_ratio = 3;  ///< how far the step to an anchor may be from the least that works
    double most_strict_step = 0.5;
    Index fit_steps = 20;
    double fit_reduction = 1e-3;
} proof;

std::vector<std::pair<Index, Index>> diagonal_rows(const Layout& layout) {
    std::vector<std::pair<Index, Index>> rows;
    rows.reserve(layout.rows());
    for (Index k = 0; k < layout.count(); ++k) {
        const Cone& cone = layout.cone(k);
        const Index first = layout.first_row(k);
        for (Index i = 0; !cone.is_block() && i < cone.size; ++i)
            rows.emplace_back(first + (cone.is_separable() ? i : 0), first + (cone.is_separable() ? i : 0));
        if (!cone.is_block()) continue;
        Indices own(cone.order);
        cone.for_each_position([&](Index i, Position at) {
            if (at.row == at.column) own[at.row] = first + i;
        });
        cone.for_each_part([&](Index, Position at, bool) { rows.emplace_back(own[at.row], own[at.column]); });
    }
    return rows;
}

// Multiplies units by the mean size, in them, of the values that count.
void fit_units(Vector& units, ConstSpan values, const std::function<bool(Index)>& counts) {
    double sum = 0;
    double count = 0;
    for (Index i = 0; i < length(units); ++i) {
        if (!counts(i)) continue;
        sum += std::abs(values[i]) / units[i];
        ++count;
    }
    if (sum > proof.least_typical * count) scale(units, sum / count);
}

Vector blend(const Vector& from, const Vector& to, double step) {
    Vector values(std::max(from.size(), to.size()), 0.0);
    if (!from.empty()) add_scaled(values, 1 - step, from);
    if (!to.empty()) add_scaled(values, step, to);
    return values;
}

// The least value in a range that passes, to within a ratio. The last one must pass.
double bisect(double low, double high, const std::function<bool(double)>& passes) {
    if (low >= high || passes(low)) return std::min(low, high);
    while (high > proof.step_ratio * low) {
        const double middle = std::sqrt(low) * std::sqrt(high);
        (passes(middle) ? high : low) = middle;
    }
    return high;
}

}  // namespace

SideProof::SideProof(Side side, const Point& point, const NaturalUnits& units, Demand demand)
    : side_(std::move(side)),
      demand_(demand),
      diagonals_(diagonal_rows(*side_.layout)),
      row_units_(Symmetries(*side_.layout).row_factors(units.units)),
      is_factored_(side_.layout->count(), false) {
    std::vector<bool> completes(side_.layout->count(), side_.is_dual);
    for (const auto& known : point.factors) {
        is_factored_[known.first] = side_.is_dual && side_.layout->cone(known.first).is_sparse();
        completes[known.first] = false;
    }
    cones_.emplace(side_.layout, completes, demand.is_strict);
    start_ = given_ = trial_of(point);
    objective_ = side_.objective(exactly(start_.unknowns)).mid;
    image_ = side_.image.estimate(start_.unknowns);

    if (side_.is_dual) unknown_units_ = row_units_;
    if (length(unknown_units_) < side_.unknowns())
        unknown_units_.insert(unknown_units_.end(), units.columns.begin(), units.columns.end());
    fit_units(unknown_units_, start_.unknowns, [](Index) { return true; });
    for (double& unit : row_units_) unit = side_.is_dual ? unit : 1 / unit;
    Vector magnitudes = image_;
    side_.image.mids().for_each([&](Index j, Index i, double value) {
        magnitudes[i] =
            std::max(std::abs(magnitudes[i]), proof.least_term_share * std::abs(value * start_.unknowns[j]));
    });
    fit_units(row_units_, magnitudes,
              [&](Index i) { return diagonals_[i] == std::pair(i, i) && side_.image.mids().count_in(i) > 0; });

    for (const double floor : proof.floors) {
        if (equations_.emplace(side_.equations, reaches(floor)).is_regular()) break;
    }
    if (has_equations()) equations_->project(start_.unknowns);
}

SideProof::Trial SideProof::trial_of(const Point& point) const {
    Trial trial{side_.unknowns_of(point)};
    for (Index k = 0; k < side_.layout->count(); ++k) {
        if (!is_factored_[k] || !has_completion(point, k)) continue;
        const DenseMatrix factor = dual_factor(point, k);
        const Cone& block = side_.layout->cone(k);
        const Index first = side_.layout->first_row(k);
        trial.rank = std::max(trial.rank, factor.rows);
        trial.factored.resize(side_.layout->rows(), 0.0);
        block.for_each_part([&](Index i, Position at, bool is_imaginary) {
            const Complex entry = factor_entry(block, factor, at);
            trial.unknowns[first + i] = is_imaginary ? entry.imag() : entry.real();
            if (side_.image.mids().count_in(first + i) > 0) trial.factored[first + i] = trial.unknowns[first + i];
        });
    }
    return trial;
}

Vector SideProof::sizes(double floor) const {
    const auto root = [&](Index i) { return std::sqrt(std::max(image_[i], 0.0) + floor * row_units_[i]); };
    Vector values(image_.size());
    for (Index i = 0; i < length(values); ++i) values[i] = root(diagonals_[i].first) * root(diagonals_[i].second);
    return values;
}

Vector SideProof::reaches(double floor) const {
    const Vector room = sizes(floor);
    Vector values(side_.unknowns(), infinity);
    side_.image.mids().for_each([&](Index j, Index i, double value) {
        if (j < length(values) && value != 0) values[j] = std::min(values[j], room[i] / std::abs(value));
    });
    for (Index j = 0; j < length(values); ++j) {
        if (values[j] == infinity) values[j] = std::abs(start_.unknowns[j]) + unknown_units_[j];
    }
    return values;
}

Vector SideProof::inward() const {
    Vector values = sizes(proof.inward_floor);
    for (Index i = 0; i < length(values); ++i) {
        if (diagonals_[i] != std::pair(i, i) || side_.image.mids().count_in(i) == 0) values[i] = 0;
    }
    return values;
}

std::vector<bool> SideProof::rows_without_room(const Vector& against) const {
    const Vector shares = product(inward(), against);
    const double least = proof.least_ray_share * max_abs(shares);
    const auto is_shut = [&](Index i) { return shares[i] > least && image_[i] < proof.active_share * row_units_[i]; };
    std::vector<bool> rows(image_.size());
    for (Index i = 0; i < length(rows); ++i) rows[i] = is_shut(diagonals_[i].first) || is_shut(diagonals_[i].second);
    return rows;
}

// By Cauchy and Schwarz, an entry of R R' is off by at most a rounding for each term, times the root of its two
// diagonal entries. A blend of two such matrices keeps that bound.
Balls SideProof::image_of(const Trial& trial, const Balls& unknowns) const {
    constexpr Index blend_roundings = 8;
    Balls values = side_.image.at(unknowns);
    const Vector& known = trial.factored;
    const double share = static_cast<double>(trial.rank + blend_roundings) * machine_epsilon;
    for (Index i = 0; i < length(known); ++i) {
        const double size =
            std::sqrt(known[diagonals_[i].first] + tiny) * std::sqrt(known[diagonals_[i].second] + tiny);
        if (side_.image.mids().count_in(i) > 0 && is_factored_[side_.layout->cone_of(i)])
            values[i] = values[i] + Ball{-known[i], share * size + tiny};
    }
    return values;
}

bool SideProof::accepts(const Trial& trial) {
    const std::optional<Balls> unknowns = equations_->enclose(trial.unknowns);
    if (!unknowns || !cones_->holds(image_of(trial, *unknowns))) return false;
    if (const double value = side_.objective(*unknowns).upper();
        value < bound_ || (demand_.wants_room && std::isfinite(value))) {
        bound_ = value;
        feasible_ = trial.unknowns;
    }
    return true;
}

void SideProof::move_toward(Trial anchor) {
    equations_->project(anchor.unknowns);
    if (!accepts(anchor)) return;
    const double rise = std::abs(side_.objective(exactly(anchor.unknowns)).mid - objective_);
    const double shortest = std::clamp(demand_.allowed_loss / (rise + tiny), machine_epsilon,
                                       demand_.wants_room ? proof.most_strict_step : 1);
    bisect(shortest, 1, [&](double step) {
        Trial trial{blend(start_.unknowns, anchor.unknowns, step), blend(start_.factored, anchor.factored, step),
                    std::max(start_.rank, anchor.rank)};
        trial.unknowns.back() = 1;
        return accepts(trial);
    });
}

// The change of the unknowns that moves the image by about a target, and keeps the equations.
Vector SideProof::fit_direction(const Vector& target) const {
    SparseMatrix both = side_.image.mids();
    const SparseMatrix& more = side_.equations.mids();
    for (Index i = 1; i <= more.columns; ++i) both.start.push_back(length(both.row) + more.start[i]);
    both.row.insert(both.row.end(), more.row.begin(), more.row.end());
    both.value.insert(both.value.end(), more.value.begin(), more.value.end());
    both.columns += more.columns;
    Vector moves(both.rows, 1.0);
    moves.back() = 0;
    scale_entries(both, moves, Vector(both.columns, 1.0));
    Vector padded = target;
    padded.resize(both.columns, 0.0);
    return least_norm_solution(both, std::move(padded), proof.fit_steps, proof.fit_reduction);
}

void SideProof::try_nearby(double small) {
    if (!has_equations() || (!demand_.wants_room && accepts(start_))) return;
    Vector direction = side_.is_dual ? inward() : fit_direction(inward());
    direction.resize(start_.unknowns.size(), 0.0);
    if (side_.is_dual) {
        Trial diagonal{direction};
        diagonal.unknowns.back() = 1;
        move_toward(std::move(diagonal));
        if (loss() <= small) return;
    }
    Trial shifted = start_;
    add_scaled(shifted.unknowns, 1, direction);
    move_toward(std::move(shifted));
}

void SideProof::try_anchor(const Point& point, double shift) {
    if (!is_finite(point)) return;
    Trial anchor = trial_of(point);
    if (side_.is_dual) add_scaled(Span(anchor.unknowns).first(image_.size()), shift, inward());
    move_toward(std::move(anchor));
}

// The image plus λ times the identity is in the cones. So against a point of the other side, the objective is off by
// at most λ times its trace, and the residuals times its unknowns.
double SideProof::bound_by_limits(double trace, double entries) {
    const auto bound_at = [&](const Trial& trial, const Balls& unknowns, Ball residual_term) {
        const Balls values = image_of(trial, unknowns);
        double degree = 0;
        double largest = tiny;
        const auto passes = [&](double shift) {
            Balls shifted = values;
            for (Index i = 0; i < length(values); ++i) {
                if (diagonals_[i] == std::pair(i, i)) shifted[i] = shifted[i] + Ball{shift};
            }
            return cones_->holds(shifted);
        };
        for (Index i = 0; i < length(values); ++i) {
            degree += diagonals_[i] == std::pair(i, i) ? 1 : 0;
            largest += 4 * (std::abs(values[i].mid) + values[i].radius);
        }
        const double traces = side_.is_dual ? trace : std::min(trace, rounded_up(degree * entries, 1));
        const double shift = passes(0)         ? 0
                             : passes(largest) ? bisect(square(machine_epsilon) * largest + tiny, largest, passes)
                                               : infinity;
        const double value = (side_.objective(unknowns) + residual_term + Ball{shift} * Ball{traces}).upper();
        return std::isfinite(value) ? value : infinity;
    };
    double best = infinity;
    if (const std::optional<Balls> unknowns = has_equations() ? equations_->enclose(start_.unknowns) : std::nullopt)
        best = bound_at(start_, *unknowns, {});
    if (entries == infinity) return best;
    // A dual point has no limit on a trace to lean on, so it is first shifted well inside.
    const auto with_residuals = [&](double shift) {
        Trial trial = given_;
        if (side_.is_dual) add_scaled(Span(trial.unknowns).first(image_.size()), shift, inward());
        const Balls unknowns = exactly(trial.unknowns);
        BallSum sum;
        for (const Ball residual : side_.equations.at(unknowns))
            sum.add_product({std::abs(residual.mid), residual.radius}, {entries});
        const double value = bound_at(trial, unknowns, sum.value());
        best = std::min(best, value);
        return value < infinity;
    };
    if (!with_residuals(0) && side_.is_dual && with_residuals(1)) bisect(machine_epsilon, 1, with_residuals);
    return best;
}

}  // namespace chorda
