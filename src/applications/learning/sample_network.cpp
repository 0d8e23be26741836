#include "applications/learning/sample_network.hpp"

#include <algorithm>
#include <cmath>

#include "base/memory.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {

SampleNetwork::SampleNetwork(const LearningProblem& problem, Nodes nodes, std::optional<double> given_shift)
    : problem_(problem),
      nodes_(std::move(nodes)),
      penalty_(problem.penalty()),
      may_lower_shift_(!given_shift && !problem.model.is_sparse) {
    size = problem.features.rows;
    require_memory(300 * static_cast<double>(size), "a distributed method's vectors");
    convexity = problem.model.is_sparse ? 0 : problem.lambda;
    thresholds = penalty_.thresholds;
    Communicator& ranks = problem.ranks;
    master_rank_ = -static_cast<Index>(max_over(ranks, -(problem.count() > 0 ? ranks.rank() : ranks.size())));
    if (ranks.rank() == master_rank_) master_ = problem.slice(0, nodes_.starts[1]);
    choose_shifts(given_shift);
}

// The master's Hessian is wrong mostly where its samples happen to lack a feature, and then by about one sample's
// worth. That matters less with many samples per feature (Lemma 6). The constant is a compromise between tall and wide
// data.
void SampleNetwork::choose_shifts(std::optional<double> given_shift) {
    Vector sums(2 * size + 1, 0.0);
    problem_.features.for_each([&](Index j, Index, double value) {
        sums[j] += square(value);
        ++sums[size + j];
    });
    sums.back() = static_cast<double>(master_.count());
    sum_over(problem_.ranks, sums);
    const double master_count = sums.back();
    const auto total = static_cast<double>(problem_.total_count);
    const double curvature = problem_.loss.largest_curvature();
    double entries = 0;  // of a sample
    double used = 0;     // features
    smoothness = convexity;
    for (Index j = 0; j < size; ++j) {
        entries += sums[size + j] / total;
        used += sums[j] > 0 ? 1 : 0;
        smoothness += curvature * sums[j] / total;
        one_sample_.push_back(curvature * (sums[j] > 1e-200 ? sums[j] / sums[size + j] : 0) / master_count);
    }
    start_shift_ = one_sample_;
    scale(start_shift_, 0.3 * std::sqrt(entries * std::min(1.0, used / master_count)) * (1 - master_count / total));
    shift_ = given_shift ? Vector(size, *given_shift) : start_shift_;
}

double SampleNetwork::shift() const { return max_abs(shift_); }

void SampleNetwork::scale_shift(double factor) {
    scale(shift_, factor);
    preconditioner_.reset();
}

// A node's function may be flat along the intercept, and the lasso's along any weight.
Vector SampleNetwork::shifts() const {
    Vector result = shift_;
    for (Index j = 0; j < size; ++j) {
        if (penalty_.quadratic[j] == 0) result[j] = std::max(result[j], (j + 1 == size ? 1e-3 : 1e-9) * one_sample_[j]);
    }
    return result;
}

Vector SampleNetwork::minimize(const Shard& shard, Penalty penalty, const Vector& start) const {
    const auto distance = [&](const Vector& left, const Vector& right) {
        double squares = 0;
        for (Index j = 0; j < size; ++j) squares += one_sample_[j] * square(left[j] - right[j]);
        return std::sqrt(squares);
    };
    const std::unique_ptr<Learner> learner = make_own_learner(shard, std::move(penalty), start);
    Vector weights = start;
    for (int step = 0; step < 30; ++step) {
        learner->step();
        Vector next = learner->estimate().weights;
        if (!all_finite(next)) break;
        std::swap(weights, next);
        if (distance(weights, next) <= 1e-3 * distance(weights, start)) break;
    }
    return weights;
}

template <typename Minimizer>
Vector SampleNetwork::average(const Minimizer& minimizer_of) const {
    Vector mean(size, 0.0);
    for (Index k = 0; k + 1 < length(nodes_.starts); ++k) {
        const Shard node = problem_.slice(nodes_.starts[k], nodes_.starts[k + 1]);
        const double weight = static_cast<double>(node.count()) / static_cast<double>(problem_.total_count);
        if (weight > 0) add_scaled(mean, weight, minimizer_of(node));
    }
    sum_over(problem_.ranks, mean);
    return mean;
}

