#include "verify/diagnosis.hpp"

#include <fmt/format.h>

namespace chorda {
namespace {

/// The sizes from which a symptom is taken for the cause.
constexpr struct {
    double near_ray = 1e-5;
    double growth = 1e4;  ///< of x or y over the data
    double unit_spread = 1e6;
    double last_digits = 1e-9;
} telling;

// "Primal" and "dual" are the author's.
std::string name_of(Test test, const Convention& convention) {
    const char* rows = convention.dualized ? "dual" : "primal";
    const char* columns = convention.dualized ? "primal" : "dual";
    switch (test) {
        case Test::primal_residual:
        case Test::dual_residual:
            return fmt::format("the {} residual", test == Test::primal_residual ? rows : columns);
        case Test::row_shift:
        case Test::column_shift:
            return fmt::format("the {} residual times its multipliers", test == Test::row_shift ? rows : columns);
        case Test::own_rows:
        case Test::own_columns:
            return fmt::format("the {} residual on its own scale", test == Test::own_rows ? rows : columns);
        case Test::primal_distance:
        case Test::dual_distance:
            return fmt::format("the distance to the {} equations", test == Test::primal_distance ? rows : columns);
        case Test::rounded_sides:
            return "the rounding in a rotated cone";
        default:
            return "the gap";
    }
}

const char* cause_of(const Symptoms& symptoms) {
    const OwnScale& detail = symptoms.best.detail;
    if (symptoms.has_sharp_ray)
        return "the problem looks infeasible or unbounded, but some of its numbers are so large that rounding keeps "
               "the "
               "ray from being a proof. Try leaving out bounds that stand for infinity";
    if (symptoms.least_ray_residual < telling.near_ray ||
        (has_run_out(detail) && detail.objective_growth > telling.growth))
        return "a huge solution, or none: the iterates run far out, but give no ray that is sharp enough for a proof. "
               "Try "
               "units in which the answer is near 1, or bound the variables and see whether a bound is active";
    if (has_run_out(detail))
        return "no interior: variables or multipliers grow while the objective stays put. Try writing implied "
               "equalities "
               "as equations, and removing the parts of a matrix that must be zero";
    if (symptoms.ending != Status::stalled)
        return "the solve was cut short. Try a higher limit, a warm start from this point, or another method";
    if (symptoms.best.error < telling.last_digits)
        return "double precision has no more digits to give: rounding the answer leaves that much. Try a looser "
               "tolerance";
    if (symptoms.unit_spread > telling.unit_spread || detail.failure.test == Test::rounded_sides)
        return "bad scaling: the data's units are far apart. Try units in which the variables and the rows are near 1, "
               "and leave out bounds that stand for infinity";
    return "the problem is ill-conditioned, perhaps with no interior. Try a looser tolerance, or another method";
}

// Rounded up, so that the point does pass at the figure shown.
double shown_tolerance(double error) {
    const double unit = std::pow(10.0, std::floor(std::log10(error)) - 1);
    return (std::floor(error / unit) + 1) * unit;
}

}  // namespace

bool has_run_out(const OwnScale& detail) { return std::max(detail.primal_growth, detail.dual_growth) > telling.growth; }

std::string diagnose(const Symptoms& symptoms, const Convention& convention) {
    const Verdict& best = symptoms.best;
    const std::string finding =
        best.error < infinity
            ? fmt::format("The best point fails the test of {} at {:g}, and passes every test at {:.1e}.",
                          name_of(best.detail.failure.test, convention), symptoms.tolerance,
                          shown_tolerance(best.error))
            : fmt::format("The best point is off by {:.1e}, and there was no time to verify it.",
                          best.measures.error());
    return fmt::format("{} Likely cause: {}.", finding, cause_of(symptoms));
}

}  // namespace chorda
