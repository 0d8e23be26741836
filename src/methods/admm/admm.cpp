#include "methods/admm/admm.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "cones/product_cone.hpp"
#include "linalg/anderson.hpp"
#include "linalg/instruction_set.hpp"
#include "linalg/memory.hpp"
#include "linalg/tune.hpp"
#include "linalg/vector_ops.hpp"
#include "methods/admm/linear_step.hpp"
#include "model/scaling.hpp"

namespace chorda {
namespace {

#define relaxation TUNE(alpha, 1.6)
#define acceleration_interval static_cast<Index>(TUNE(ai, 2))
#define look_interval static_cast<Index>(TUNE(look, 10))

Problem extend(const Problem& problem, const Structure& structure) {
    return with_layout(problem, structure.extend([](Index) { return admm_clique_cost; }));
}

class Admm : public Method {
public:
    Admm(const Problem& problem, const Structure& structure, const Settings& settings, AdmmForm form)
        : form_(form),
          problem_(extend(problem, structure)),
          copies_(problem_.layout),
          cones_(copies_.cones()),
          scaling_(first_scaling()),
          scaled_(scaling_.apply(problem_)),
          linear_(scaled_, copies_, settings.linear_solver),
          state_(copies_.size() + problem_.variables() + 1),
          change_(copies_.size()),
          accelerator_(length(state_), TUNE(am, 10)) {
        linear_.refresh(true);
        for (const Cone& cone : copies_.cones()) step_cost_ += cone.kind == ConeKind::psd ? admm_clique_cost(cone.order, 0) : 10.0 * cone.size;
        step_cost_ += 4.0 * problem_.a.nonzeros() + 10.0 * problem_.variables() + 500;
    }

    const Problem& problem() const override { return problem_; }

    void update(const Problem& problem) override {}
    void resume() override {}

    void start(const Point* point) override {
        fill(state_, 0);
        fill(change_, 0);
        root_r_ = form_ == AdmmForm::homogeneous ? TUNE(r, 1) : infinity;
        state_.back() = form_ == AdmmForm::homogeneous ? root_r_ : 0;
        residual_ = 1;
        steps_ = 0;
        accelerator_.reset(state_);
    }

    void step() override {
        if (steps_ > 0 && steps_ % look_interval == 0) rebalance_penalty();
        if (steps_ > last_rebalance_ && steps_ % acceleration_interval == 0 && TUNE(aa, 1)) accelerator_.improve(state_);
        linear_.solve(state_, root_r_, 0.01 * residual_);
        project_on_cones();
        ++steps_;
        work_ += 1e-9 * (step_cost_ + linear_.equations().solve_cost());
    }

    bool has_news() const override { return steps_ > 0 && steps_ % look_interval == 0; }

    const Point& candidate() override {
        const double tau = std::max(linear_.tau, 1e-30);
        const Vector& shares = copies_.shares();
        point_.layout = problem_.layout;
        point_.x = linear_.x;
        point_.y.resize(problem_.rows());
        copies_.sum(change_, point_.s);
        double agreed = 0, primal = 0, ysq = 0, ssq = 0;
        for (Index i = 0; i < problem_.rows(); ++i) {
            agreed += shares[i] * square(point_.s[i]);
            primal += square(point_.s[i]);
            point_.y[i] = (linear_.y[i] + TUNE(avg, 1) * shares[i] * point_.s[i]) / tau;
            ysq += square(linear_.y[i]) / shares[i];
            point_.s[i] += linear_.tau * scaled_.b[i];
        }
        add_product(point_.s, -1, scaled_.a, point_.x);
        const double total = dot(change_, change_);
        cone_error_ = TUNE(ce, 1) * std::sqrt(std::max(0.0, total - agreed) / ysq);
        {
            Vector dual(problem_.variables(), 0.0);
            add_transposed_product(dual, tau, scaled_.a, point_.y);
            add_scaled(dual, linear_.tau, scaled_.c);
            add_symmetric_product(dual, 1, scaled_.p, point_.x);
            for (Index k = 0; k < copies_.size(); ++k) ssq += square(state_[k] - linear_.y[copies_.source()[k]]);
            double dy = 0, ds = 0, ratio0 = 1;
            const int mode = TUNE(mode, 0);
            if (mode == 0 || mode == 3) ratio0 = (std::sqrt(primal) / (tau * norm(scaled_.b))) / std::max(cone_error_, norm(dual) / tau / norm(scaled_.c));
            if (mode == 0) ratio_ = ratio0;
            if (mode == 1) ratio_ = ysq / ssq;
            if (mode == 2) ratio_ = std::sqrt(agreed / ssq) / std::sqrt((total - agreed + dot(dual, dual)) / ysq);
            if (mode == 3 && steps_ - last_mark_ >= TUNE(every, 40) + TUNE(grow, 0.0) * steps_) {
                mark_y_.resize(copies_.size()); mark_s_.resize(copies_.size());
                for (Index k = 0; k < copies_.size(); ++k) {
                    const double y = linear_.y[copies_.source()[k]] / tau, s = (state_[k] / tau - y) / scaling_.primal;
                    dy += square(y - mark_y_[k]); ds += square((s - mark_s_[k]) * scaling_.primal);
                    mark_y_[k] = y; mark_s_[k] = s;
                }
                last_mark_ = steps_;
                ratio_ = mark_count_++ ? std::pow(dy / ds, TUNE(w3, 1)) * std::pow(ratio0, TUNE(w0, 0)) : ratio0;
            }
            ratio_log_ += std::log(ratio_ * TUNE(bias, 1)); ++ratio_count_;
            if (TUNE(trace, 0)) fmt::print(stderr, "{:5} beta {:.2e} tau {:.2e} res {:.2e} |y| {:.2e} |s| {:.2e} ratio {:.2e}\n", steps_, scaling_.primal / scaling_.dual, tau, residual_, std::sqrt(ysq), std::sqrt(ssq), ratio_);
        }
        scale(point_.s, 1 / tau);
        scale(point_.x, 1 / tau);
        scaling_.undo(point_);
        return point_;
    }

