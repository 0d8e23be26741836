#include "composite/decentralized/nodes.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "composite/prox/prox.hpp"
#include "linalg/vector_ops.hpp"
#include "network/collectives.hpp"

namespace chorda::decentralized {
namespace {

// Zero when no part of it has a size.
Index stated_width(const Node& node) {
    if (!node.demand.empty()) return length(node.demand);
    if (node.coupling) return node.coupling->rows();
    return std::max({node.f ? node.f->size() : 0, node.g ? node.g->size() : 0, length(node.start)});
}

}  // namespace

Nodes::Nodes(const Problem& problem, Goal goal, Communicator& ranks)
    : goal_(goal), ranks_(&ranks), total_(problem.network.nodes) {
    validate(problem.network, ranks.size());
    if (!problem.node) fail("the function that gives the nodes is missing");
    const Indices hosts = hosts_of(problem.network, ranks.size());
    for (Index number = 0; number < total_; ++number) {
        if (hosts[number] != ranks.rank()) continue;
        numbers_.push_back(number);
        nodes_.push_back(problem.node(number));
    }
    // The first node that has a size sets it, so that a misfit is blamed on the same node on any number of ranks.
    const std::optional<Index> first = first_with([](const Node& node) { return stated_width(node) > 0; });
    if (!first)
        fail("no node has a part with a size; give one a start{}", goal == Goal::consensus ? "" : " or a demand");
    if (hosts[*first] == ranks.rank())
        width_ = stated_width(nodes_[std::ranges::find(numbers_, *first) - numbers_.begin()]);
    broadcast(ranks, std::span(&width_, 1), hosts[*first]);
    for (Index i = 0; i < count(); ++i) {
        try {
            complete(i);
        } catch (const Error& error) {
            fail("node {}: {}", numbers_[i], error.what());
        }
    }
}

void Nodes::complete(Index i) {
    using namespace composite;
    Node& node = nodes_[i];
    if (goal_ == Goal::consensus && (node.coupling || !node.demand.empty())) {
        fail("it has a demand or a coupling, which only an allocation takes");
    }
    if (node.demand.empty()) node.demand.assign(width_, 0.0);
    require_size(length(node.demand), width_, "the demand");
    require_finite(node.demand, "the demand");
    if (node.coupling) require_size(node.coupling->rows(), width_, "a column of the coupling");
    const Index size =
        node.coupling ? require_positive(node.coupling->columns(), "the coupling's column count") : width_;
    if (node.f) require_size(node.f->size(), size, "f");
    if (node.f) require_nonnegative(node.f->lipschitz(), "the Lipschitz constant of f's gradient");
    if (node.g) require_size(node.g->size(), size, "g");
    if (node.step && !(*node.step > 0 && *node.step < infinity)) {
        fail("its step is {}; it must be positive and finite", *node.step);
    }
    if (node.start.empty()) node.start = node.coupling ? Vector(size, 0.0) : node.demand;
    require_size(length(node.start), size, "the start");
    require_finite(node.start, "the start");
    apply_prox(node, node.start, machine_epsilon);  // which only moves it into the domain
    coupling_norms_.push_back(node.coupling ? node.coupling->norm() : 1);
    first_.push_back(first_.back() + size);
}

Vector Nodes::starts() const {
    Vector all;
    for (const Node& node : nodes_) all.insert(all.end(), node.start.begin(), node.start.end());
    return all;
}

Vector Nodes::demands() const {
    Vector all;
    for (const Node& node : nodes_) all.insert(all.end(), node.demand.begin(), node.demand.end());
    return all;
}

void Nodes::gradients(const Vector& x, Vector& result) const {
    result.assign(x.size(), 0.0);
    for (Index i = 0; i < count(); ++i) {
        if (nodes_[i].f) nodes_[i].f->add_gradient(variable(x, i), 1, variable(result, i));
    }
}

void Nodes::supplies(const Vector& x, Vector& result) const {
    result.resize(count() * width_);
    for (Index i = 0; i < count(); ++i) {
        const composite::Operator& coupling = nodes_[i].coupling;
        coupling ? coupling->apply(variable(x, i), part(result, i)) : copy(variable(x, i), part(result, i));
    }
}

std::optional<Index> Nodes::first_with(bool (*test)(const Node&)) const {
    const Index i = std::ranges::find_if(nodes_, test) - nodes_.begin();
    const auto first = static_cast<Index>(-max_over(*ranks_, -static_cast<double>(i < count() ? numbers_[i] : total_)));
    return first < total_ ? std::optional(first) : std::nullopt;
}

void apply_prox(const Node& node, Span x, double step) {
    if (node.g && all_finite(x)) node.g->prox(x, step);
}

}  // namespace chorda::decentralized
