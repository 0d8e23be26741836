// Algorithm 2 of the paper that afba.hpp cites.
#include "base/error.hpp"
#include "composite/monitor.hpp"
#include "composite/primal_dual/optimality.hpp"
#include "composite/prox/prox.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda::composite {
namespace {

class InclusionIteration final : public Iteration {
public:
    InclusionIteration(const InclusionProblem& problem, const Vector& start)
        : problem_(problem), state_(start.empty() ? Vector(problem.h->rows(), 0.0) : start), resolved_(state_) {
        resolve();
    }

    void step() override {
        Vector move = resolved_;
        add_scaled(move, -1, state_);
        Vector correction = times(problem_.h, move);
        Vector adjoint(move.size(), 0.0);
        if (problem_.m) problem_.m->apply_transposed(move, adjoint);
        add_scaled(correction, 1, adjoint);
        add_scaled(state_, 1, times(problem_.s_inverse, correction));
        resolve();
    }

    void measure(Result& point) override {
        Vector element = argument_;
        add_scaled(element, -1, times(problem_.h, resolved_));
        const Vector rest = forward_part(resolved_);
        const double terms = std::max(norm(element), norm(rest));
        add_scaled(element, 1, rest);
        if (unit_ == 0) unit_ = std::clamp(norm(element), tiny, 1.0);
        point.x = resolved_;
        point.error = norm(element) / (unit_ + terms);
    }

    std::string describe() const override { return fmt::format("an inclusion in {} variables", state_.size()); }

private:
    static Vector times(const Operator& map, const Vector& z) {
        Vector image(z.size(), 0.0);
        if (map) map->apply(z, image);
        return image;
    }

    // (M + C) z
    Vector forward_part(const Vector& z) const {
        Vector sum(z.size(), 0.0);
        if (problem_.c) problem_.c(z, sum);
        add_scaled(sum, 1, times(problem_.m, z));
        return sum;
    }

    void resolve() {
        argument_ = times(problem_.h, state_);
        add_scaled(argument_, -1, forward_part(state_));
        problem_.resolvent(argument_, resolved_);
    }

    const InclusionProblem& problem_;
    Vector state_;
    Vector resolved_;
    Vector argument_;
    double unit_ = 0;  // stands for the 1 in a denominator, which on tiny data would hide everything
};

}  // namespace

Result solve(const InclusionProblem& problem, const Options& options, const Tuning& tuning) {
    if (options.method != "auto" && options.method != "afba")
        fail("there is no method '{}' for an inclusion; it has afba", options.method);
    if (!problem.resolvent) fail("the resolvent is missing");
    require_given(problem.h.get(), "H");
    require_given(problem.s_inverse.get(), "the inverse of S");
    const Index size = require_positive(problem.h->rows(), "the order of H");
    for (const Operator& map : {problem.h, problem.s_inverse, problem.m}) {
        if (map && (map->rows() != size || map->columns() != size))
            fail("H, M and the inverse of S must all be {} by {}", size, size);
    }
    primal_dual::validate(tuning, size, 0);
    return run("afba", options, [&] { return std::make_unique<InclusionIteration>(problem, tuning.start_x); });
}

}  // namespace chorda::composite
