// Split and block problems in the form that the saddle methods take.
#include <algorithm>
#include <cmath>

#include "base/error.hpp"
#include "composite/monitor.hpp"
#include "composite/primal_dual/optimality.hpp"
#include "composite/primal_dual/preconditioner.hpp"
#include "composite/primal_dual/restarted.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda::composite {
namespace primal_dual {
namespace {

struct Blocks {
    std::vector<Function> functions;
    Indices starts{0};
    Vector b;
};

/// Gives every piece but the smooth ones a value, and checks that the sizes fit.
SplitProblem completed(SplitProblem problem) {
    Index size = problem.size;
    const auto learn = [&](Index other) { size = size == any_size ? other : size; };
    if (problem.map) learn(problem.map->columns());
    if (problem.f) learn(problem.f->size());
    if (problem.g) learn(problem.g->size());
    if (problem.h && !problem.map) learn(problem.h->size());
    if (size == any_size) fail("no piece of the problem has a size, so `size` must be given");
    problem.size = require_positive(size, "the size of x");
    if (!problem.h && (problem.map || problem.l_conjugate)) fail("the problem has an operator or l, but no h");
    if (!problem.map) problem.map = identity(size);
    if (!problem.g) problem.g = zero_function();
    if (!problem.h) problem.h = zero_function();
    require_size(problem.map->columns(), size, "the operator's input");
    require_positive(problem.map->rows(), "the operator's row count");
    require_size(problem.g->size(), size, "g");
    require_size(problem.h->size(), problem.map->rows(), "h");
    if (problem.f) {
        require_size(problem.f->size(), size, "f");
        if (problem.f->lipschitz() != infinity)
            require_nonnegative(problem.f->lipschitz(), "the Lipschitz constant of f");
    }
    if (problem.l_conjugate) {
        require_size(problem.l_conjugate->size(), problem.map->rows(), "the conjugate of l");
        require_nonnegative(problem.l_conjugate->lipschitz(), "the Lipschitz constant of the conjugate of l");
    }
    return problem;
}

class SplitIteration final : public Iteration {
public:
    SplitIteration(const SplitProblem& problem, Blocks blocks, const Recipe& recipe, double tolerance)
        : problem_(completed(problem)), optimality_(problem_), tolerance_(tolerance) {
        const Index rows = problem_.map->rows();
        validate(recipe.tuning, problem_.size, rows);
        scaling_ = {Vector(rows, 1.0), Vector(problem_.size, 1.0)};
        saddle_ = {problem_.f,
                   problem_.g,
                   problem_.map,
                   conjugate_with_workspace(problem_.h),
                   problem_.l_conjugate,
                   1,
                   !problem.map,
                   std::move(blocks.functions),
                   std::move(blocks.starts),
                   std::move(blocks.b)};
        if (recipe.backtracks) saddle_.f = std::make_shared<CurvatureProbe>(problem_.f);
        if (!recipe.as_printed && problem.map && stored(*problem.map)) precondition();
        if (const auto* stack = dynamic_cast<const StackedOperator*>(problem.map.get());
            stack != nullptr && !recipe.as_printed && !problem_.l_conjugate)
            balance_parts(*stack);
        if (problem.map) saddle_.map_norm = require_nonnegative(saddle_.map->norm(), "the operator's norm");
        if (saddle_.map_norm == 0) saddle_.map_norm = 1;
        method_ = std::make_unique<Restarted>(saddle_, recipe);

        const Tuning& given = recipe.tuning;
        Pair first{given.start_x.empty() ? Vector(problem_.size, 0.0) : quotient(given.start_x, scaling_.column),
                   given.start_y.empty() ? Vector(rows, 0.0) : quotient(given.start_y, scaling_.row)};
        if (recipe.backtracks) saddle_.g->prox(first.x, tiny);  // f may be finite only in the domain of g
        method_->start(first, recipe.as_printed ? 1 : first_weight());
    }

    void step() override { method_->step(); }
    bool check_due() const override { return method_->check_due(); }
    bool stalled() const override { return least_squares_; }
    bool prefers_last() const override { return least_squares_; }
    std::string describe() const override { return method_->describe(); }

    std::string hint() const override {
        return least_squares_ ? "Ax = b has no solution; x is the best least-squares solution, and y has no meaning"
                              : "";
    }

    void measure(Result& point) override {
        const Pair& now = method_->point();
        point.x = product(now.x, scaling_.column);
        point.y = product(now.y, scaling_.row);
        optimality_.measure(point);
        if (!saddle_.b.empty() && point.error > tolerance_ && optimality_.stationarity() <= tolerance_) {
            least_squares_ = solves_normal_equations();
        }
    }

private:
    // A smooth term has one Lipschitz constant, so scaling its side would only shorten the steps. The rows of a block
    // problem keep their weights, which define its least-squares solutions.
    void precondition() {
        const bool keeps_columns = problem_.f || problem_.g->strong_convexity() > 0 || !saddle_.b.empty();
        const bool keeps_rows = problem_.l_conjugate || !saddle_.b.empty();
        if (keeps_columns && keeps_rows) return;
        const Preconditioner::Fit keep = [](Vector& factors) { fill(factors, 0); };
        const StoredOperator& map = *stored(*problem_.map);
        scaling_ = Preconditioner::find(map, keeps_rows ? keep : fit_to(problem_.h),
                                        keeps_columns ? keep : fit_to(problem_.g));
        saddle_.map = scaling_.apply(map);
        saddle_.g = rescaled(problem_.g, scaling_.column);
        rescale_h();
    }

