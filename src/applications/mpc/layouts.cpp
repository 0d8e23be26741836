// Hansson and Pakazad, "Exploiting chordality in optimization algorithms for model predictive control", section 2.3.
#include "applications/mpc/program.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "base/error.hpp"

namespace chorda::mpc {
namespace {

// Beyond this many states, a clique per stage may waste the sparsity within the stages.
constexpr Index most_staged_states = 48;

/// Gives the state and the input of each node a turn. The lasso's variables go with the input.
class Turns {
public:
    explicit Turns(const Program& program)
        : program_(program),
          children_(program.nodes.size(), 0),
          first_child_(program.nodes.size(), -1),
          state_(program.nodes.size(), -1),
          input_(program.nodes.size(), -1) {
        for (Index k = last(); k > 0; --k) {
            ++children_[parent(k)];
            first_child_[parent(k)] = k;
        }
    }

    /// Section 2.3.3: the cliques {x_k, u_k, x_k+1} from the first on, along the first scenario.
    void forward_to(Index stage) {
        for (Index k = 0; program_.nodes[k].stage < stage; k = first_child_[k]) state_[k] = input_[k] = next_++;
    }

    /// Section 2.3.2: the same cliques from the last on, for all that has no turn yet and is not held back.
    void backward(const std::vector<bool>& held_back) {
        for (Index k = last(); k >= 0; --k) {
            if (held_back[k] || state_[k] >= 0) continue;
            take_turn(k);
            if (k > 0 && !branches(parent(k)) && input_[parent(k)] < 0) input_[parent(k)] = state_[k];
        }
    }

    void take_turn(Index k) {
        state_[k] = next_++;
        if (input_[k] < 0) input_[k] = state_[k];
    }

    Index last() const { return length(program_.nodes) - 1; }
    bool branches(Index k) const { return children_[k] > 1; }

    Indices groups() const {
        Indices groups;
        for (Index k = 0; k <= last(); ++k) {
            groups.resize(program_.starts[k].variable + program_.states, state_[k]);
            groups.resize(program_.starts[k + 1].variable, input_[k]);
        }
        return groups;
    }

private:
    Index parent(Index k) const { return program_.nodes[k].parent; }

    const Program& program_;
    Indices children_;
    Indices first_child_;
    Indices state_;
    Indices input_;
    Index next_ = 0;
};

// The other scenarios go first, since a forward pass that met them would join them all in one clique.
Indices rooted_at(const Program& program, Index stage) {
    std::vector<bool> before_root(program.nodes.size(), false);
    for (Index k = 0, path = -1; k < length(program.nodes) && program.nodes[k].stage <= stage; ++k) {
        if (program.nodes[k].parent != path) continue;
        path = k;
        before_root[k] = true;
    }
    Turns turns(program);
    turns.backward(before_root);
    turns.forward_to(stage);
    turns.backward(std::vector<bool>(program.nodes.size(), false));
    return turns.groups();
}

// Section 2.3.4. A state at a cut stays in the cliques of both its segments until they are done, which takes the place
// of the paper's copy of it. A node that branches is a cut too, so that every segment is a chain.
Indices cut_in_time(const Program& program, Index segments, bool pairwise) {
    // A segment between two cuts costs about twice as much a stage as the first or the last.
    Indices cut_at(program.horizon() + 1, 0);
    for (Index cut = 1; cut < segments; ++cut)
        cut_at[cut + (program.horizon() - segments) * (cut + 1) / (segments + 2)] = cut;

    Turns turns(program);
    std::vector<bool> is_cut(program.nodes.size());
    std::vector<std::pair<Index, Index>> cuts;  // the round of each, and its node, negated
    for (Index k = 0; k <= turns.last(); ++k) {
        const auto cut = static_cast<std::uint64_t>(cut_at[program.nodes[k].stage]);
        is_cut[k] = cut > 0 || turns.branches(k);
        if (is_cut[k]) cuts.emplace_back(turns.branches(k) ? 64 : pairwise ? std::countr_zero(cut) : 0, -k);
    }
    if (!cuts.empty()) turns.forward_to(program.nodes[-cuts.front().second].stage);
    turns.backward(is_cut);
    std::ranges::sort(cuts);
    for (const auto& [round, negated] : cuts) turns.take_turn(-negated);
    return turns.groups();
}

}  // namespace

Indices layout_groups(const Program& program, const Options& options, Index workers) {
    const std::string& layout = options.layout;
    const Index horizon = program.horizon();
    const bool cuts = layout == "parallel" || layout == "merged";
    if (!cuts && layout != "auto" && layout != "backward" && layout != "forward" && layout != "middle" &&
        layout != "graph")
        fail("the layout is '{}'; it must be auto, backward, forward, middle, parallel, merged or graph", layout);
    if (options.root && layout != "middle") fail("a root is for the layout middle, not for {}", layout);
    if (options.segments && !cuts) fail("segments are for the layouts parallel and merged, not for {}", layout);

    if (cuts) {
        const Index usual = layout == "merged" ? workers : std::lround(std::sqrt(static_cast<double>(horizon)));
        const Index segments = options.segments.value_or(std::min(usual, horizon));
        if (segments < 1 || segments > horizon)
            fail("there are {} segments; there must be from 1 to the horizon, {}", segments, horizon);
        return cut_in_time(program, segments, layout == "parallel");
    }
    if (layout == "graph" || (layout == "auto" && program.states > most_staged_states)) return {};
    const Index root = layout == "middle" ? options.root.value_or(horizon / 2) : layout == "forward" ? horizon : 0;
    if (root < 0 || root > horizon) fail("the root is {}; it must be a stage from 0 to {}", root, horizon);
    return rooted_at(program, root);
}

}  // namespace chorda::mpc
