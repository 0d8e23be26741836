// Consensus and resource allocation among nodes that talk to their neighbours alone. C++20.
// docs/decentralized.md says which method to use when.
#ifndef CHORDA_DECENTRALIZED_HPP
#define CHORDA_DECENTRALIZED_HPP

#include <chorda/composite.hpp>
#include <optional>

namespace chorda::decentralized {

using composite::ConstSpan;
using composite::Index;
using composite::Vector;

struct Link {
    Index from;
    Index to;
};

/// It must be connected, and strongly so if it is directed. A repeated link is a second line between its nodes.
struct Network {
    Index nodes = 0;
    std::vector<Link> links;
    bool directed = false;

    // Either makes the network vary: a link is up when both let it be.
    double activation = 1;                              ///< the chance of each link at each step, drawn from the seed
    std::function<bool(Index step, Index link)> is_up;  ///< must give the same answer whenever and wherever it is asked

    std::vector<Index> hosts;  ///< the rank of each node; empty for equal runs of consecutive nodes
};

/// What one node knows. Its cost is f + g, and every part may be left out.
struct Node {
    composite::Smooth f;
    composite::Function g;         ///< a set, or any function with a prox
    Vector demand;                 ///< allocation: r_i
    composite::Operator coupling;  ///< allocation: A_i, by default the identity
    Vector start;
    std::optional<double> step;  ///< its own α_i for aug-dgm, or its β_i for mirror-p-extra and mirror-pg-extra
};

/// Every rank gives the same network. `node` is asked once for each node of this rank, in ascending order.
struct Problem {
    Network network;
    std::function<Node(Index)> node;
};

struct Options : composite::Options {
    Options() { tolerance = 1e-6; }

    /// The α or c of the method. By default it is derived from the costs' curvature and the network's rate of mixing.
    std::optional<double> step;

    /// The weight of an undirected link, by the degrees d at its ends: "lazy" is 1/(2 max d), "metropolis" is
    /// 1/(1 + max d), and "laplacian" is 1/(2 D) for the largest degree D of all. admm and the push methods have their
    /// own.
    std::string weights = "lazy";

    /// Called at the start and after each step, with the x_i of this rank's nodes one after another.
    std::function<void(Index step, ConstSpan x)> observe;
};

/// The error is the larger of the relative violation and the relative residual of the nodes' optimality conditions.
struct Result : composite::Result {
    double step = 0;  ///< as given or derived
};

/// min Σ f_i(x) + g_i(x), by admm, extra, aug-dgm, diging or push-diging. x is the mean of the nodes' copies, and the
/// violation is their root-mean-square distance from it. y has a subgradient at x for each node of this rank; over all
/// nodes they add up to zero.
CHORDA_API Result solve_consensus(const Problem& problem, const Options& options = {});

/// min Σ f_i(x_i) + g_i(x_i) subject to Σ A_i x_i = Σ r_i, by mirror-p-extra, mirror-extra, mirror-pg-extra or
/// mirror-push-diging. x has the x_i of this rank's nodes one after another. y is the price, the cost of one more unit
/// of demand, and the violation is the norm of Σ (A_i x_i - r_i).
CHORDA_API Result solve_allocation(const Problem& problem, const Options& options = {});

}  // namespace chorda::decentralized

#endif
