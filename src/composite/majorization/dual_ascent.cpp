#include "composite/majorization/dual_ascent.hpp"

#include <algorithm>
#include <cmath>

#include "composite/prox/prox.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda::majorization {
namespace {

void blend(const Vector& from, const Vector& to, double fraction, Vector& result) {
    result.resize(from.size());
    for (Index i = 0; i < length(from); ++i) result[i] = (1 - fraction) * from[i] + fraction * to[i];
}

// The greatest entry is moved to zero first, or a long step would round the 1 away.
void project_on_simplex(Span weights, Vector& work) {
    const double greatest = *std::ranges::max_element(weights);
    for (double& weight : weights) weight = std::max(weight - greatest, -1.0);
    work.assign(weights.begin(), weights.end());
    const double level = composite::simplex_threshold(work, 1);
    for (double& weight : weights) weight = std::max(weight - level, 0.0);
}

}  // namespace

void DualAscent::start() {
    const Indices& starts = majorizer_.starts();
    const Vector& offsets = majorizer_.offsets();
    if (weights_.empty()) {
        weights_.resize(offsets.size());
        for (Index m = 0; m < majorizer_.maxima(); ++m) {
            weights_[std::max_element(offsets.begin() + starts[m], offsets.begin() + starts[m + 1]) - offsets.begin()] =
                1;
        }
    }
    majorizer_.minimize(weights_, trial_);
    candidate_ = trial_.y;
    gain_ = -infinity;
    bound_ = infinity;
    record();
    restart();
    set_metric();
    // Backtracking raises the constant, so the first guess errs low: a step that can cross a simplex.
    double steepest = 0;
    for (Index i = 0; i < length(offsets); ++i) {
        steepest = std::max(steepest, std::abs(offsets[i] + trial_.rises[i]) / metric_[i]);
    }
    least_lipschitz_ = machine_epsilon * steepest;
    lipschitz_ = lipschitz_ > 0 ? std::max(lipschitz_ / 2, least_lipschitz_) : steepest;
}

// A maximum of steep pieces needs short steps, and should not force them on the others.
void DualAscent::set_metric() {
    metric_.assign(weights_.size(), 1);
    if (as_printed_) return;
    const Indices& starts = majorizer_.starts();
    for (Index m = 0; m < majorizer_.maxima(); ++m) {
        double steepness = 0;
        for (Index i = starts[m]; i < starts[m + 1]; ++i) {
            const DenseMatrix& coefficients = majorizer_.pieces()[i].coefficients;
            for (Index j = 0; j < coefficients.columns; ++j) steepness += square(coefficients(0, j));
        }
        std::fill(metric_.begin() + starts[m], metric_.begin() + starts[m + 1], steepness);
    }
    constexpr double least_fraction = 1e-8;
    const double greatest = max_abs(metric_);
    for (double& entry : metric_) entry = greatest > 0 ? std::max(entry / greatest, least_fraction) : 1;
}

void DualAscent::record() {
    ++idle_steps_;
    if (std::isfinite(trial_.dual_change) && -trial_.dual_change < bound_) {
        bound_ = std::max(0.0, -trial_.dual_change);
        idle_steps_ = 0;
    }
    if (-trial_.model_change > gain_) {
        gain_ = -trial_.model_change;
        candidate_ = trial_.y;
        idle_steps_ = 0;
    }
}

void DualAscent::restart() {
    leader_ = weights_;
    theta_ = 1;
    gap_at_restart_ = gap();
}

// The test is on gradients, since near the end the values of q differ by less than their rounding.
bool DualAscent::try_step() {
    const Indices& starts = majorizer_.starts();
    next_leader_ = leader_;
    for (Index i = 0; i < length(leader_); ++i) {
        next_leader_[i] += (majorizer_.offsets()[i] + at_probe_.rises[i]) / (theta_ * lipschitz_ * metric_[i]);
    }
    for (Index m = 0; m < majorizer_.maxima(); ++m) {
        project_on_simplex(Span(next_leader_).subspan(starts[m], starts[m + 1] - starts[m]), next_weights_);
    }
    blend(weights_, next_leader_, theta_, next_weights_);
    majorizer_.minimize(next_weights_, trial_);
    double bend = 0;
    double squares = 0;
    for (Index i = 0; i < length(probe_); ++i) {
        bend += (at_probe_.rises[i] - trial_.rises[i]) * (next_weights_[i] - probe_[i]);
        squares += metric_[i] * square(next_weights_[i] - probe_[i]);
    }
    return bend <= lipschitz_ / 2 * squares;
}

void DualAscent::step() {
    constexpr Index most_tries = 100;
    blend(weights_, leader_, theta_, probe_);
    majorizer_.minimize(probe_, at_probe_);
    for (Index tries = 1; !try_step() && tries < most_tries; ++tries) lipschitz_ *= 2;
    std::swap(weights_, next_weights_);
    std::swap(leader_, next_leader_);
    theta_ = (std::sqrt(square(square(theta_)) + 4 * square(theta_)) - square(theta_)) / 2;
    record();
    if (as_printed_) return;

    // λ is an average, and sheds a piece that has become inactive only like θ². A restart drops it at once.
    constexpr double required_decrease = 0.05;
    constexpr double relaxation = 0.8;
    if (gap() < required_decrease * gap_at_restart_) restart();
    lipschitz_ = std::max(relaxation * lipschitz_, least_lipschitz_);
}

bool DualAscent::stalled() const {
    constexpr Index patience = 2000;
    return weights_.empty() || idle_steps_ > patience;
}

}  // namespace chorda::majorization