    // Each part gets the norm one, unless h couples them.
    void balance_parts(const StackedOperator& stack) {
        Vector factors;
        Vector rows;
        for (const Operator& part : stack.parts()) {
            const double size = require_nonnegative(part->norm(), "an operator's norm");
            factors.push_back(size > 0 ? 1 / size : 1);
            rows.insert(rows.end(), part->rows(), factors.back());
        }
        Vector fitted = rows;
        problem_.h->fit_steps(fitted);
        if (fitted != rows) return;
        scaling_.row = std::move(rows);
        saddle_.map = std::make_shared<StackedOperator>(stack.parts(), std::move(factors));
        rescale_h();
    }

    void rescale_h() { saddle_.h_conjugate = conjugate_with_workspace(problem_.h, scaling_.row); }

    // A guess at |y| / |x|, from the size of the cost and of the right side.
    double first_weight() const {
        const auto typical = [](const Vector& factors) { return norm(factors) / std::sqrt(length(factors)); };
        const double cost = optimality_.primal_push() * typical(scaling_.column);
        const double right_side = optimality_.dual_push() * typical(scaling_.row);
        if (cost > 0 && right_side > 0) return cost / right_side;
        // A norm has no slope at the origin, and slopes of about one elsewhere.
        if (right_side > 0) return norm(scaling_.column) / right_side;
        const double curvature = saddle_.primal_curvature();
        return curvature > 0 ? curvature / saddle_.map_norm : 1;
    }

    // The residual must be orthogonal to A's columns well beyond what a merely ill-conditioned system would show.
    bool solves_normal_equations() const {
        Vector residual = optimality_.image();
        add_scaled(residual, -1, saddle_.b);
        Vector slope(problem_.size);
        problem_.map->apply_transposed(residual, slope);
        return norm(slope) <= std::min(tolerance_, 1e-8) * saddle_.map_norm * norm(residual);
    }

    SplitProblem problem_;
    Optimality optimality_;
    double tolerance_;
    Preconditioner scaling_;
    Saddle saddle_;
    std::unique_ptr<Restarted> method_;
    bool least_squares_ = false;
};

Result run_split(const SplitProblem& problem, Blocks blocks, const char* usual, const Options& options,
                 const Tuning& tuning) {
    const bool as_printed = checked_settings(options).as_printed() || tuning.primal_step > 0 || tuning.dual_step > 0;
    const Recipe recipe{options.method == "auto" ? usual : options.method, tuning, as_printed, options.seed, true,
                        problem.f && problem.f->lipschitz() == infinity};
    return run(recipe.name, options,
               [&] { return std::make_unique<SplitIteration>(problem, std::move(blocks), recipe, options.tolerance); });
}

}  // namespace
}  // namespace primal_dual

Result solve(const SplitProblem& problem, const Options& options, const Tuning& tuning) {
    const bool backtracks = problem.f && problem.f->lipschitz() == infinity;
    return primal_dual::run_split(problem, {}, (problem.map || backtracks) && tuning.batch == 0 ? "snca" : "sfdr",
                                  options, tuning);
}

Result solve(const BlockProblem& problem, const Options& options, const Tuning& tuning) {
    require_given(problem.a.get(), "the operator of a block problem");
    require_size(length(problem.b), problem.a->rows(), "b");
    require_finite(problem.b, "b");
    const Index columns = require_positive(problem.a->columns(), "the operator's column count");
    Indices sizes = problem.sizes;
    if (sizes.size() == 1) {
        const Index size = require_positive(sizes[0], "the size of a block");
        sizes.assign(columns / size, size);
        if (columns % size > 0) sizes.push_back(columns % size);
    }
    primal_dual::Blocks blocks{problem.functions, {0}, problem.b};
    if (blocks.functions.size() == 1) blocks.functions.assign(sizes.size(), problem.functions[0]);
    for (const Index size : sizes) blocks.starts.push_back(blocks.starts.back() + size);
    if (blocks.starts.back() != columns)
        fail("the blocks have {} variables, but A has {} columns", blocks.starts.back(), columns);
    const SplitProblem split{nullptr, separable_sum(blocks.functions, sizes), box(problem.b, problem.b),
                             stored(*problem.a) ? problem.a : sparse_operator(entries_of(*problem.a))};
    return primal_dual::run_split(split, std::move(blocks), "block-pda", options, tuning);
}

}  // namespace chorda::composite
