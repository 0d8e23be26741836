#include "base/error.hpp"
#include "composite/primal_dual/gradient_sampler.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda::composite::primal_dual {
namespace {

/// Algorithms 6 and 7 of the paper that sfdr.cpp cites. Their falling steps bear a fixed batch.
class FallingSteps final : public SaddleMethod {
public:
    FallingSteps(const Saddle& saddle, const Recipe& recipe)
        : saddle_(saddle),
          sampler_(recipe, false),
          smooth_convexity_(saddle.f ? eta * saddle.f->strong_convexity() : 0),
          prox_convexity_(saddle.g->strong_convexity()),
          exponent_(recipe.name != "sfdr-power" ? 0
                    : recipe.tuning.decay > 0   ? recipe.tuning.decay
                                                : 1),
          lipschitz_rule_(recipe.name == "sfdr-lipschitz") {
        if (!saddle.map_is_identity || saddle.l_conjugate) fail("{} takes no operator and no l; use sfdr", recipe.name);
        if (!((lipschitz_rule_ ? prox_convexity_ : smooth_convexity_) > 0)) {
            fail("{} needs {} to be strongly convex; use sfdr", recipe.name, lipschitz_rule_ ? "g" : "f");
        }
        if (exponent_ > 1) fail("the decay is {}; it must be at most 1", exponent_);
        const double curvature = saddle.primal_curvature();
        const double limit = lipschitz_rule_ ? 2 * prox_convexity_ / square(curvature)
                                             : std::min(2 * (1 - eta) / curvature, 1 / (2 * smooth_convexity_));
        // Steps c/n give the rate 1/n only for 2cημ > 1.
        const double usual = exponent_ == 1     ? 1 / smooth_convexity_
                             : limit < infinity ? 0.9 * limit
                                                : 1 / prox_convexity_;
        first_step_ = recipe.tuning.primal_step > 0 ? recipe.tuning.primal_step : usual;
        longest_step_ = exponent_ > 0 ? 0.9 * limit : infinity;
        if (exponent_ == 0 && first_step_ >= limit) {
            fail("{} does not converge from the step {:g}; it must be below {:g}", recipe.name, first_step_, limit);
        }
    }

    Damping damping() const override { return Damping::schedule; }
    const Pair& point() override { return point_; }

    void start(const Pair& point, double /*weight*/) override {
        steps_ = 1;
        step_ = std::min(first_step_, longest_step_);
        other_ = subgradient_ = point.x;
        point_ = point;
        saddle_.g->prox(point_.x, step_);
        assign(subgradient_, [&](Index j) { return (other_[j] - point_.x[j]) / step_; });
    }

    void step(double /*pull*/) override {
        Vector& x = point_.x;
        assign(x, [&](Index j) { return other_[j] + step_ * subgradient_[j]; });
        saddle_.g->prox(x, step_);
        assign(subgradient_, [&](Index j) { return subgradient_[j] + (other_[j] - x[j]) / step_; });
        step_ = next_step();
        assign(other_, [&](Index j) { return x[j] - step_ * subgradient_[j]; });
        sampler_.add(saddle_.f, x, -step_, other_);
        assign(point_.y, [&](Index j) { return other_[j] / step_; });
        saddle_.h_conjugate->prox(point_.y, 1 / step_);
        add_scaled(other_, -step_, point_.y);
    }

private:
    static constexpr double eta = 0.5;

    // The rules of Theorem 2, and of Remark 4.
    double next_step() {
        if (exponent_ > 0) return std::min(first_step_ / std::pow(++steps_, exponent_), longest_step_);
        const double growth = 1 + 2 * step_ * prox_convexity_;
        if (lipschitz_rule_) return step_ / std::sqrt(growth - square(step_ * saddle_.primal_curvature()));
        const double loss = square(step_) * smooth_convexity_;
        return (std::sqrt(square(loss) + growth * square(step_)) - loss) / growth;
    }

    const Saddle& saddle_;
    GradientSampler sampler_;
    double smooth_convexity_;  // ημ of f
    double prox_convexity_;
    double exponent_;
    bool lipschitz_rule_;
    double first_step_;
    double longest_step_;
    double step_ = 1;
    Index steps_ = 1;
    Pair point_;
    Vector other_, subgradient_;
};

}  // namespace

std::unique_ptr<SaddleMethod> make_falling_sfdr(const Saddle& saddle, const Recipe& recipe) {
    return std::make_unique<FallingSteps>(saddle, recipe);
}

}  // namespace chorda::composite::primal_dual
