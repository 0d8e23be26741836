#pragma once

#include "composite/decentralized/network.hpp"

namespace chorda::decentralized {

enum class Goal { consensus, allocation };

/// The nodes of one rank, checked, and with their demands and starts filled in. They are counted from 0.
class Nodes {
public:
    /// Throws an Error that names the node. The ranks agree on the width.
    Nodes(const Problem& problem, Goal goal, Communicator& ranks);

    Goal goal() const { return goal_; }
    Communicator& ranks() const { return *ranks_; }
    Index count() const { return length(nodes_); }
    Index total() const { return total_; }  ///< of all ranks
    const Node& operator[](Index i) const { return nodes_[i]; }
    Index number(Index i) const { return numbers_[i]; }  ///< in the network
    double coupling_norm(Index i) const { return coupling_norms_[i]; }

    /// The length of what neighbours exchange: the common variable, or the resources.
    Index width() const { return width_; }

    /// A node's part of all variables, and of a field of that width.
    Span variable(Vector& x, Index i) const { return Span(x).subspan(first_[i], first_[i + 1] - first_[i]); }
    ConstSpan variable(const Vector& x, Index i) const { return {x.data() + first_[i], x.data() + first_[i + 1]}; }
    Span part(Vector& field, Index i) const { return Span(field).subspan(i * width_, width_); }
    ConstSpan part(const Vector& field, Index i) const { return ConstSpan(field).subspan(i * width_, width_); }

    Vector starts() const;
    Vector demands() const;

    /// Each ∇f_i(x_i).
    void gradients(const Vector& x, Vector& result) const;

    /// Each A_i x_i.
    void supplies(const Vector& x, Vector& result) const;

    /// The lowest node of any rank that passes the test, or nothing. Every rank asks.
    std::optional<Index> first_with(bool (*test)(const Node&)) const;

private:
    void complete(Index i);

    Goal goal_;
    Communicator* ranks_;
    Index total_;
    Index width_ = 0;
    std::vector<Node> nodes_;
    Indices numbers_;
    Indices first_{0};
    Vector coupling_norms_;
};

/// The prox of a node's g. It is spared a point that has diverged.
void apply_prox(const Node& node, Span x, double step);

}  // namespace chorda::decentralized
