#pragma once

// Problems whose optimum is chosen first, and whose costs are then made to fit it.

#include <chorda/decentralized.hpp>

#include "base/random.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda::testing {

struct NetworkCase {
    std::string method;
    bool directed = false;
    double activation = 1;
    bool bounded = false;
    bool coupled = false;

    bool is_allocation() const { return method.starts_with("mirror"); }
    std::string name() const {
        return method + (directed ? "/directed" : "") + (activation < 1 ? "/varying" : "") +
               (bounded ? "/bounded" : "") + (coupled ? "/coupled" : "");
    }
};

/// Each method on each kind of network and node that it takes.
inline const std::vector<NetworkCase> network_cases = {
    {"admm"},
    {"admm", false, 1, true},
    {"extra"},
    {"aug-dgm"},
    {"aug-dgm", false, 0.5},
    {"diging"},
    {"diging", false, 0.5},
    {"push-diging"},
    {"push-diging", true},
    {"push-diging", true, 0.7},
    {"mirror-p-extra"},
    {"mirror-p-extra", false, 1, true},
    {"mirror-p-extra", false, 1, true, true},
    {"mirror-extra"},
    {"mirror-pg-extra", false, 1, true},
    {"mirror-push-diging", false, 0.5},
    {"mirror-push-diging", true, 1, true},
    {"mirror-push-diging", true, 0.7, true},
    {"mirror-push-diging", true, 0.7, true, true},
};

struct PlantedNetwork {
    static constexpr Index width = 2;

    PlantedNetwork(const NetworkCase& kind, Index count, std::uint64_t seed = 1) : kind(kind), random(seed) {
        network = {.nodes = count, .directed = kind.directed, .activation = kind.activation};
        for (Index i = 0; i < count && count > 1; ++i) {
            network.links.push_back({i, (i + 1) % count});
            if (i % 2 == 0) network.links.push_back({i, (i + 1 + random.below(count - 1)) % count});
        }
        common = random.vector(width);
        Vector rest(width, 0.0);  // of the sum that must vanish
        for (Index i = 0; i < count; ++i) {
            Vector part = random.vector(width);
            add_scaled(rest, -1, part);
            if (i + 1 == count) add_scaled(part, 1, rest);
            kind.is_allocation() ? add_supplier(part) : add_node(common, part);
        }
        options.method = kind.method;
        options.tolerance = 1e-11;
        options.max_iterations = 20'000;
        options.threads = 1;
    }

    decentralized::Problem problem() const {
        return {network, [this](Index i) { return nodes[i]; }};
    }

    decentralized::Result solve(const decentralized::Options& with) const {
        return kind.is_allocation() ? solve_allocation(problem(), with) : solve_consensus(problem(), with);
    }

    NetworkCase kind;
    Random random;
    decentralized::Network network;
    decentralized::Options options;
    std::vector<decentralized::Node> nodes;
    Vector common;   ///< the optimal point of a consensus, or the price
    Vector optimum;  ///< of each node in turn

private:
    // A quadratic cost that has this subgradient at x. Every third node leans on a lower bound.
    void add_node(const Vector& x, Vector slope) {
        const Index size = length(x);
        Vector hessian(size * size, 0.3 * random.symmetric());
        for (Index k = 0; k < size; ++k) hessian[k * (size + 1)] = 1 + random.uniform();
        const composite::Operator p = composite::dense_operator(size, size, hessian);
        Vector image(size);
        p->apply(x, image);
        add_scaled(slope, -1, image);
        decentralized::Node node;
        if (kind.bounded) {
            Vector lower(size, -2.0);
            if (nodes.size() % 3 == 1) {
                lower[0] = x[0];
                slope[0] += 0.5;
            }
            node.g = composite::box(lower, Vector(size, 2.0));
        }
        node.f = composite::quadratic(p, slope);
        nodes.push_back(node);
        optimum.insert(optimum.end(), x.begin(), x.end());
    }

    void add_supplier(const Vector& excess) {
        const Index size = kind.coupled ? 1 + (length(nodes) + 2) % 3 : width;
        const composite::Operator coupling = kind.coupled
                                                 ? composite::dense_operator(width, size, random.vector(width * size))
                                                 : composite::identity(width);
        const Vector x = random.vector(size);
        Vector slope(size);
        coupling->apply_transposed(common, slope);
        add_node(x, slope);
        decentralized::Node& node = nodes.back();
        node.demand.resize(width);
        coupling->apply(x, node.demand);
        add_scaled(node.demand, -1, excess);
        if (kind.coupled) node.coupling = coupling;
    }
};

}  // namespace chorda::testing
