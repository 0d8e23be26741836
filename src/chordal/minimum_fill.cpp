#include <algorithm>
#include <cmath>
#include <queue>

#include "base/watch.hpp"
#include "chordal/ordering.hpp"

namespace chorda {
namespace {

/// The graph that is left, with the number of edges that each vertex's neighbours lack among themselves.
class EliminationGraph {
public:
    EliminationGraph(const Graph& graph, double budget)
        : neighbours_(graph.count()), missing_(graph.count(), 0), scores_(graph.count(), 0.0), budget_(budget) {
        for (Vertex v = 0; v < graph.count(); ++v) {
            for (const Vertex other : graph[v]) {
                if (other < v && has_budget()) join(v, other);
            }
        }
        for (Vertex v = 0; v < graph.count(); ++v) queue_.emplace(scores_[v] = score(v), v);
        touched_.clear();
    }

    bool has_budget() const { return budget_ > 0; }

    Vertex eliminate_next() {
        while (scores_[queue_.top().second] != queue_.top().first) queue_.pop();
        const Vertex vertex = queue_.top().second;
        const Vertices& own = neighbours_[vertex];
        for (Index j = 0; j < length(own) && missing_[vertex] > 0 && has_budget(); ++j) {
            for (Index i = 0; i < j; ++i) {
                if (!std::ranges::binary_search(neighbours_[own[i]], own[j])) join(own[i], own[j]);
            }
        }
        for (const Vertex other : own) {
            Vertices& theirs = neighbours_[other];
            missing_[other] -= length(theirs) - length(own);
            theirs.erase(std::ranges::lower_bound(theirs, vertex));
            budget_ -= static_cast<double>(theirs.size());
            touched_.push_back(other);
        }
        for (const Vertex other : touched_) {
            if (const double now = score(other); now != scores_[other]) queue_.emplace(scores_[other] = now, other);
        }
        touched_.clear();
        scores_[vertex] = -1;
        return vertex;
    }

private:
    // A vertex with more neighbours takes more of the remaining work with it, so it may make more fill (Rothberg and
    // Eisenstat, "Node selection strategies for bottom-up sparse matrix ordering").
    double score(Vertex v) const {
        return static_cast<double>(missing_[v]) / std::sqrt(static_cast<double>(neighbours_[v].size() + 1));
    }

    void join(Vertex one, Vertex other) {
        const Index known = length(touched_);
        std::ranges::set_intersection(neighbours_[one], neighbours_[other], std::back_inserter(touched_));
        for (const Vertex common : std::span(touched_).subspan(known)) --missing_[common];
        for (const auto& [from, to] : {std::pair(one, other), std::pair(other, one)}) {
            Vertices& own = neighbours_[from];
            missing_[from] += length(own) - (length(touched_) - known);
            own.insert(std::ranges::lower_bound(own, to), to);
            budget_ -= static_cast<double>(own.size());
        }
    }

    using Entry = std::pair<double, Vertex>;

    std::vector<Vertices> neighbours_;
    Indices missing_;
    Vector scores_;  // as queued; negative once eliminated
    std::priority_queue<Entry, std::vector<Entry>, std::greater<>> queue_;
    Vertices touched_;
    double budget_;
};

}  // namespace

Vertices minimum_fill_order(const Graph& graph, double budget) {
    constexpr Index vertices_between_polls = 1024;
    EliminationGraph left(graph, budget);
    Vertices order;
    while (length(order) < graph.count() && left.has_budget()) {
        if (length(order) % vertices_between_polls == 0) Watch::poll();
        order.push_back(left.eliminate_next());
    }
    return left.has_budget() ? order : Vertices();
}

}  // namespace chorda
