// Goemans and Williamson's method for the maximum cut: solve the SDP relaxation, then cut the rows of the dual matrix's
// factor by random hyperplanes.
//
//     max_cut [GRAPH]
//
// GRAPH is in the Gset format: "vertices edges", then "from to weight" for each edge, with vertices counted from 1.
// Without it, the graph is a triangulated grid with random weights.
#include <algorithm>
#include <chorda/chorda.hpp>
#include <cmath>
#include <cstdio>
#include <fstream>
#include <random>

namespace {

using chorda::Index;

struct Edge {
    Index from;
    Index to;
    double weight;
};

struct Graph {
    Index vertices = 0;
    std::vector<Edge> edges;
};

Graph read_graph(const std::string& path) {
    std::ifstream file(path);
    if (!file) throw std::runtime_error(path + ": cannot be opened");
    Graph graph;
    Index count = 0;
    if (!(file >> graph.vertices >> count) || graph.vertices < 1 || count < 0) {
        throw std::runtime_error(path + ":1: expected the numbers of vertices and edges");
    }
    for (Index k = 1; k <= count; ++k) {
        Edge edge{};
        const std::string place = path + ": edge " + std::to_string(k) + " of " + std::to_string(count);
        if (!(file >> edge.from >> edge.to >> edge.weight)) {
            throw std::runtime_error(place + ": expected two vertices and a weight");
        }
        if (std::min(edge.from, edge.to) < 1 || std::max(edge.from, edge.to) > graph.vertices) {
            throw std::runtime_error(place + ": a vertex is outside 1 to " + std::to_string(graph.vertices));
        }
        if (edge.from != edge.to) graph.edges.push_back({edge.from - 1, edge.to - 1, edge.weight});
    }
    return graph;
}

Graph triangulated_grid(Index height, Index width, std::mt19937& random) {
    std::uniform_real_distribution<double> weight(0, 1);
    Graph graph{height * width, {}};
    for (Index vertex = 0; vertex < graph.vertices; ++vertex) {
        const bool has_right = vertex % width + 1 < width;
        const bool has_below = vertex + width < graph.vertices;
        if (has_right) graph.edges.push_back({vertex, vertex + 1, weight(random)});
        if (has_below) graph.edges.push_back({vertex, vertex + width, weight(random)});
        if (has_right && has_below) graph.edges.push_back({vertex, vertex + width + 1, weight(random)});
    }
    return graph;
}

// min sum(x) subject to Diag(x) - Laplacian / 4 positive semidefinite. Entries at one position add up.
chorda::SdpaProblem relaxation(const Graph& graph) {
    chorda::SdpaProblem problem{chorda::Vector(graph.vertices, 1.0), {graph.vertices}, {}};
    for (Index i = 0; i < graph.vertices; ++i) problem.entries.push_back({i + 1, 0, i, i, 1});
    for (const auto& [from, to, weight] : graph.edges) {
        problem.entries.push_back({0, 0, from, from, weight / 4});
        problem.entries.push_back({0, 0, to, to, weight / 4});
        problem.entries.push_back({0, 0, std::max(from, to), std::min(from, to), -weight / 4});
    }
    return problem;
}

double random_cut(const Graph& graph, const chorda::DenseMatrix& factor, std::mt19937& random) {
    std::normal_distribution<double> gaussian;
    chorda::Vector normal(factor.columns);
    for (double& entry : normal) entry = gaussian(random);
    std::vector<bool> side(graph.vertices);
    for (Index i = 0; i < graph.vertices; ++i) {
        double height = 0;
        for (Index k = 0; k < factor.columns; ++k) height += factor(i, k) * normal[k];
        side[i] = height > 0;
    }
    double cut = 0;
    for (const Edge& edge : graph.edges) cut += side[edge.from] != side[edge.to] ? edge.weight : 0;
    return cut;
}

bool cut_graph(const Graph& graph, std::mt19937& random) {
    constexpr int hyperplanes = 200;
    chorda::Solver solver;
    solver.load(relaxation(graph));
    const chorda::Info info = solver.solve();
    const chorda::DenseMatrix factor = solver.dual_factor(0);
    double cut = 0;
    for (int k = 0; k < hyperplanes; ++k) cut = std::max(cut, random_cut(graph, factor, random));

    const double bound = info.primal_objective;
    std::printf("%lld vertices, %zu edges: %s after %.2f s of %s\n", static_cast<long long>(graph.vertices),
                graph.edges.size(), chorda_status_name(info.status), info.seconds, info.method.c_str());
    std::printf("cut   %.6g (the best of %d hyperplanes)\nbound %.6g\n", cut, hyperplanes, bound);

    // With no negative weight, even the average hyperplane cuts 0.878 of the bound.
    const bool has_guarantee =
        std::none_of(graph.edges.begin(), graph.edges.end(), [](const Edge& edge) { return edge.weight < 0; });
    const double allowance = 1e-3 * (1 + std::abs(bound));
    return info.status == CHORDA_OPTIMAL && cut <= bound + allowance &&
           (!has_guarantee || cut >= 0.878 * bound - allowance);
}

}  // namespace

int main(int count, char** arguments) {
    try {
        if (count > 2) throw std::runtime_error("usage: max_cut [GRAPH]");
        std::mt19937 random(1);
        const Graph graph = count == 2 ? read_graph(arguments[1]) : triangulated_grid(40, 8, random);
        return cut_graph(graph, random) ? 0 : 1;
    } catch (const std::exception& error) {
        std::fprintf(stderr, "%s\n", error.what());
        return 2;
    }
}