    double cone_error() const override { return cone_error_; }
    double work() const override { return work_; }

    std::string describe() const override {
        return fmt::format("{}; linear step by {}; {} kernels", describe_blocks(*problem_.layout),
                           linear_.equations().describe(), name_of(instruction_set()));
    }

    std::string summary() const override {
        const KernelCounts counts = cones_.counts();
        return fmt::format("PSD projections: {} by batched Jacobi, {} by a tracked eigenspace, {} by LAPACK; N {} rej {} beta {:.2g}", counts.jacobi,
                           counts.tracked, counts.lapack, copies_.size(), accelerator_.rejections(), scaling_.primal / scaling_.dual);
    }

private:
    Scaling first_scaling() const {
        Scaling scaling = Scaling::equilibrate(problem_);
        for (Index j = 0; j < problem_.variables(); ++j) {
            double squares = 0;
            for (Index k = problem_.a.start[j]; k < problem_.a.start[j + 1]; ++k) squares += square(problem_.a.value[k] * scaling.row[problem_.a.row[k]]);
            if (squares > 0) scaling.column[j] = 1 / std::sqrt(squares);
        }
        scaling.normalize(problem_);
        scaling.primal *= TUNE(beta, 4);
        for (Index k = 0; k < problem_.layout->count(); ++k) {
            if (problem_.layout->cone(k).kind == ConeKind::zero) scale(problem_.layout->part(scaling.row, k), TUNE(zero, 30));
        }
        return scaling;
    }

    void project_on_cones() {
        const std::uint32_t* source = copies_.source();
        const double* y = linear_.y.data();
        double* state = state_.data();
        double* change = change_.data();
        const double alpha = relaxation;
        const double accuracy = TUNE(acc, 0.1) * residual_ / std::sqrt(static_cast<double>(copies_.size() + 1));
        const auto reflect = [=](RowRange range) {
            for (Index k = range.first; k < range.end(); ++k) change[k] = 2 * y[source[k]] - state[k];
        };
        const auto relax = [=](RowRange range) {
            double squares = 0;
#pragma omp simd reduction(+ : squares)
            for (Index k = range.first; k < range.end(); ++k) {
                change[k] -= y[source[k]];
                state[k] += alpha * change[k];
                squares += change[k] * change[k];
            }
            return squares;
        };
        residual_ = std::sqrt(cones_.project_on_dual(change_, accuracy, reflect, relax));
        double* state_x = state + copies_.size();
        for (Index j = 0; j < problem_.variables(); ++j) state_x[j] += alpha * (LinearStep::root_epsilon * linear_.x[j] - state_x[j]);
        if (form_ != AdmmForm::homogeneous) return;
        const double tau = root_r_ * linear_.tau;
        state_.back() += alpha * (std::max(0.0, 2 * tau - state_.back()) - tau);
    }

    void rebalance_penalty() {
        if (TUNE(mode, 0) == 3 && last_mark_ != steps_) return;
        if (steps_ - last_rebalance_ < TUNE(every, 40) + TUNE(grow, 0.0) * steps_ || ratio_count_ == 0) return;
        double factor = std::exp(TUNE(power, 0.5) * (TUNE(mode, 0) == 3 ? std::log(ratio_ * TUNE(bias, 1)) : ratio_log_ / ratio_count_));
        if (!std::isfinite(factor) || std::abs(std::log(factor)) < std::log(TUNE(thr, 1.5))) { if (ratio_count_ > 8) {ratio_log_ /= 2; ratio_count_ /= 2;} return; }
        ratio_log_ = ratio_count_ = 0;
        factor = std::clamp(factor, 0.1, 10.0);
        linear_.solve(state_, root_r_, 0.01 * residual_);
        for (Index k = 0; k < copies_.size(); ++k) {
            const double y = linear_.y[copies_.source()[k]];
            state_[k] = y + factor * (state_[k] - y);
        }
        scale(Span(state_).subspan(copies_.size(), problem_.variables()), factor);
        scaling_.primal *= factor;
        scale(scaled_.b, factor);
        scale(scaled_.p.value, 1 / factor);
        linear_.refresh(scaled_.is_quadratic());
        accelerator_.reset(state_);
        last_rebalance_ = steps_;
    }

    AdmmForm form_;
    Problem problem_;
    CliqueCopies copies_;
    ProductCone cones_;
    Scaling scaling_;
    Problem scaled_;
    LinearStep linear_;
    Vector state_;
    Vector change_;
    Anderson accelerator_;
    Point point_;
    Vector mark_y_, mark_s_;
    double root_r_ = 1, residual_ = 1, cone_error_ = 0, work_ = 0, step_cost_ = 0, ratio_ = 1, ratio_log_ = 0;
    Index steps_ = 0, last_rebalance_ = 0, ratio_count_ = 0, last_mark_ = 0, mark_count_ = 0;
};

}  // namespace

double admm_clique_cost(Index order, Index shared_entries) {
    return psd_projection_cost(order) + TUNE(pass, 5) * static_cast<double>(triangle_size(order)) + TUNE(shared, 0) * shared_entries;
}

std::unique_ptr<Method> make_admm(const Problem& problem, const Structure& structure, const Settings& settings, AdmmForm form) {
    return std::make_unique<Admm>(problem, structure, settings, form);
}

}  // namespace chorda
