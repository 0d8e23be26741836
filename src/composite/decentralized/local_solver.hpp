#pragma once

#include "composite/decentralized/nodes.hpp"

namespace chorda::decentralized {

/// Solves the problems that a node meets in the proximal methods. It holds work space only.
class LocalSolver {
public:
    /// Moves x to the minimizer of f(x) + g(x) + weight |Ax - target|²/2 for node i. Without f and A that is one prox.
    /// Otherwise the error left is a small part of the distance moved, so it vanishes as the network converges.
    void solve(const Nodes& nodes, Index i, double weight, ConstSpan target, Span x);

private:
    void descend(const Node& node, double weight, ConstSpan target, double step);

    Vector ahead_;
    Vector next_;
    Vector excess_;
};

}  // namespace chorda::decentralized
