#include "composite/decentralized/verifier.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/vector_ops.hpp"
#include "network/collectives.hpp"

namespace chorda::decentralized {
namespace {

// At most 1, and 0 for an error of 0 whatever the size.
double relative(double error, double size) { return error == 0 ? 0 : error / std::max(error, size); }

double lipschitz_sum(const Nodes& nodes) {
    double sum = 0;
    for (Index i = 0; i < nodes.count(); ++i) sum += nodes[i].f ? nodes[i].f->lipschitz() : 0;
    return sum;
}

// The sums over all nodes of each field, and then those over all ranks of the figures.
Vector totals(const Nodes& nodes, std::initializer_list<const Vector*> fields, std::initializer_list<double> figures) {
    Vector sums(length(fields) * nodes.width(), 0.0);
    Index place = 0;
    for (const Vector* field : fields) {
        for (Index i = 0; i < nodes.count(); ++i) add_scaled(nodes.part(sums, place), 1, nodes.part(*field, i));
        ++place;
    }
    sums.insert(sums.end(), figures);
    sum_over(nodes.ranks(), sums);
    return sums;
}

}  // namespace

double Verifier::Scale::of(double size, double other_size) {
    unit_ = std::min(std::max({unit_, size, other_size}), 1.0);
    return size + unit_;
}

// Sizes are root mean squares over the nodes.
void Verifier::set_scales(double x_squares, double slope_squares, double lipschitz_sum) {
    const auto count = static_cast<double>(nodes_.total());
    const double x_size = std::sqrt(x_squares / count);
    x_size_ = x_scale_.of(x_size);
    slope_size_ = slope_scale_.of(std::sqrt(slope_squares / count), lipschitz_sum / count * x_size);
}

// `own_x` lies in the domain of g, which the mean of a consensus may miss.
void Verifier::add_node(const Node& node, ConstSpan x, ConstSpan own_x, ConstSpan slope, Sums& sums) {
    sums.objective += (node.f ? node.f->value(x) : 0) + (node.g ? node.g->value(own_x) : 0);
    work_.assign(slope.begin(), slope.end());
    if (node.f) {
        node.f->add_gradient(x, -1, work_);
        // Where the costs are steep and all slopes vanish, the last bits of x alone leave this much.
        const double rounding = 64 * machine_epsilon * node.f->lipschitz() * norm(x);
        if (const double size = norm(work_); size > 0) scale(work_, std::max(1 - rounding / size, 0.0));
    }
    if (!node.g) {
        sums.gradient_residual += dot(work_, work_);
        return;
    }
    // With this step the residual does not depend on the units. While there is no slope, a long one tests g alone.
    const double step = slope_size_ == 0 ? 1e12 : x_size_ == 0 ? 1 : x_size_ / slope_size_;
    for (Index k = 0; k < length(x); ++k) work_[k] = x[k] + step * work_[k];
    apply_prox(node, work_, step);
    add_scaled(work_, -1, x);
    sums.prox_residual += dot(work_, work_);
}

double Verifier::stationarity(Sums& sums) const {
    double all[] = {sums.objective, sums.gradient_residual, sums.prox_residual, sums.spread};
    sum_over(nodes_.ranks(), Span(all));
    sums = {all[0], all[1], all[2], all[3]};
    const auto count = static_cast<double>(nodes_.total());
    return std::hypot(relative(std::sqrt(sums.gradient_residual / count), slope_size_),
                      relative(std::sqrt(sums.prox_residual / count), x_size_));
}

void Verifier::assess_consensus(const Vector& x, const Vector& slopes, composite::Result& point) {
    const auto count = static_cast<double>(nodes_.total());
    const Vector all = totals(nodes_, {&x, &slopes}, {dot(x, x), dot(slopes, slopes), lipschitz_sum(nodes_)});
    const ConstSpan figures = ConstSpan(all).last(3);
    set_scales(figures[0], figures[1], figures[2]);
    point.x.assign(all.begin(), all.begin() + nodes_.width());
    for (double& entry : point.x) entry /= count;
    point.y = slopes;
    Sums sums;
    for (Index i = 0; i < nodes_.count(); ++i) {
        const ConstSpan own = nodes_.part(x, i);
        add_scaled(nodes_.part(point.y, i), -1 / count, nodes_.part(all, 1));
        add_node(nodes_[i], point.x, own, nodes_.part(point.y, i), sums);
        for (Index k = 0; k < length(own); ++k) sums.spread += square(own[k] - point.x[k]);
    }
    const double residual = stationarity(sums);
    point.objective = sums.objective;
    point.violation = std::sqrt(sums.spread / count);
    point.error = std::max(residual, relative(point.violation, x_size_));
}

void Verifier::assess_allocation(const Vector& x, const Vector& prices, composite::Result& point) {
    Vector supplies;
    nodes_.supplies(x, supplies);
    const Vector demands = nodes_.demands();
    double coupling_squares = 0;
    for (Index i = 0; i < nodes_.count(); ++i) coupling_squares += square(nodes_.coupling_norm(i));
    Vector all = totals(nodes_, {&prices, &supplies, &demands},
                        {dot(x, x), coupling_squares, lipschitz_sum(nodes_), dot(supplies, supplies)});
    const ConstSpan figures = ConstSpan(all).last(4);
    point.x = x;
    point.y.assign(all.begin(), all.begin() + nodes_.width());
    for (double& entry : point.y) entry /= static_cast<double>(nodes_.total());
    set_scales(figures[0], figures[1] * dot(point.y, point.y), figures[2]);
    Sums sums;
    Vector slope;
    for (Index i = 0; i < nodes_.count(); ++i) {
        const ConstSpan own = nodes_.variable(x, i);
        slope.resize(own.size());
        nodes_[i].coupling ? nodes_[i].coupling->apply_transposed(point.y, slope) : copy(point.y, slope);
        add_node(nodes_[i], own, own, slope, sums);
    }
    const double residual = stationarity(sums);
    const Span excess = nodes_.part(all, 1);
    add_scaled(excess, -1, nodes_.part(all, 2));
    point.objective = sums.objective;
    point.violation = norm(excess);
    const double budget = budget_scale_.of(std::max(norm(nodes_.part(all, 2)), std::sqrt(figures[3])));
    point.error = std::max(residual, relative(point.violation, budget));
}

void Verifier::assess(const Vector& x, const Vector& multipliers, composite::Result& point) {
    nodes_.goal() == Goal::consensus ? assess_consensus(x, multipliers, point)
                                     : assess_allocation(x, multipliers, point);
    // These sizes are the same on every rank, and overflow before any rank's own values do.
    if (!std::isfinite(x_size_ + slope_size_)) point.error = not_a_number;
}

}  // namespace chorda::decentralized