Vector SampleNetwork::average_minimizers() {
    Penalty penalty = penalty_;
    add_scaled(penalty.quadratic, 1, start_shift_);
    return average([&](const Shard& node) { return minimize(node, penalty, Vector(size, 0.0)); });
}

Vector SampleNetwork::average_corrected_minimizers(const disco::Iterate& from) {
    Penalty common = penalty_;
    add_scaled(common.quadratic, 1, shifts());
    common.linear = from.gradient;
    add_scaled(common.linear, -1, product(common.quadratic, from.weights));
    return average([&](const Shard& node) {
        Vector slopes = node.scores(from.weights);
        for (Index i = 0; i < node.count(); ++i) slopes[i] = node.loss.slope(slopes[i], node.targets[i]);
        Penalty penalty = common;
        add_product(penalty.linear, -1 / static_cast<double>(node.count()), node.features, slopes);
        return minimize(node, std::move(penalty), from.weights);
    });
}

disco::Iterate SampleNetwork::evaluate(Vector weights) {
    Vector gradient(size, 0.0);
    last_bounds_ = problem_.bounds(weights, {}, &gradient);
    add_scaled(gradient, 1, product(penalty_.quadratic, weights));
    evaluated_ = weights;
    if (problem_.loss.kind != SampleLoss::squared) {
        curvatures_.clear();
        preconditioner_.reset();
    }
    return {std::move(weights), last_bounds_.objective, std::move(gradient)};
}

const Vector& SampleNetwork::curvatures() {
    if (!curvatures_.empty()) return curvatures_;
    curvatures_ = problem_.scores(evaluated_);
    for (Index i = 0; i < problem_.count(); ++i)
        curvatures_[i] = problem_.loss.curvature(curvatures_[i], problem_.targets[i]);
    return curvatures_;
}

Vector SampleNetwork::multiply(ConstSpan direction) {
    Vector image(size, 0.0);
    add_curvature_product(image, problem_.features, curvatures(), direction);
    sum_over(problem_.ranks, image);
    for (Index j = 0; j < size; ++j)
        image[j] = image[j] / static_cast<double>(problem_.total_count) + penalty_.quadratic[j] * direction[j];
    // As in Newton's method, for the intercept when no sample is near the margin.
    image.back() += 1e-8 * one_sample_.back() * direction.back();
    // A shift that dwarfs the curvature along the search hides what the master knows, as near a perfect fit.
    if (may_lower_shift_ && dot(product(shift_, direction), direction) > 30 * dot(image, direction)) scale_shift(0.25);
    return image;
}

Vector SampleNetwork::precondition(ConstSpan residual) {
    Vector solution(size);
    if (master_.count() > 0) {
        if (!preconditioner_) {
            Vector own(curvatures().begin(), curvatures().begin() + master_.count());
            scale(own, 1 / static_cast<double>(master_.count()));
            Vector diagonal = shifts();
            add_scaled(diagonal, 1, penalty_.quadratic);
            constexpr Index usual_solves = 10;
            preconditioner_.emplace(master_.features, std::move(own), std::move(diagonal), usual_solves);
        }
        solution = preconditioner_->solve(residual, 1e-3);
    }
    broadcast(problem_.ranks, Span(solution), master_rank_);
    return solution;
}

// For the squared loss, (z - w)'f_1''(z - w)/2 is the master's loss when its targets are the scores of w.
Vector SampleNetwork::proximal_point(const disco::Iterate& from, double stretch) {
    Vector point(size);
    if (master_.count() > 0) {
        master_.targets = master_.scores(from.weights);
        Penalty penalty{shifts(), from.gradient, thresholds};
        scale(penalty.thresholds, 1 / stretch);
        scale(penalty.linear, 1 / stretch);
        add_scaled(penalty.linear, -1, product(penalty.quadratic, from.weights));
        point = minimize(master_, std::move(penalty), from.weights);
    }
    broadcast(problem_.ranks, Span(point), master_rank_);
    return point;
}

}  // namespace chorda
