#include "engines/newton_cg/subproblem.hpp"

#include <algorithm>
#include <cmath>

#include "base/cost_model.hpp"
#include "engines/newton_cg/parameters.hpp"

namespace chorda {

Subproblem::Subproblem(const Problem& problem, const std::string& linear_solver)
    : problem_(problem),
      columns_(problem.column_halo()),
      derivative_(problem.layout->cones()),
      weight_(problem.rows(), 1.0),
      iteration_(columns_) {
    if (linear_solver == "cg" || problem.variables() == 0) return;
    if (problem.is_part()) set_curvature(Vector(problem.variables(), 1.0));
    preconditioner_ = NormalEquations::create(
        {problem.is_part() ? curvature_ : problem.p, problem.a, weight_, newton_cg.regularization}, linear_solver);
    const bool is_dear = preconditioner_->factor_cost() > newton_cg.factor_projections * derivative_.projection_cost() +
                                                              newton_cg.factor_passes * passes_cost();
    if (!preconditioner_->is_direct() || (is_dear && linear_solver != "direct")) preconditioner_.reset();
}

// Each rank factors the Hessian on its own columns, and the solutions are added up (Dryja and Widlund's additive
// Schwarz method). Of what the other ranks add there, it takes the diagonal.
void Subproblem::set_curvature(const Vector& foreign_diagonal) {
    std::vector<Triplet> entries;
    const std::vector<bool> is_shared = columns_.shared(problem_.variables());
    // A rank's entries of P need not be semidefinite by themselves, but those of its unshared columns are all there.
    problem_.p.for_each([&](Index i, Index j, double value) {
        if (i == j || (!is_shared[i] && !is_shared[j])) entries.push_back({i, j, value});
    });
    for (Index j = 0; j < problem_.variables(); ++j) {
        if (is_shared[j]) entries.push_back({j, j, foreign_diagonal[j]});
    }
    curvature_ = SparseMatrix::from_triplets(problem_.variables(), problem_.variables(), entries);
}

double Subproblem::passes_cost() const {
    return cost_model.admm_step(problem_.a.nonzeros() + problem_.p.nonzeros() + problem_.variables() +
                                problem_.rows()) /
           2;
}

void Subproblem::start(Vector x, Vector y, double penalty) {
    x_ = std::move(x);
    y_ = std::move(y);
    penalty_ = penalty;
    damping_ = newton_cg.first_damping;
    work_ = 0;
    evaluate();
}

void Subproblem::update_multipliers(double penalty) {
    y_ = projected_;
    penalty_ = penalty;
    evaluate();
}

void Subproblem::evaluate() {
    projected_ = y_;
    add_scaled(projected_, -penalty_, rows_ = problem_.slack_at(x_));
    derivative_.project(projected_);
    gradient_.assign(x_.size(), 0.0);
    add_symmetric_product(gradient_, 1, problem_.p, x_);
    double terms[] = {dot(x_, gradient_) / 2, dot(problem_.c, x_), dot(projected_, projected_) / (2 * penalty_)};
    sum_over(problem_.ranks(), terms);
    add_scaled(gradient_, 1, problem_.c);
    add_transposed_product(gradient_, 1, problem_.a, projected_);
    columns_.add_up(gradient_);
    double norms[] = {norm(projected_), norm(rows_), own_norm(columns_, gradient_), own_norm(columns_, x_), 0};
    add_scaled(rows_ = projected_, -1, y_);
    norms[4] = norm(rows_);
    norms_over(problem_.ranks(), norms);
    value_ = terms[0] + terms[1] + terms[2];
    value_size_ = terms[0] + std::abs(terms[1]) + terms[2] + norms[0] * norms[1];
    projected_norm_ = norms[0];
    gradient_norm_ = norms[2];
    x_norm_ = norms[3];
    multiplier_change_ = norms[4];
    work_ += derivative_.projection_cost() + 3 * passes_cost();
}

// The dual residual moves the objective by about |x| times its size, and the primal one by |y| times its own.
double Subproblem::goal() const {
    const double balanced = newton_cg.residual_balance * projected_norm_ / (x_norm_ + tiny) * primal_residual();
    return std::min(newton_cg.inner_accuracy * multiplier_change_, balanced);
}

Point Subproblem::point() const {
    Point point{x_, projected_, problem_.slack_at(x_), problem_.layout};
    for (Index i = 0; i < problem_.rows(); ++i) point.s[i] += (projected_[i] - y_[i]) / penalty_;
    return point;
}

void Subproblem::multiply_by_hessian(ConstSpan in, Span out) {
    fill(rows_, 0);
    add_product(rows_, penalty_, problem_.a, in);
    derivative_.apply(image_ = rows_);
    add_scaled(image_, damping_, rows_);
    for (Index j = 0; j < length(in); ++j) out[j] = newton_cg.regularization * in[j];
    columns_.clear_ghosts(out);
    add_transposed_product(out, 1, problem_.a, image_);
    add_symmetric_product(out, 1, problem_.p, in);
    columns_.add_up(out);
    work_ += derivative_.product_cost() + passes_cost();
}

void Subproblem::find_direction() {
    derivative_.estimate_diagonal(weight_);
    work_ += derivative_.product_cost();
    for (double& weight : weight_) weight = penalty_ * (weight + damping_ + newton_cg.least_weight);
    Vector diagonal(x_.size(), newton_cg.regularization);
    if (!preconditioner_ || problem_.is_part()) {
        problem_.a.for_each([&](Index i, Index j, double value) { diagonal[j] += weight_[i] * value * value; });
        problem_.p.for_each([&](Index i, Index j, double value) { diagonal[j] += i == j ? value : 0; });
        Vector foreign = diagonal;
        columns_.add_up(diagonal);
        std::ranges::transform(diagonal, foreign, foreign.begin(), std::minus());
        if (preconditioner_) set_curvature(foreign);
    }
    if (preconditioner_) {
        preconditioner_->factor();
        work_ += preconditioner_->factor_cost();
    }
    Vector right_side;
    const auto precondition = [&](ConstSpan in, Span out) {
        if (preconditioner_) {
            right_side.assign(in.begin(), in.end());
            fill(out, 0);
            preconditioner_->solve(right_side, out, infinity);
            work_ += preconditioner_->solve_cost();
        } else {
            copy(quotient(in, diagonal), out);
        }
        columns_.add_up(out);
    };
    direction_.assign(x_.size(), 0.0);
    iteration_.solve([&](ConstSpan in, Span out) { multiply_by_hessian(in, out); }, precondition, gradient_, direction_,
                     std::max(newton_cg.linear_accuracy * gradient_norm(), std::min(goal(), gradient_norm()) / 2),
                     newton_cg.most_products);
}

// The function is convex, so its slope along the line rises. Near the answer rounding hides the value's fall, and the
// slope alone decides.
bool Subproblem::descend() {
    find_direction();
    const Vector from = x_;
    const double first_value = value_;
    const double rounding = newton_cg.rounding * value_size_;
    const double first_slope = -dot(columns_, gradient_, direction_);
    double step = 1;
    for (Index trial = 0; first_slope < 0 && trial < newton_cg.most_trials; ++trial) {
        add_scaled(x_ = from, -step, direction_);
        evaluate();
        const double slope = -dot(columns_, gradient_, direction_);
        const double gain = (value_ - first_value) / (step * first_slope);
        const bool is_hidden = std::abs(value_ - first_value) < rounding;
        if (is_hidden ? slope < -newton_cg.sufficient_flattening * first_slope : gain > newton_cg.sufficient_decrease) {
            damping_ *= step < 1 ? std::min(newton_cg.damping_rise / step, newton_cg.most_damping_rise)
                        : slope > -newton_cg.overshoot * first_slope ? 2
                                                                     : 0.5;
            damping_ = std::clamp(damping_, newton_cg.least_damping, 1.0);
            return true;
        }
        const double best = is_hidden ? first_slope / (first_slope - slope) : 0.5 / (1 - gain);
        step *= best > newton_cg.least_backtrack ? std::min(best, newton_cg.most_backtrack) : newton_cg.least_backtrack;
    }
    x_ = from;
    evaluate();
    return false;
}

}  // namespace chorda
