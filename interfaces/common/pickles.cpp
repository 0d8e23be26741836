#include "common/pickles.hpp"

#include "base/error.hpp"
#include "io/matpower/relaxation.hpp"
#include "io/readers.hpp"

namespace chorda {
namespace {

constexpr Index pickle_format_version = 2;

// Each of these lists members once, for writing and for reading. A change to one is a new version of the format.

template <typename Items, typename Transfer>
void transfer_list(Items& items, const Transfer& transfer, const auto& members) {
    Index count = length(items);
    transfer(count);
    if constexpr (!std::is_const_v<Items>) items.resize(count);
    for (auto& item : items) members(item);
}

void transfer_problem(auto& file, const auto& transfer) {
    auto& problem = file.problem;
    transfer(problem.p, problem.a, problem.b, problem.c, problem.constant, problem.convention.dualized,
             problem.convention.objective_sign);
    transfer(file.format, file.warnings, file.open_rows, file.open_entries, file.map.two_sided);
    const auto link = [&](auto& item) {
        transfer(item.entry, item.part, item.cone, item.row, item.weight, item.count);
    };
    const auto block = [&](auto& item) {
        transfer(item.entry, item.part, item.cone, item.number, item.is_packed, item.is_inline, item.is_by_rows);
    };
    transfer_list(file.map.vectors, transfer, [&](auto& vector) {
        transfer(vector.name, vector.size);
        transfer_list(vector.links, transfer, link);
        transfer_list(vector.imaginary_links, transfer, link);
        transfer_list(vector.blocks, transfer, block);
    });
}

void transfer_solution(auto& solution, const auto& transfer) {
    auto& [primal, dual, primal_residual, dual_residual, gap, ray_residual] = solution.measures;
    transfer(solution.status, primal, dual, primal_residual, dual_residual, gap, ray_residual);
    transfer(solution.method, solution.iterations, solution.seconds, solution.setup_seconds, solution.least_tolerance,
             solution.diagnosis);
    transfer(solution.point.x, solution.point.y, solution.point.s, solution.point.proved);
}

}  // namespace

void put_problem(Packet& packet, const ProblemFile& file) {
    packet.put(pickle_format_version, file.problem.layout->cones(), file.power_flow ? file.power_flow->text : "");
    transfer_problem(file, [&](const auto&... values) { packet.put(values...); });
    packet.put(file.errors, file.names);
}

ProblemFile take_problem(Packet& packet) {
    const auto version = packet.next<Index>();
    if (version < 1 || version > pickle_format_version)
        fail("the pickle has version {}, but this version of Chorda reads up to {}", version, pickle_format_version);
    ProblemFile file;
    file.problem.layout = make_layout(packet.next<std::vector<Cone>>());
    if (const auto text = packet.next<std::string>(); !text.empty())
        file.power_flow = read_matpower(text, "the pickle").power_flow;
    transfer_problem(file, [&](auto&... values) { packet.take(values...); });
    if (version > 1) {
        packet.take(file.errors, file.names);
    } else {
        file.errors.unknown = "a pickle of version 1 does not say how its numbers were rounded";
    }
    return file;
}

void put_solution(Packet& packet, const Solution& solution) {
    const Point& point = solution.point;
    transfer_solution(solution, [&](const auto&... values) { packet.put(values...); });
    const FaceChain chain = point.faces ? *point.faces : FaceChain();
    packet.put(point.layout->cones(), chain.of_slack, chain.links, length(point.factors));
    for (const auto& [cone, factor] : point.factors) packet.put(cone, factor.rows, factor.columns, factor.values);
}

Solution take_solution(Packet& packet) {
    Solution solution;
    Point& point = solution.point;
    transfer_solution(solution, [&](auto&... values) { packet.take(values...); });
    point.layout = make_layout(packet.next<std::vector<Cone>>());
    FaceChain chain;
    packet.take(chain.of_slack, chain.links);
    if (!chain.links.empty()) point.faces = std::make_shared<const FaceChain>(std::move(chain));
    for (auto left = packet.next<Index>(); left > 0; --left) {
        DenseMatrix& factor = point.factors[packet.next<Index>()];
        packet.take(factor.rows, factor.columns, factor.values);
    }
    return solution;
}

}  // namespace chorda
