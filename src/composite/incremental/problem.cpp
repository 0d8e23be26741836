#include "composite/incremental/problem.hpp"

#include <algorithm>
#include <cmath>

#include "base/error.hpp"
#include "base/random.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda::composite {
namespace {

void validate_rows(const IncrementalProblem& problem) {
    if (length(problem.b) != (problem.a ? problem.a->rows() : 0)) {
        fail("b has {} entries, but A has {} rows", problem.b.size(), problem.a ? problem.a->rows() : 0);
    }
    if (problem.a) require_size(problem.a->columns(), problem.size, "a row of A");
    require_finite(problem.b, "b");
    for (const Set& cone : problem.cones) {
        require_given(cone.get(), "a cone");
        require_positive(cone->size(), "the size of a cone");
    }
    if (problem.equalities < 0 || problem.equalities > linear_rows(problem)) {
        fail("{} equalities and the cones' {} rows do not fit in {} rows", problem.equalities,
             length(problem.b) - linear_rows(problem), problem.b.size());
    }
    const Indices& starts = problem.block_starts;
    if (!starts.empty() && (starts[0] != 0 || !std::ranges::is_sorted(starts) || starts.back() > length(problem.b))) {
        fail("block_starts must ascend from 0 to at most {}, the number of rows", problem.b.size());
    }
    Index first = linear_rows(problem);
    for (const Set& cone : problem.cones) {
        const auto next = std::ranges::upper_bound(starts, first);
        first += cone->size();
        if (next != starts.end() && *next < first) fail("the block that starts at row {} splits a cone", *next);
    }
}

void validate_parameters(const IncrementalOptions& options) {
    for (const auto& [name, value] : {std::pair{"step", options.step},
                                      {"decay", options.decay},
                                      {"regularization", options.regularization},
                                      {"strong_convexity", options.strong_convexity},
                                      {"dual_bound", options.dual_bound},
                                      {"penalty", options.penalty},
                                      {"accuracy", options.accuracy},
                                      {"radius", options.radius},
                                      {"gradient_bound", options.gradient_bound}}) {
        if (value && !(*value > 0 && *value < infinity)) fail("{} is {}; it must be positive and finite", name, *value);
    }
    if (!(options.averaging >= 0 && options.averaging < 1))
        fail("averaging is {}; it must lie in [0, 1)", options.averaging);
    if (options.algorithm < 1 || options.algorithm > 7) fail("algorithm is {}; it must be 1 to 7", options.algorithm);
    if (!(options.failure_probability > 0 && options.failure_probability < 0.5)) {
        fail("failure_probability is {}; it must lie between 0 and 0.5", options.failure_probability);
    }
}

Vector applied(const LinearOperator& map, ConstSpan x) {
    Vector image(map.rows());
    map.apply(x, image);
    return image;
}

// Each common part is compared by its effect on one vector.
void require_common_parts(const IncrementalProblem& problem, Communicator& ranks) {
    const auto require_same = [&](std::string_view name, double value) {
        double ends[] = {value, -value};
        max_over(ranks, Span(ends));
        if (ends[0] + ends[1] <= 1e-12 * std::abs(ends[0])) return;
        fail("{} differs from rank to rank; only rows, terms, constraints and maps are a rank's own", name);
    };
    require_same("the number of variables", static_cast<double>(problem.size));
    const Vector probe = Random().vector(problem.size);
    require_same("c", dot(problem.c, ConstSpan(probe).first(problem.c.size())));
    require_same("P", problem.p ? dot(applied(*problem.p, probe), probe) : 0);
    require_same("l1_weight", problem.l1_weight);
    for (const double reach : {-1e6, 1e6}) {
        Vector far = probe;
        scale(far, reach);
        if (problem.domain) problem.domain->project(far);
        require_same("the domain", dot(far, probe));
    }
    require_same("the start", dot(first_point(problem), probe));
}

struct Stationarity {
    double residual = 0;  ///< the part of the gradient that no finite move can answer
    double gap = 0;       ///< the fall of the linearized Lagrangian over the domain
};

// `gradient` is the Lagrangian's, with sign(x) as the subgradient of the l1 norm.
Stationarity stationarity(const IncrementalProblem& problem, const Vector& x, const Vector& gradient) {
    Vector lower;
    Vector upper;
    Vector point = x;
    if (!domain_bounds(problem, lower, upper)) {
        if (problem.domain->radius(problem.size) < infinity) {
            return {0, dot(gradient, x) - problem.domain->minimize_linear(gradient, 1e-9 * norm(gradient), point)};
        }
        add_scaled(point, -1, gradient);
        problem.domain->project(point);
        add_scaled(point, -1, x);
        return {norm(point), std::abs(dot(point, gradient)) + norm(point) * norm(x)};
    }
    const double weight = problem.l1_weight;
    double gap = 0;
    for (Index j = 0; j < problem.size; ++j) {
        const double smooth = gradient[j] - weight * sign_of(x[j]);
        const double slope =
            std::clamp(smooth, upper[j] < infinity ? -infinity : -weight, lower[j] > -infinity ? infinity : weight);
        const double best = slope > weight    ? lower[j]
                            : slope < -weight ? upper[j]
                                              : std::clamp(0.0, lower[j], upper[j]);
        point[j] = smooth - slope;
        gap += slope * (x[j] - best) + weight * (std::abs(x[j]) - std::abs(best)) + std::abs(point[j] * x[j]);
    }
    return {norm(point), gap};
}

// The rows and constraints count as the gradient of their squared violation, which `excess` holds.
Vector map_value(const IncrementalProblem& problem, const Vector& x, const Vector& excess, Communicator& ranks) {
    Vector sum(problem.size, 0.0);
    if (!excess.empty() && problem.a) problem.a->apply_transposed(ConstSpan(excess).first(problem.b.size()), sum);
    for (Index k = 0; !excess.empty() && k < length(problem.constraints); ++k)
        problem.constraints[k]->add_gradient(x, excess[length(problem.b) + k], sum);
    Vector value(problem.size, 0.0);
    for (const auto& map : problem.maps) {
        map(x, value);
        add_scaled(sum, 1, value);
    }
    sum_over(ranks, sum);
    return sum;
}

double natural_residual(const IncrementalProblem& problem, const Vector& x, const Vector& value) {
    Vector moved = x;
    add_scaled(moved, -1, value);
    if (problem.domain) problem.domain->project(moved);
    add_scaled(moved, -1, x);
    return norm(moved);
}

// The gap max F(x)'(x - y) over the domain is zero just at a solution, and bounds that of Kaushik, Samadi and
// Yousefian. By monotonicity F(x)'(x - x*) >= 0, so for any t >= 0 the gap of ∇f + t F bounds how far f is above its
// least.
double inequality_error(const IncrementalProblem& problem, const Result& point, const Vector& value,
                        Communicator& ranks) {
    const Vector& x = point.x;
    if (!all_finite(value)) return infinity;
    const IncrementalProblem bare{.size = problem.size, .domain = problem.domain};
    const Stationarity own = stationarity(bare, x, value);
    const double first = norm(map_value(problem, first_point(problem), {}, ranks));
    const double size = (first > 0 ? std::min(first, 1.0) : 1) + norm(value);
    const double error = std::max(own.gap / (size * (1 + norm(x))), own.residual / size);

    const Vector gradient = objective_gradient(problem, x, ranks);
    constexpr int steps_per_doubling = 16, doublings = 8;  // of t, each way from where the two terms are of one size
    double least = infinity;
    for (int k = -steps_per_doubling * doublings - 1; k <= steps_per_doubling * doublings; ++k) {
        const double weight =
            k < -steps_per_doubling * doublings ? 0 : std::exp2(static_cast<double>(k) / steps_per_doubling);
        Vector sum = gradient;
        add_scaled(sum, weight * norm(gradient) / (norm(value) + std::sqrt(tiny)), value);
        const Stationarity found = stationarity(problem, x, sum);
        least = std::min(least,
                         std::max(found.gap / (1 + std::abs(point.objective)), found.residual / (1 + norm(gradient))));
    }
    return std::max(error, least);
}

}  // namespace

