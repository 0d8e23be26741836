#pragma once

#include <chorda/mpc.hpp>

#include "problem/point.hpp"
#include "problem/problem.hpp"

namespace chorda::mpc {

/// A model as a quadratic program. Each node of the scenario tree has one state and one input, which makes the control
/// causal: the cliques that Hansson and Pakazad print in section 2.5 let an input see its own stage's event.
struct Program {
    /// Takes any model, and checks it.
    explicit Program(const Model& model);

    /// Where a node's variables (x, u, t) start, and its rows. Its first equations are those that give its state.
    struct Start {
        Index variable;
        Index equation;
        Index inequality;  ///< counted from the first of that kind
    };

    Index horizon() const { return nodes.back().stage; }
    bool is_chain() const { return length(nodes) == horizon() + 1; }
    ConstSpan state_of(const Vector& x, Index node) const {
        return ConstSpan(x).subspan(starts[node].variable, states);
    }
    ConstSpan input_of(const Vector& x, Index node) const {
        return ConstSpan(x).subspan(starts[node].variable + states, nodes[node].stage < horizon() ? inputs : 0);
    }

    /// Moves the point of a chain one stage earlier. The end stays as it is.
    void shift(Point& point) const;

    Index states = 0;
    Index inputs = 0;
    std::vector<Node> nodes;
    std::vector<Start> starts;  ///< with one more for the end
    Problem problem;            ///< the measured state is the start of b
};

/// The order in which the layout of the options eliminates the program's variables, as groups for `make_tree_kkt`.
/// `workers` is the number of threads on all ranks. Throws an Error on options that do not fit.
Indices layout_groups(const Program& program, const Options& options, Index workers);

}  // namespace chorda::mpc
