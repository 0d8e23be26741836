#include "io/matpower/operating_point.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "base/disjoint_sets.hpp"
#include "io/matpower/relaxation.hpp"
#include "linalg/sparse_cholesky.hpp"
#include "linalg/symmetric_eigen.hpp"
#include "linalg/vector_ops.hpp"
#include "problem/clique_copies.hpp"
#include "problem/dual_matrix.hpp"
#include "problem/structure.hpp"

namespace chorda {
namespace {

// A clique counts as of rank one below this ratio of its eigenvalues, which an answer of six digits reaches.
constexpr double rank_one_ratio = 1e-5;

// The cliques are the network's own, so that the figures do not depend on how an engine has merged them.
void measure_ranks(const Problem& problem, const Point& point, OperatingPoint& found) {
    const LayoutPtr layout = Structure(problem.layout, true).extend([](Index) {
        return [](CliqueSizes clique) {
            return std::pow(2.0, std::min<Index>(clique.order, 500)) * cube(static_cast<double>(clique.order));
        };
    });
    const Vector y = restate(point, layout).y;
    const CliqueCopies copies(layout);
    const std::uint32_t* source = copies.source();
    Vector packed;
    Dense<Complex> matrix;
    SymmetricEigen eigen;
    for (const Cone& cone : copies.cones()) {
        packed.clear();
        for (Index i = 0; i < cone.size; ++i) packed.push_back(y[*source++]);
        if (!cone.is_block()) continue;
        unpack(packed, cone.order, matrix);
        const ConstSpan values = eigen.eigenvalues(matrix);
        const double ratio = cone.order < 2 ? 0 : std::max(0.0, values[cone.order - 2]) / (values.back() + tiny);
        ++found.cliques;
        found.rank_one_cliques += ratio <= rank_one_ratio ? 1 : 0;
        found.eigenvalue_ratio = std::max(found.eigenvalue_ratio, ratio);
    }
}

// The angles whose differences fit those of W best. A branch weighs as much as an error in its angle moves power.
// Each island has one bus fixed: its first reference bus, or else its first bus.
Vector fit_angles(const PowerNetwork& network, const Point& point) {
    const Index count = length(network.buses);
    DisjointSets islands(count);
    for (const auto& branch : network.branches) islands.join(branch.ends[0].bus, branch.ends[1].bus);
    Indices anchor(count, -1);
    for (Index i = count - 1; i >= 0; --i) {
        Index& chosen = anchor[islands.find(i)];
        if (chosen < 0 || network.buses[i].reference_angle || !network.buses[chosen].reference_angle) chosen = i;
    }
    const auto is_fixed = [&](Index i) { return anchor[islands.find(i)] == i; };
    std::vector<Triplet> entries;
    Vector angles(count, 0.0);
    for (Index i = 0; i < count; ++i) entries.push_back({i, i, is_fixed(i) ? 1.0 : 0});
    for (const auto& branch : network.branches) {
        const auto [j, i] = std::minmax(branch.ends[0].bus, branch.ends[1].bus);
        const double weight = std::norm(branch.ends[0].across);
        const double difference =
            std::atan2(Affine::entry(i, j, {0, -1}).value(point), Affine::entry(i, j, 1).value(point));
        for (const Index bus : {i, j}) {
            if (is_fixed(bus)) continue;
            entries.push_back({bus, bus, weight});
            angles[bus] += weight * (bus == i ? difference : -difference);
        }
        if (!is_fixed(i) && !is_fixed(j)) entries.push_back({i, j, -weight});
    }
    const SparseMatrix laplacian = SparseMatrix::from_triplets(count, count, entries);
    SparseCholesky factor(laplacian);
    factor.factor(laplacian) ? factor.solve(angles) : fill(angles, 0);
    for (Index i = 0; i < count; ++i) angles[i] += network.buses[anchor[islands.find(i)]].reference_angle.value_or(0);
    return angles;
}

void recover_voltages(const PowerFlowModel& flow, const Point& point, OperatingPoint& found) {
    const PowerNetwork& network = flow.network;
    const Vector angles = fit_angles(network, point);
    std::vector<Complex> voltages;
    std::vector<Complex> mismatches;
    for (Index i = 0; i < length(angles); ++i) {
        const PowerNetwork::Bus& bus = network.buses[i];
        found.bus.push_back(static_cast<double>(bus.number));
        found.vm.push_back(std::sqrt(std::max(0.0, Affine::entry(i, i, 1).value(point))));
        found.va.push_back(angles[i] * 180 / std::numbers::pi);
        voltages.push_back(std::polar(found.vm[i], angles[i]));
        mismatches.push_back(-bus.load - std::conj(bus.shunt) * square(found.vm[i]));
    }
    found.pg = found.qg = Vector(network.generator_rows, 0.0);
    for (Index k = 0; k < length(network.generators); ++k) {
        const Complex power(flow.active[k].value(point), flow.reactive[k].value(point));
        mismatches[network.generators[k].bus] += power;
        found.pg[network.generators[k].row] = power.real() * network.base_power;
        found.qg[network.generators[k].row] = power.imag() * network.base_power;
    }
    for (const auto& branch : network.branches) {
        for (const int side : {0, 1}) {
            const auto [bus, own, across] = branch.ends[side];
            mismatches[bus] -=
                voltages[bus] * std::conj(own * voltages[bus] + across * voltages[branch.ends[1 - side].bus]);
        }
    }
    for (const Complex mismatch : mismatches) {
        found.p_mismatch.push_back(mismatch.real() * network.base_power);
        found.q_mismatch.push_back(mismatch.imag() * network.base_power);
        found.largest_mismatch = std::max(found.largest_mismatch, std::abs(mismatch) * network.base_power);
    }
}

}  // namespace

Figures OperatingPoint::figures() const {
    return {{"lower_bound", lower_bound},
            {"cliques", static_cast<double>(cliques)},
            {"rank_one_cliques", static_cast<double>(rank_one_cliques)},
            {"eigenvalue_ratio", eigenvalue_ratio},
            {"largest_mismatch", largest_mismatch}};
}

std::vector<std::pair<const char*, const Vector*>> OperatingPoint::arrays() const {
    return {{"bus", &bus}, {"vm", &vm}, {"va", &va}, {"p_mismatch", &p_mismatch}, {"q_mismatch", &q_mismatch},
            {"pg", &pg},   {"qg", &qg}};
}

std::string OperatingPoint::json_members() const {
    std::string text;
    for (const auto& [name, value] : figures()) text += fmt::format(R"(, "{}": {})", name, json_number(value));
    for (const auto& [name, values] : arrays()) {
        text += fmt::format(R"(, "{}": [)", name);
        for (Index i = 0; i < length(*values); ++i) text += (i == 0 ? "" : ", ") + json_number((*values)[i]);
        text += ']';
    }
    return text;
}

std::optional<OperatingPoint> operating_point(const ProblemFile& file, const Solution& solution) {
    const bool is_optimal = solution.status == Status::optimal;
    if (!file.power_flow || (is_claim(solution.status) && !is_optimal) || solution.point.y.empty()) return std::nullopt;
    OperatingPoint found;
    if (is_optimal) found.lower_bound = as_stated(solution.measures, file.problem.convention).dual_objective;
    measure_ranks(file.problem, solution.point, found);
    recover_voltages(*file.power_flow, solution.point, found);
    return found;
}

}  // namespace chorda
