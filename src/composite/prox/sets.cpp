#include <algorithm>
#include <cmath>

#include "base/error.hpp"
#include "composite/prox/prox.hpp"
#include "cones/rules.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda::composite {
namespace {

void require_interval(double lower, double upper, std::string_view what, Index entry) {
    if (!(lower <= upper && lower < infinity && upper > -infinity)) {
        fail("entry {} of {} has the bounds {} and {}, which no number meets", entry, what, lower, upper);
    }
}

class Box final : public ConvexSet {
public:
    /// With any_size there is one pair of bounds for all coordinates.
    Box(Vector lower, Vector upper, Index size)
        : lower_(std::move(lower)), upper_(std::move(upper)), size_(size), stride_(size == any_size ? 0 : 1) {
        require_size(length(upper_), length(lower_), "the upper bound of a box");
        for (Index i = 0; i < length(lower_); ++i) require_interval(lower_[i], upper_[i], "a box", i);
    }

    double lower(Index i) const { return lower_[i * stride_]; }
    double upper(Index i) const { return upper_[i * stride_]; }
    Index size() const override { return size_; }
    void fit_steps(Span /*steps*/) const override {}

    void project(Span x) const override {
        if (stride_ == 1) {
            for (Index i = 0; i < length(x); ++i) x[i] = std::min(std::max(x[i], lower_[i]), upper_[i]);
        } else if (const double low = lower_[0], high = upper_[0]; low > -infinity || high < infinity) {
            for (double& entry : x) entry = std::min(std::max(entry, low), high);
        }
    }
    double radius(Index size) const override {
        double squares = 0;
        for (Index i = 0; i < size; ++i) squares += std::max(square(lower(i)), square(upper(i)));
        return std::sqrt(squares);
    }
    double minimize_linear(ConstSpan direction, double /*allowed_error*/, Span point) const override {
        for (Index i = 0; i < length(point); ++i) point[i] = direction[i] > 0 ? lower(i) : upper(i);
        return dot(direction, point);
    }

private:
    Vector lower_;
    Vector upper_;
    Index size_;
    Index stride_;
};

class Ball : public ConvexSet {
public:
    explicit Ball(double radius) : radius_(require_nonnegative(radius, "the radius or total of a set")) {}
    double radius(Index /*size*/) const override { return radius_; }

protected:
    double radius_;
};

class L2Ball final : public Ball {
public:
    using Ball::Ball;
    void project(Span x) const override {
        if (const double size = norm(x); size > radius_) scale(x, radius_ / size);
    }
    double minimize_linear(ConstSpan direction, double /*allowed_error*/, Span point) const override {
        const double size = norm(direction);
        fill(point, 0);
        if (size > 0) add_scaled(point, -radius_ / size, direction);
        return -radius_ * size;
    }
};

class L1Ball final : public Ball {
public:
    using Ball::Ball;
    void project(Span x) const override {
        Vector sizes(x.size());
        std::ranges::transform(x, sizes.begin(), [](double entry) { return std::abs(entry); });
        const double level = std::max(simplex_threshold(sizes, radius_), 0.0);
        for (double& entry : x) entry -= std::clamp(entry, -level, level);
    }
    double minimize_linear(ConstSpan direction, double /*allowed_error*/, Span point) const override {
        const auto best = std::ranges::max_element(direction, {}, [](double entry) { return std::abs(entry); });
        fill(point, 0);
        point[best - direction.begin()] = -std::copysign(radius_, *best);
        return -radius_ * std::abs(*best);
    }
};

class Simplex final : public Ball {
public:
    using Ball::Ball;
    void project(Span x) const override {
        Vector values(x.begin(), x.end());
        const double level = simplex_threshold(values, radius_);
        for (double& entry : x) entry = std::max(entry - level, 0.0);
    }
    double minimize_linear(ConstSpan direction, double /*allowed_error*/, Span point) const override {
        const auto best = std::ranges::min_element(direction);
        fill(point, 0);
        point[best - direction.begin()] = radius_;
        return radius_ * *best;
    }
};

class Slab final : public ConvexSet {
public:
    Slab(Vector normal, double lower, double upper)
        : normal_(std::move(normal)), squares_(dot(normal_, normal_)), lower_(lower), upper_(upper) {}
    Index size() const override { return length(normal_); }
    void project(Span x) const override {
        const double level = dot(normal_, x);
        add_scaled(x, (std::clamp(level, lower_, upper_) - level) / squares_, normal_);
    }

private:
    Vector normal_;
    double squares_;
    double lower_;
    double upper_;
};

class ConeSet final : public ConvexSet {
public:
    explicit ConeSet(Cone cone) : cone_(std::move(cone)) {}
    Index size() const override { return cone_.size; }
    void project(Span x) const override { chorda::project(cone_, x); }

private:
    Cone cone_;
};

class DualCone final : public ConvexSet {
public:
    explicit DualCone(Set cone) : cone_(std::move(cone)) {}
    Index size() const override { return cone_->size(); }
    void fit_steps(Span steps) const override { cone_->fit_steps(steps); }
    void project(Span x) const override {
        Vector negated(x.begin(), x.end());
        scale(negated, -1);
        cone_->project(negated);
        add_scaled(x, 1, negated);
    }

private:
    Set cone_;
};

}  // namespace

