// The paper's steps are tuned by hand, or far too short (Theorem 1). Each rule here balances the rate
// of the optimization against that of the mixing, and keeps below the limit of stability where one is known.
#include "composite/decentralized/steps.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>

#include "base/random.hpp"
#include "linalg/singular_values.hpp"
#include "linalg/vector_ops.hpp"
#include "network/collectives.hpp"

namespace chorda::decentralized {
namespace {

// Few costs state their strong convexity. This is the least curvature at the start, by power steps on L - Hessian.
double least_curvature(const LinearMap& hessian, Index size, double lipschitz) {
    Vector direction = Random().vector(size);
    Vector image(size);
    double least = lipschitz;
    for (int step = 0; step < 30; ++step) {
        scale(direction, 1 / norm(direction));
        hessian(direction, image);
        least = std::min(least, dot(direction, image));
        for (Index k = 0; k < size; ++k) direction[k] = lipschitz * direction[k] - image[k];
        if (norm(direction) <= 1e-6 * lipschitz) break;
    }
    return std::max(least, lipschitz / 300);
}

// By a difference of gradients. Of g, only the stated strong convexity counts.
void add_hessian_product(const Node& node, ConstSpan direction, Span sum) {
    if (node.g) add_scaled(sum, node.g->strong_convexity(), direction);
    if (!node.f) return;
    const double reach = 1e-3 * (1 + norm(node.start));
    Vector moved = node.start;
    add_scaled(moved, reach, direction);
    node.f->add_gradient(moved, 1 / reach, sum);
    node.f->add_gradient(node.start, -1 / reach, sum);
}

double largest_curvature(const Node& node) {
    return (node.f ? node.f->lipschitz() : 0) + (node.g ? node.g->strong_convexity() : 0);
}

// What counts is the mean of the costs.
void survey_consensus(const Nodes& nodes, Survey& found) {
    double most = 0;
    for (Index i = 0; i < nodes.count(); ++i) most += largest_curvature(nodes[i]);
    most = sum_over(nodes.ranks(), most);
    const auto hessian = [&](ConstSpan direction, Span image) {
        fill(image, 0);
        for (Index i = 0; i < nodes.count(); ++i) add_hessian_product(nodes[i], direction, image);
        sum_over(nodes.ranks(), image);
    };
    found.convexity = least_curvature(hessian, nodes.width(), most) / static_cast<double>(nodes.total());
    found.curvature = std::sqrt(found.convexity * most / static_cast<double>(nodes.total()));
}

// What counts is each node's own cost. A flat one moves the dual most, unless bounds hold it back.
void survey_allocation(const Nodes& nodes, Survey& found) {
    enum : Index { log_least, log_most, inverse_least, curved, slope_squares, demand_squares, count };
    Vector sums(count, 0.0);
    Vector gradients;
    nodes.gradients(nodes.starts(), gradients);
    for (Index i = 0; i < nodes.count(); ++i) {
        const Node& node = nodes[i];
        sums[demand_squares] += dot(node.demand, node.demand);
        const double gain = square(nodes.coupling_norm(i));
        if (gain > 0) sums[slope_squares] += square(norm(nodes.variable(gradients, i))) / gain;
        const double most = largest_curvature(node);
        if (most == 0 || gain == 0) continue;
        const auto hessian = [&](ConstSpan direction, Span image) {
            fill(image, 0);
            add_hessian_product(node, direction, image);
        };
        const double least = least_curvature(hessian, length(node.start), most);
        sums[inverse_least] += gain / least;
        sums[log_least] += std::log(least / gain);
        sums[log_most] += std::log(most / gain);
        sums[curved] += 1;
    }
    sum_over(nodes.ranks(), sums);
    const auto mean_of = [&](double logarithms) { return sums[curved] > 0 ? std::exp(logarithms / sums[curved]) : 0; };
    // Costs that are nearly linear still bend where the nodes reach their bounds.
    const double bend = sums[demand_squares] > 0 ? 0.1 * std::sqrt(sums[slope_squares] / sums[demand_squares]) : 0;
    const bool is_bounded = nodes.first_with([](const Node& node) { return node.g != nullptr; }).has_value();
    found.convexity = is_bounded ? std::max(mean_of(sums[log_least]), bend) : sums[curved] / sums[inverse_least];
    found.curvature = std::max(mean_of((sums[log_least] + sums[log_most]) / 2), found.convexity);
}

// Push-sum on random values, whose range never grows. With symmetric weights the mass stays at one.
void survey_mixing(const Nodes& nodes, Mixer& mixer, const Options& options, Survey& found) {
    constexpr Index most_rounds = 8192;
    constexpr Index stride = 8;
    const auto began = std::chrono::steady_clock::now();
    Vector signal(nodes.count());
    Vector mass(nodes.count(), 1.0);
    Vector mass_sum(nodes.count(), 0.0);
    for (Index i = 0; i < nodes.count(); ++i) signal[i] = hashed_uniform(0, 0, nodes.number(i));
    Vector ranges{1};
    Index rounds = 0;
    for (bool goes_on = true; goes_on;) {
        for (Index k = 0; k < stride; ++k) {
            mixer.set_step(rounds++);
            mixer.mix({signal, mass});
            add_scaled(mass_sum, 1, mass);
        }
        const std::chrono::duration<double> spent = std::chrono::steady_clock::now() - began;
        const bool late = spent.count() >= options.time_limit || (options.interrupted && options.interrupted());
        double largest[] = {-infinity, -infinity, -infinity, late ? 1.0 : 0.0};
        for (Index i = 0; i < nodes.count(); ++i) {
            largest[0] = std::max(largest[0], signal[i] / mass[i]);
            largest[1] = std::max(largest[1], -signal[i] / mass[i]);
            largest[2] = std::max(largest[2], -mass_sum[i]);
        }
        max_over(nodes.ranks(), Span(largest));
        ranges.push_back(std::max(machine_epsilon, largest[0] + largest[1]));
        found.least_mass = std::max(1e-8, -largest[2] / static_cast<double>(rounds));
        goes_on = ranges.back() > 1e-4 && rounds < most_rounds && largest[3] == 0;
    }
    const Index middle = (length(ranges) - 1) / 2;
    const double decay = std::pow(ranges.back() / ranges[middle], 1 / static_cast<double>(rounds - middle * stride));
    found.gap = std::max(1 - decay, 0.1 / static_cast<double>(rounds));
}

// On a directed ring, whose eigenvalues are as far from the real axis as can be, tracking is stable for αL up to
// √2 gap^1.5.
double directed_limit(const Survey& found) { return 0.7 * std::pow(found.gap, 1.5); }

}  // namespace

Survey survey(const Network& network, const Nodes& nodes, Mixer& mixer, const Options& options) {
    Survey found{.directed = network.directed,
                 .eigenvalue_bound = mixer.eigenvalue_bound(),
                 .mean_degree = std::max(1.0, 2 * static_cast<double>(network.links.size()) / network.nodes),
                 .laplacian_weight = mixer.laplacian_weight()};
    for (Index i = 0; i < nodes.count(); ++i) {
        if (nodes[i].f) found.lipschitz = std::max(found.lipschitz, nodes[i].f->lipschitz());
    }
    found.lipschitz = max_over(nodes.ranks(), found.lipschitz);
    nodes.goal() == Goal::consensus ? survey_consensus(nodes, found) : survey_allocation(nodes, found);
    if (!(found.curvature > 0 && found.curvature < infinity)) found.convexity = found.curvature = 1;
    survey_mixing(nodes, mixer, options, found);
    return found;
}

// Any c converges. The best goes with the ends of the Laplacian's spectrum.
double admm_step(const Survey& found) {
    return found.curvature / std::sqrt(2 * found.mean_degree * found.gap / found.laplacian_weight);
}

// The limit is 2 λ_min((I + W)/2)/L.
double extra_step(const Survey& found) {
    return std::min(1.8 * (1 - found.eigenvalue_bound) / found.lipschitz, std::sqrt(found.gap) / found.curvature);
}

double aug_dgm_step(const Survey& found) { return std::min(1 / found.lipschitz, 0.7 * found.gap / found.curvature); }

// On a fixed network with equal quadratic costs the limit is 2 λ_min((I + W)/2)²/L.
double diging_step(const Survey& found) {
    return std::min(1.6 * square(1 - found.eigenvalue_bound) / found.lipschitz, 0.7 * found.gap / found.curvature);
}

// A node divides its step by its mass.
double push_diging_step(const Survey& found) {
    const double mixing = found.directed ? directed_limit(found) / found.lipschitz : infinity;
    return std::min({0.3 * found.least_mass / found.lipschitz, mixing, 0.7 * found.gap / found.curvature});
}

// Corollary 3. Any c converges.
double mirror_p_extra_step(const Survey& found) { return 1 / (found.curvature * std::sqrt(found.gap / 2)); }

// The limit is 1/(2L λ_max(Λ)), by Theorem 5.
double mirror_pg_extra_step(const Survey& found) {
    return std::min(0.49 / (found.lipschitz * found.eigenvalue_bound), mirror_p_extra_step(found));
}

// It is push-diging on the dual, whose curvature is the inverse.
double mirror_push_diging_step(const Survey& found) {
    return std::min(found.directed ? directed_limit(found) * found.convexity : infinity,
                    0.5 * found.gap * found.curvature);
}

}  // namespace chorda::decentralized
