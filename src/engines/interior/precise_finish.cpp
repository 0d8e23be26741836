#include "engines/interior/precise_finish.hpp"

#include "base/memory.hpp"
#include "engines/interior/forecast.hpp"
#include "engines/interior/parameters.hpp"
#include "linalg/vector_ops.hpp"
#include "transform/stages.hpp"

namespace chorda {
namespace {

const Problem& checked_for_room(const Problem& problem) {
    require_memory(interior_bytes(*problem.layout, problem.variables(), interior.finish_bytes_per_row),
                   "the double-double finish");
    return problem;
}

}  // namespace

PreciseFinish::PreciseFinish(const Problem& scaled, Path path, const Iterate<double>& start)
    : real_form_(scaled, {embed_cones(ConeKind::complex_psd)}),
      follower_(checked_for_room(real_form_.result()), make_kkt_solver<DoubleDouble>) {
    const Point point = real_form_.forward({start.x, start.y, start.s, scaled.layout});
    follower_.start(path, {converted<DoubleDouble>(point.x), converted<DoubleDouble>(point.y),
                           converted<DoubleDouble>(point.s), start.tau, start.kappa});
}

Point PreciseFinish::point() const {
    const auto& [x, y, s, tau, kappa] = follower_.iterate();
    const auto over_tau = [factor = 1 / tau](const std::vector<DoubleDouble>& values) {
        Vector result(values.size());
        for (Index i = 0; i < length(values); ++i) result[i] = rounded(factor * values[i]);
        return result;
    };
    return real_form_.backward({over_tau(x), over_tau(y), over_tau(s), real_form_.result().layout}, PointKind::optimum);
}

void repair_slack(const Problem& problem, Point& point) {
    constexpr double rounding = 8 * machine_epsilon;
    std::vector<DoubleDouble> exact = converted<DoubleDouble>(problem.b);
    add_product(exact, -1, problem.a, converted<DoubleDouble>(point.x));
    Vector terms(problem.rows(), 0.0);
    problem.a.for_each([&](Index i, Index j, double value) { terms[i] += std::abs(value * point.x[j]); });
    const Layout& layout = *problem.layout;
    for (Index k = 0; k < layout.count(); ++k) {
        for (Index i = layout.first_row(k); !layout.cone(k).is_zero() && i < layout.first_row(k + 1); ++i) {
            if (std::abs(exact[i].high - point.s[i]) <= rounding * (terms[i] + std::abs(problem.b[i])))
                point.s[i] = exact[i].high;
        }
    }
}

}  // namespace chorda