// Michelot's iteration: the mean over the values that are left rises to the threshold.
double simplex_threshold(Span values, double total) {
    double level = 0;
    for (Index left = length(values); left > 0;) {
        double sum = 0;
        for (Index i = 0; i < left; ++i) sum += values[i];
        level = (sum - total) / left;
        const auto end =
            std::partition(values.begin(), values.begin() + left, [&](double value) { return value > level; });
        if (end - values.begin() == left) break;
        left = end - values.begin();
    }
    return level;
}

double ConvexSet::minimize_linear(ConstSpan /*direction*/, double /*allowed_error*/, Span /*point*/) const {
    fail("the set has no linear oracle; boxes, balls, the simplex and bounded-trace matrices have one");
}

bool box_bounds(const ProxFunction& function, Span lower, Span upper) {
    const auto* found = dynamic_cast<const Box*>(&function);
    if (found == nullptr) return false;
    for (Index i = 0; i < length(lower); ++i) {
        lower[i] = found->lower(i);
        upper[i] = found->upper(i);
    }
    return true;
}

Set box(double lower, double upper) { return std::make_shared<Box>(Vector{lower}, Vector{upper}, any_size); }

Set box(Vector lower, Vector upper) {
    const Index size = length(lower);
    return std::make_shared<Box>(std::move(lower), std::move(upper), size);
}

Set l1_ball(double radius) { return std::make_shared<L1Ball>(radius); }
Set l2_ball(double radius) { return std::make_shared<L2Ball>(radius); }
Set simplex(double total) { return std::make_shared<Simplex>(total); }

Set slab(Vector normal, double lower, double upper) {
    require_finite(normal, "the normal of a slab");
    require_interval(lower, upper, "a slab", 0);
    if (dot(normal, normal) == 0) fail("the normal of a slab is zero");
    return std::make_shared<Slab>(std::move(normal), lower, upper);
}

Set cone_set(Cone cone) {
    if (!cone.is_separable()) return std::make_shared<ConeSet>(std::move(cone));
    return box(Vector(cone.size, 0.0), Vector(cone.size, cone.is_zero() ? 0 : infinity));
}

Set second_order_cone(Index size) { return cone_set(Cone::second_order(require_positive(size, "a cone's size"))); }
Set psd_cone(Index order) { return cone_set(Cone::psd(require_positive(order, "a cone's order"))); }
Set complex_psd_cone(Index order) { return cone_set(Cone::complex_psd(require_positive(order, "a cone's order"))); }
Set exponential_cone() { return cone_set(Cone::exponential()); }

Set power_cone(double exponent) {
    if (!(exponent >= 0 && exponent <= 1)) fail("a power cone has the exponent {}, outside [0, 1]", exponent);
    return cone_set(Cone::power(exponent));
}

Set dual_cone(Set cone) {
    require_given(cone.get(), "the cone of a dual cone");
    return std::make_shared<DualCone>(std::move(cone));
}

}  // namespace chorda::composite