void validate(const IncrementalProblem& problem, const IncrementalOptions& options) {
    require_positive(problem.size, "the number of variables");
    if (problem.size > std::numeric_limits<std::int32_t>::max()) fail("{} variables are too many", problem.size);
    for (const auto& [name, values] : {std::pair{"c", &problem.c}, {"the start", &problem.start}}) {
        if (!values->empty()) require_size(length(*values), problem.size, name);
        require_finite(*values, name);
    }
    if (problem.p) require_size(problem.p->rows(), problem.size, "a column of P");
    if (problem.p) require_size(problem.p->columns(), problem.size, "a row of P");
    require_nonnegative(problem.l1_weight, "l1_weight");
    for (const auto& [name, functions] :
         {std::pair{"a term", &problem.terms}, {"a constraint", &problem.constraints}}) {
        for (const Smooth& function : *functions) {
            require_given(function.get(), name);
            require_size(function->size(), problem.size, name);
        }
    }
    if (!std::ranges::all_of(problem.maps, [](const auto& map) { return bool(map); })) fail("a map is empty");
    if (problem.domain) require_size(problem.domain->size(), problem.size, "the domain");
    validate_rows(problem);
    validate_parameters(options);
    if (ranks_of(options).size() > 1) require_common_parts(problem, ranks_of(options));
}

Totals totals_of(const IncrementalProblem& problem, Communicator& ranks) {
    const auto total = [&](const auto& part) {
        return static_cast<Index>(sum_over(ranks, static_cast<double>(part.size())));
    };
    return {total(problem.b), total(problem.cones), total(problem.terms), total(problem.constraints),
            total(problem.maps)};
}

