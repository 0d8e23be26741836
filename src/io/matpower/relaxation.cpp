#include "io/matpower/relaxation.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "io/readers.hpp"

namespace chorda {
namespace {

constexpr Complex to_imaginary_part(0, -1);  // Im z = Re(-i z)

Affine line_at(Line line, const Affine& power) { return Affine{line.offset}.add(line.slope, power); }

class Relaxation {
public:
    explicit Relaxation(PowerFlowModel& flow)
        : flow_(flow), network_(flow.network), model_(length(network_.buses)), surplus_(network_.buses.size()) {}

    Problem build(std::vector<std::string>& warnings) {
        for (Index i = 0; i < length(network_.buses); ++i) add_bus(i);
        for (const auto& generator : network_.generators) add_generator(generator);
        for (const auto& branch : network_.branches) add_branch(branch);
        if (const Index wide = add_angle_limits(); wide > 0)
            warnings.push_back(
                fmt::format("angle limits that span over 180 degrees bound no convex set, and are left out between {} "
                            "pairs of buses",
                            wide));
        for (auto& parts : surplus_) {
            for (Affine& part : parts) model_.require_zero(std::move(part));
        }
        return model_.build();
    }

private:
    void add_bus(Index i) {
        const PowerNetwork::Bus& bus = network_.buses[i];
        surplus_[i] = {Affine{-bus.load.real()} - Affine::entry(i, i, bus.shunt.real()),
                       Affine{-bus.load.imag()} - Affine::entry(i, i, -bus.shunt.imag())};
        const Affine squared = Affine::entry(i, i, 1);
        const auto [lower, upper] = bus.magnitude;
        if (lower == upper) return model_.require_zero(squared - Affine{square(lower)});
        if (lower > 0) model_.require_nonnegative(squared - Affine{square(lower)});
        if (upper < infinity) model_.require_nonnegative(Affine{square(upper)} - squared);
    }

    void add_generator(const PowerNetwork::Generator& generator) {
        const Affine active = model_.between(generator.active.lower, generator.active.upper);
        const Affine reactive = generator.reactive_ratio
                                    ? line_at({*generator.reactive_ratio}, active)
                                    : model_.between(generator.reactive.lower, generator.reactive.upper);
        for (const Line floor : generator.reactive_floors)
            model_.require_nonnegative(reactive - line_at(floor, active));
        for (const Line ceiling : generator.reactive_ceilings)
            model_.require_nonnegative(line_at(ceiling, active) - reactive);
        add_cost(generator.active_cost, active, generator.active);
        add_cost(generator.reactive_cost, reactive, generator.reactive);
        surplus_[generator.bus][0].add(1, active);
        surplus_[generator.bus][1].add(1, reactive);
        flow_.active.push_back(active);
        flow_.reactive.push_back(reactive);
    }

    void add_cost(const PowerNetwork::Cost& cost, const Affine& power, Range range) {
        Affine largest = line_at(cost.lines[0], power);
        if (cost.lines.size() > 1) largest.add(1, model_.between(0, infinity));
        for (const Line line : std::span(cost.lines).subspan(1))
            model_.require_nonnegative(largest - line_at(line, power));
        model_.add_cost(1, largest);
        if (cost.quadratic == 0) return;
        if (power.terms.empty()) return model_.add_cost(cost.quadratic, {square(power.constant)});
        // (u + v)(u - v) ≥ p². With u - v of the size of p, the two sides of the cone are alike. A limit far above
        // the base power is seldom reached.
        const double size = std::clamp(std::max(std::abs(range.lower), std::abs(range.upper)), 1e-3, 10.0);
        auto [u, v, p] = model_.in_cone();
        model_.require_zero(u - v - Affine{size});
        model_.require_zero(p - power);
        model_.add_cost(cost.quadratic * size, u.add(1, v));
    }

    // The power into the branch at bus i, V_i times the conjugate current, is  conj(own) W_ii + conj(across) W_ij.
    void add_branch(const PowerNetwork::Branch& branch) {
        for (const int side : {0, 1}) {
            const auto [bus, own, across] = branch.ends[side];
            std::array<Affine, 2> flow;
            for (const int part : {0, 1}) {
                const Complex turn = part == 0 ? 1 : to_imaginary_part;
                flow[part] = Affine::entry(bus, bus, turn * std::conj(own))
                                 .add(1, Affine::entry(bus, branch.ends[1 - side].bus, turn * std::conj(across)));
                surplus_[bus][part].add(-1, flow[part]);
            }
            if (branch.rating == infinity) continue;
            const auto [rating, active, reactive] = model_.in_cone();
            model_.require_zero(rating - Affine{branch.rating});
            model_.require_zero(active - flow[0]);
            model_.require_zero(reactive - flow[1]);
        }
    }

    /// Returns how many it leaves out. Parallel branches share the narrowest.
    Index add_angle_limits() {
        std::map<std::pair<Index, Index>, Range> limits;
        for (const auto& [ends, rating, angle] : network_.branches) {
            const bool ascends = ends[0].bus < ends[1].bus;
            Range& known = limits[std::minmax(ends[0].bus, ends[1].bus)];
            known = {std::max(known.lower, ascends ? angle.lower : -angle.upper),
                     std::min(known.upper, ascends ? angle.upper : -angle.lower)};
        }
        Index wide = 0;
        for (const auto& [buses, angle] : limits) {
            if (angle.upper - angle.lower > std::numbers::pi * (1 + machine_epsilon)) {
                wide += angle.lower > -infinity || angle.upper < infinity ? 1 : 0;
                continue;
            }
            // W_ij has the angle of V_i less that of V_j, and lies between two half-planes.
            const auto [i, j] = buses;
            model_.require_nonnegative(Affine::entry(i, j, to_imaginary_part * std::polar(1.0, -angle.lower)));
            model_.require_nonnegative(Affine::entry(i, j, -to_imaginary_part * std::polar(1.0, -angle.upper)));
        }
        return wide;
    }

    PowerFlowModel& flow_;
    const PowerNetwork& network_;
    DualModel model_;
    std::vector<std::array<Affine, 2>> surplus_;  // per bus: of active and of reactive power
};

}  // namespace

ProblemFile read_matpower(std::string_view text, const std::string& name) {
    ProblemFile file{.format = "MATPOWER"};
    PowerFlowModel flow{network_from(read_case_tables(text, name), name, file.warnings)};
    flow.text = text;
    file.problem = Relaxation(flow).build(file.warnings);
    file.errors.unknown = "the relaxation's numbers are computed from the network's, with rounding";
    file.power_flow = std::make_shared<const PowerFlowModel>(std::move(flow));
    return file;
}

}  // namespace chorda
