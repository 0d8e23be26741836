#include "engines/admm/linear_step.hpp"

#include <algorithm>
#include <cmath>

#include "base/threads.hpp"
#include "engines/admm/normal_equations.hpp"
#include "linalg/shared_vectors.hpp"

namespace chorda {
namespace {

constexpr double epsilon = square(admm.root_epsilon);

double larger_root(double a, double b, double c) {
    const double root = std::sqrt(std::max(0.0, b * b - 4 * a * c));
    return b > 0 ? -2 * c / (b + root) : (root - b) / (2 * a);
}

}  // namespace

LinearStep::LinearStep(const Problem& scaled, CliqueCopies& copies, const std::string& linear_solver)
    : x(scaled.variables()),
      y(scaled.rows()),
      problem_(scaled),
      copies_(copies),
      columns_(scaled.column_halo()),
      quadratic_(on_any(scaled.ranks(), scaled.is_quadratic())),
      equations_(
          make_shared_equations({scaled.p, scaled.a, copies.copy_weights(), epsilon}, *scaled.layout, linear_solver)),
      g_x_(x),
      adjoint_g_(x),
      p_x_(x),
      adjoint_state_(x),
      work_(x) {}

void LinearStep::refresh(bool matrices_changed) {
    const Vector& copy_weights = copies_.copy_weights();
    if (matrices_changed) {
        equations_->factor();
        shared_a_ = problem_.a;
        for (Index k = 0; k < shared_a_.nonzeros(); ++k) shared_a_.value[k] *= copy_weights[shared_a_.row[k]];
    }
    shared_b_.rows = problem_.rows();
    shared_b_.columns = 1;
    shared_b_.row.clear();
    shared_b_.value.clear();
    for (Index i = 0; i < problem_.rows(); ++i) {
        if (problem_.b[i] == 0) continue;
        shared_b_.row.push_back(i);
        shared_b_.value.push_back(problem_.b[i] * copy_weights[i]);
    }
    shared_b_.start.assign({0, length(shared_b_.row)});

    copy(problem_.c, work_);
    add_transposed_product(work_, -1, shared_a_, problem_.b);
    equations_->solve(work_, g_x_, 0);
    copy(problem_.b, y);
    add_product(y, 1, problem_.a, g_x_);
    fill(adjoint_g_, 0);
    add_transposed_product(adjoint_g_, 1, shared_a_, y);
    g_energy_ = epsilon * own_dot(columns_, g_x_, g_x_);
    for (Index i = 0; i < problem_.rows(); ++i) g_energy_ += copy_weights[i] * y[i] * y[i];
    g_energy_ = sum_over(problem_.ranks(), g_energy_);
}

void LinearStep::solve(ConstSpan state, double root_r, double allowed) {
    const ConstSpan state_x = state.subspan(copies_.size(), x.size());
    copies_.sum(state, y);
    fill(adjoint_state_, 0);
    add_transposed_product(adjoint_state_, 1, shared_a_, y);
    for (Index j = 0; j < length(x); ++j) work_[j] = admm.root_epsilon * state_x[j] - adjoint_state_[j];
    equations_->solve(work_, p_x_, allowed);

    tau = 1;
    if (root_r < infinity) {
        // The paper's quadratic in τ, with every product over y reduced to one over x. Its constant term is -p'Pp.
        double linear = -root_r * state.back();
        add_transposed_product({&linear, 1}, -1, shared_b_, y);
        linear += admm.root_epsilon * dot(g_x_, state_x) - dot(g_x_, adjoint_state_) -
                  2 * (epsilon * own_dot(columns_, g_x_, p_x_) + dot(adjoint_g_, p_x_));
        fill(work_, 0);
        add_symmetric_product(work_, 1, problem_.p, p_x_);
        double terms[] = {linear, -dot(p_x_, work_)};
        sum_over(problem_.ranks(), terms);
        // Without P the roots are 0 and -linear / leading. The second is the resolvent, even when it is negative.
        const double leading = square(root_r) + g_energy_;
        tau = quadratic_ ? larger_root(leading, terms[0], terms[1]) : -terms[0] / leading;
    }
    for (Index j = 0; j < length(x); ++j) x[j] = p_x_[j] - tau * g_x_[j];
    const Vector& copy_weights = copies_.copy_weights();
    Chunks(problem_.rows()).for_each([&](Index, Index begin, Index end) {
        for (Index i = begin; i < end; ++i) y[i] *= copy_weights[i];
    });
    add_product(y, 1, shared_a_, x);
    add_product(y, -1, shared_b_, {&tau, 1});
    problem_.row_halo().spread(y);
}

}  // namespace chorda