bool runs_as_printed(const IncrementalOptions& options) {
    return options.preset == "paper" || options.step || options.regularization || options.penalty || options.accuracy;
}

Index linear_rows(const IncrementalProblem& problem) {
    Index rows = length(problem.b);
    for (const Set& cone : problem.cones) rows -= cone->size();
    return rows;
}

Vector first_point(const IncrementalProblem& problem) {
    Vector x = problem.start.empty() ? Vector(problem.size, 0.0) : problem.start;
    if (problem.domain) problem.domain->project(x);
    return x;
}

bool domain_bounds(const IncrementalProblem& problem, Vector& lower, Vector& upper) {
    lower.assign(problem.size, -infinity);
    upper.assign(problem.size, infinity);
    return !problem.domain || box_bounds(*problem.domain, lower, upper);
}

double objective_value(const IncrementalProblem& problem, ConstSpan x, Communicator& ranks) {
    double value = problem.c.empty() ? 0 : dot(problem.c, x);
    if (problem.p) value += dot(applied(*problem.p, x), x) / 2;
    for (const double entry : x) value += problem.l1_weight * std::abs(entry);
    if (!ranks.is_root()) value = 0;
    for (const Smooth& term : problem.terms) value += term->value(x);
    return sum_over(ranks, value);
}

Vector objective_gradient(const IncrementalProblem& problem, ConstSpan x, Communicator& ranks) {
    Vector gradient = problem.p ? applied(*problem.p, x) : Vector(problem.size, 0.0);
    if (!problem.c.empty()) add_scaled(gradient, 1, problem.c);
    for (Index j = 0; j < problem.size; ++j) gradient[j] += problem.l1_weight * sign_of(x[j]);
    if (!ranks.is_root()) fill(gradient, 0);
    for (const Smooth& term : problem.terms) term->add_gradient(x, 1, gradient);
    sum_over(ranks, gradient);
    return gradient;
}

void project_on_dual_cone(const ConvexSet& cone, Span values, Vector& work) {
    work.assign(values.begin(), values.end());
    scale(work, -1);
    cone.project(work);
    add_scaled(values, 1, work);
}

void assess(const IncrementalProblem& problem, Result& point, Communicator& ranks) {
    Vector& x = point.x;
    Vector& y = point.y;
    if (problem.domain) problem.domain->project(x);
    Vector excess = problem.a ? applied(*problem.a, x) : Vector();
    add_scaled(excess, -1, problem.b);
    for (const Smooth& constraint : problem.constraints) excess.push_back(constraint->value(x));

    double slackness = 0;
    const auto take_rows = [&](Index first, Index last, double floor) {
        for (Index i = first; i < last; ++i) {
            y[i] = std::max(y[i], floor);
            slackness += std::abs(y[i] * excess[i]);
            excess[i] = std::max(excess[i], floor);
        }
    };
    Index first = linear_rows(problem);
    take_rows(0, problem.equalities, -infinity);
    take_rows(problem.equalities, first, 0);
    take_rows(length(problem.b), length(y), 0);
    Vector work;
    for (const Set& cone : problem.cones) {
        const Span multipliers = Span(y).subspan(first, cone->size());
        const Span own = Span(excess).subspan(first, cone->size());
        project_on_dual_cone(*cone, multipliers, work);
        slackness += std::abs(dot(multipliers, own));
        project_on_dual_cone(*cone, own, work);
        first += cone->size();
    }
    point.objective = objective_value(problem, x, ranks);
    point.violation = std::sqrt(sum_over(ranks, all_finite(y) ? square(norm(excess)) : not_a_number));
    // The largest entry of b, since its norm would hide a violated row among a million.
    const double infeasibility = point.violation / (1 + max_over(ranks, max_abs(problem.b)));
    if (on_any(ranks, !problem.maps.empty())) {
        point.violation = std::hypot(point.violation, natural_residual(problem, x, map_value(problem, x, {}, ranks)));
        point.error =
            std::max(infeasibility, inequality_error(problem, point, map_value(problem, x, excess, ranks), ranks));
        return;
    }

    Vector gradient(problem.size, 0.0);
    if (problem.a) problem.a->apply_transposed(ConstSpan(y).first(problem.b.size()), gradient);
    for (Index k = 0; k < length(problem.constraints); ++k)
        problem.constraints[k]->add_gradient(x, y[first + k], gradient);
    sum_over(ranks, gradient);
    slackness = sum_over(ranks, slackness);
    const Vector own_gradient = objective_gradient(problem, x, ranks);
    add_scaled(gradient, 1, own_gradient);
    const Stationarity dual =
        all_finite(gradient) ? stationarity(problem, x, gradient) : Stationarity{infinity, infinity};
    point.error = std::max({(dual.gap + slackness) / (1 + std::abs(point.objective)), infeasibility,
                            dual.residual / (1 + norm(own_gradient))});
}

}  // namespace chorda::composite
