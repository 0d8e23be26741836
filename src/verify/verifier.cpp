#include "verify/verifier.hpp"

#include "linalg/vector_ops.hpp"
#include "problem/membership.hpp"
#include "verify/face_proof.hpp"
#include "verify/factor_polish.hpp"
#include "verify/idle_rows.hpp"
#include "verify/rays.hpp"

namespace chorda {
namespace {

// The data's rounding moves the objective by about as much, and an answer may be this many tolerances off.
constexpr double rounding_allowance = 3;

// A lifted point that is this many tolerances off is worth more steps, where an engine can still take some.
constexpr double near_lift = 3;

constexpr double negligible_share = 1e-3;  // of the tolerance, for the rounding in a sum

class OptimalityTest {
public:
    OptimalityTest(const NaturalProblem& natural, const NaturalUnits& units, double tolerance)
        : natural_(natural), tolerance_(tolerance) {
        for (const Boost& boost : units.boosts) rounding_ = std::max(rounding_, boost.rounding / rounding_allowance);
    }

    // There are two ways to give a decomposed y a PSD completion. Neither is always the gentler, and the first is
    // cheaper.
    Verdict run(Point point) const {
        natural_.move_into_cones(point, false);
        if (!point.layout->is_decomposed()) return judge(std::move(point));
        // The two share one slack, since this is where a solve's memory peaks.
        Point second{point.x, point.y, {}, point.layout, point.factors, point.proved};
        Verdict shifted = judge(std::move(point));
        if (shifted.holds || on_all(second.layout->ranks(), shifted.point.y == second.y) || !factor_dual_blocks(second))
            return shifted;
        polish_factors(natural_.given(), second);
        second.s = std::move(shifted.point.s);
        Verdict factored = judge(std::move(second));
        if (factored.error < shifted.error) return factored;
        shifted.point.s = std::move(factored.point.s);
        return shifted;
    }

private:
    Verdict judge(Point point) const {
        natural_.move_into_cones(point, true);
        Residuals residuals(natural_.given());
        Verdict verdict{.measures = residuals.measure_to(negligible_share * tolerance_, point)};
        verdict.detail = judge_on_own_scale(natural_, point, residuals);
        verdict.detail.failure.note(residuals.error());
        verdict.detail.failure.note(Test::rounded_sides, rounding_);
        verdict.error = verdict.detail.failure.error;
        verdict.holds = verdict.error <= tolerance_;
        verdict.point = std::move(point);
        return verdict;
    }

    const NaturalProblem& natural_;
    double tolerance_;
    double rounding_ = 0;
};

}  // namespace

Index Verifier::broken_link(const std::shared_ptr<const FaceChain>& chain) {
    if (!proof_ || !proof_->is_of(chain)) proof_ = std::make_shared<FaceProof>(problem_, chain);
    return proof_->broken_link();
}

// NOLINTNEXTLINE(misc-no-recursion): the point on the face has no chain
Verdict Verifier::verify(Point candidate, Status claim, double tolerance, bool is_rough) {
    if (!candidate.faces) return verify_ordinary(std::move(candidate), claim, tolerance, is_rough);
    if (!is_finite(candidate) || broken_link(candidate.faces) > 0) return {};
    Verdict lifted;
    if (std::optional<Point> point = proof_->lift(candidate, claim, tolerance))
        lifted = verify_ordinary(std::move(*point), claim, tolerance, is_rough);
    if (lifted.holds || (claim == Status::optimal && lifted.error < near_lift * tolerance && is_rough)) return lifted;
    Verdict on_face = proof_->verify(std::move(candidate), claim, tolerance, is_rough);
    return on_face.holds || !(lifted.error <= on_face.error) ? std::move(on_face) : std::move(lifted);
}

Verdict Verifier::verify_ordinary(Point candidate, Status claim, double tolerance, bool is_rough) {
    if (!is_finite(candidate)) return {};
    if (const auto fewer = claim == Status::optimal ? WithoutIdleRows::find(problem_, candidate) : std::nullopt) {
        const NaturalUnits own_units(fewer->problem());
        const NaturalProblem natural(fewer->problem(), own_units);
        Verdict verdict = OptimalityTest(natural, own_units, tolerance).run(fewer->restricted(candidate));
        if (verdict.holds && verdict.point.x == candidate.x) {
            verdict.point = fewer->extended(verdict.point);
            verdict.measures = Residuals(problem_).measure_to(negligible_share * tolerance, verdict.point);
            if (verdict.measures.error() <= tolerance) return verdict;
        }
    }
    std::optional<Problem> restated;
    if (candidate.layout != problem_.layout) restated = with_layout(problem_, candidate.layout);
    // Its layout may lack some of the data.
    if (on_any(problem_.ranks(), restated && restated->a.nonzeros() != problem_.a.nonzeros())) return {};
    const NaturalProblem natural(restated ? *restated : problem_, units());
    if (claim == Status::optimal) return OptimalityTest(natural, units(), tolerance).run(std::move(candidate));
    return verify_ray(natural, std::move(candidate), claim == Status::primal_infeasible, is_rough);
}

Verdict Verifier::measure(Point candidate) const {
    if (!is_finite(candidate)) return {};
    candidate.faces.reset();
    const Problem restated = with_layout(problem_, candidate.layout);
    const Measures measures = Residuals(restated).measure(candidate);
    return {.point = std::move(candidate), .measures = measures};
}

}  // namespace chorda
