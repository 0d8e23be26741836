#include "applications/derivative/derivative.hpp"

#include "applications/factors/low_rank_factor.hpp"
#include "base/error.hpp"
#include "base/random.hpp"
#include "linalg/vector_ops.hpp"
#include "problem/dual_matrix.hpp"
#include "transform/scaling.hpp"
#include "transform/stages.hpp"

namespace chorda {
namespace {

// Of a block in the scaled problem, with the rows made orthogonal again there.
DenseMatrix scaled_factor(const Point& optimum, const Layout& layout, const Scaling& scaling, Index cone,
                          bool of_slack) {
    Point scaled{.layout = make_layout({layout.cone(cone)})};
    DenseMatrix& factor = scaled.factors[0] = low_rank_factor(optimum, cone, of_slack, 0);
    const ConstSpan units = layout.part(scaling.row, cone);
    layout.cone(cone).for_each_position([&](Index i, Position at) {
        if (at.row == at.column)
            scale(factor.column(at.row), std::sqrt(of_slack ? scaling.primal * units[i] : scaling.dual / units[i]));
    });
    return low_rank_factor(scaled, 0, false, 0);
}

}  // namespace

SolutionDerivative::SolutionDerivative(Problem problem, const Point& optimum) : problem_(std::move(problem)) {
    const Layout& layout = *problem_.layout;
    const Point given{optimum.x, transfer(optimum.y, *optimum.layout, layout),
                      transfer(optimum.s, *optimum.layout, layout), problem_.layout};
    stages_.emplace(problem_, std::vector{embed_cones(ConeKind::box), scale_by([](const Problem& source) {
                                              return Scaling::equilibrate(source, Units::inferred);
                                          })});

    // Either side may be all but zero, and is then measured against the data that it would balance.
    constexpr double least_share = 1e-2;
    Scaling& scaling = stages_->get<ScaledProblem>().scaling;
    const Point rough = stages_->forward(given);
    const auto unit = [](double size, double data) {
        return std::max(size, data) > 0 ? 1 / std::max(size, least_share * data) : 1;
    };
    scaling.primal *= unit(std::max(median_size(rough.s), max_abs(rough.x)), median_size(stages_->result().b));
    scaling.dual *= unit(max_abs(rough.y), max_abs(stages_->result().c));
    const Pipeline unboxed(problem_, {embed_cones(ConeKind::box)});
    stages_->get<ScaledProblem>().update(unboxed.result());

    const Problem& scaled = stages_->result();
    linearization_.emplace(scaled, stages_->forward(given), [&](Index cone, bool of_slack) {
        return scaled_factor(optimum, *scaled.layout, scaling, cone, of_slack);
    });
    point_ = stages_->backward(linearization_->point(), PointKind::optimum);

    constexpr double solved = 1e-6, polished = 1e-10;
    if (const Index cone = linearization_->kink(); cone >= 0) {
        warning_ = fmt::format("strict complementarity fails in cone {} ({})", cone, name_of(layout.cone(cone).kind));
    } else if (Random random;
               linearization_->solve(random.vector(scaled.variables()), Vector(scaled.rows(), 0.0)).residual > solved) {
        warning_ = "x is not unique";
    } else if (linearization_->solve(Vector(scaled.variables(), 0.0), random.vector(scaled.rows())).residual > solved) {
        warning_ = "y is not unique";
    } else if (linearization_->error() > polished) {
        warning_ = "Newton's method does not converge from it";
    }
    if (!warning_.empty()) warning_ = "the solution is not differentiable, or nearly so: " + warning_;
}

Point SolutionDerivative::solve(Vector columns, Vector rows) {
    const Scaling& scaling = stages_->get<ScaledProblem>().scaling;
    columns = product(columns, scaling.column);
    scale(columns, scaling.dual);
    Point scaled =
        stages_->forward({Vector(columns.size(), 0.0), Vector(rows.size(), 0.0), std::move(rows), problem_.layout});
    Linearization::Step step = linearization_->solve(columns, scaled.s);
    scaled.x = std::move(step.x);
    scaled.y = std::move(step.y);
    return stages_->backward(std::move(scaled), PointKind::optimum);
}

Point SolutionDerivative::forward(const Problem& change) {
    Vector columns(problem_.variables(), 0.0);
    add_scaled(columns, -1, change.c);
    add_symmetric_product(columns, -1, change.p, point_.x);
    add_transposed_product(columns, -1, change.a, point_.y);
    Vector rows = change.b;
    add_product(rows, -1, change.a, point_.x);
    Point step = solve(std::move(columns), rows);
    step.s = std::move(rows);
    add_product(step.s, -1, problem_.a, step.x);
    return step;
}

Problem SolutionDerivative::adjoint(const Point& weights) {
    Vector columns = weights.x;
    add_transposed_product(columns, -1, problem_.a, weights.s);
    const Point back = solve(std::move(columns), weights.y);
    Problem gradient = problem_;
    gradient.constant = 0;
    gradient.b = back.y;
    add_scaled(gradient.b, 1, weights.s);
    gradient.c = back.x;
    scale(gradient.c, -1);
    Index k = 0;
    problem_.a.for_each([&](Index i, Index j, double) {
        gradient.a.value[k++] = -point_.y[i] * back.x[j] - gradient.b[i] * point_.x[j];
    });
    k = 0;
    problem_.p.for_each([&](Index i, Index j, double) {
        gradient.p.value[k++] = -(back.x[i] * point_.x[j] + back.x[j] * point_.x[i]) / 2;
    });
    return gradient;
}

}  // namespace chorda
