#include "io/matpower/power_network.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "io/text/text_scanner.hpp"

namespace chorda {
namespace {

constexpr double per_degree = std::numbers::pi / 180;

/// A row of a table. Columns count from 1 and have MATPOWER's names, as in its manual.
class CaseRow {
public:
    CaseRow(const CaseTable& table, Index row, const std::string& file)
        : values_(table.row(row)), line_(table.row_lines[row]), file_(file) {}

    Index columns() const { return length(values_); }

    /// May be infinite. An optional column that is left out is zero.
    double limit(Index column, const char* name) const {
        const double value = column <= columns() ? values_[column - 1] : 0;
        if (std::isnan(value)) refuse(fmt::format("{} (column {}) is not a number", name, column));
        return value;
    }

    double number(Index column, const char* name) const {
        const double value = limit(column, name);
        if (std::isinf(value)) refuse(fmt::format("{} (column {}) is infinite", name, column));
        return value;
    }

    Index integer(Index column, const char* name, Index least, Index most) const {
        const double value = number(column, name);
        if (value != std::floor(value) || value < static_cast<double>(least) || value > static_cast<double>(most))
            refuse(fmt::format("{} (column {}) is {}, not a whole number from {} to {}", name, column, value, least,
                               most));
        return static_cast<Index>(value);
    }

    Range range(Index lower_column, const char* lower_name, Index upper_column, const char* upper_name,
                double unit) const {
        const Range given{limit(lower_column, lower_name), limit(upper_column, upper_name)};
        if (given.lower > given.upper || given.lower == infinity || given.upper == -infinity)
            refuse(fmt::format("{} is {} and {} is {}, which leaves no value", lower_name, given.lower, upper_name,
                               given.upper));
        return {given.lower * unit, given.upper * unit};
    }

    [[noreturn]] void refuse(const std::string& cause) const { fail("{}:{}: {}", file_, line_, cause); }

private:
    ConstSpan values_;
    Index line_;
    const std::string& file_;
};

Line line_through(double p, double value, double other_p, double other_value) {
    const double slope = (other_value - value) / (other_p - p);
    return {slope, value - slope * p};
}

class NetworkReader {
public:
    NetworkReader(const CaseTables& tables, const std::string& file, std::vector<std::string>& warnings)
        : tables_(tables), file_(file), warnings_(warnings) {}

    PowerNetwork read() {
        check_fields();
        const CaseRow base(table("baseMVA", 1), 0, file_);
        network_.base_power = base.number(1, "baseMVA");
        if (!(network_.base_power > 0)) base.refuse("baseMVA must be positive");
        unit_ = 1 / network_.base_power;
        read_buses(table("bus", 13));
        read_generators(table("gen", 10), table("gencost", 5));
        if (const auto found = tables_.find("branch"); found == tables_.end() || found->second.rows() > 0)
            read_branches(table("branch", 11));
        return std::move(network_);
    }

private:
    const CaseTable& table(const char* field, Index least_columns) const {
        const auto found = tables_.find(field);
        if (found == tables_.end()) fail("{}: the case has no '{}', which optimal power flow needs", file_, field);
        const CaseTable& numbers = found->second;
        if (numbers.columns < least_columns)
            fail("{}:{}: '{}' has {} numeric columns, but needs {}", file_, numbers.line, field, numbers.columns,
                 least_columns);
        return numbers;
    }

    void check_fields() {
        constexpr std::string_view used[] = {"version", "baseMVA", "bus",    "gen",       "branch",
                                             "gencost", "areas",   "dcline", "dclinecost"};
        for (const auto& [field, numbers] : tables_) {
            if (numbers.rows() == 0) continue;
            if (field == "version" && numbers.values[0] != 2)
                fail("{}:{}: this is version {} of the case format; only version 2 is read", file_, numbers.line,
                     numbers.values[0]);
            if (field == "A" || field == "N" || field == "H" || field == "Cw")
                fail("{}:{}: '{}' states the user's own constraints or costs, which are not supported", file_,
                     numbers.line, field);
            for (Index i = 0; field == "dcline" && i < numbers.rows(); ++i) {
                const CaseRow row(numbers, i, file_);
                if (row.number(3, "BR_STATUS") > 0)
                    row.refuse("a DC line is in service, and DC lines are not supported");
            }
            if (std::ranges::find(used, field) == std::end(used))
                warnings_.push_back(
                    fmt::format("line {}: the field {} is not part of the model", numbers.line, quoted_field(field)));
        }
    }

    void read_buses(const CaseTable& buses) {
        constexpr Index reference = 3;
        constexpr Index isolated = 4;
        for (Index i = 0; i < buses.rows(); ++i) {
            const CaseRow row(buses, i, file_);
            const Index number = row.integer(1, "BUS_I", 0, largest_index);
            const Index type = row.integer(2, "BUS_TYPE", 1, isolated);
            if (!places_.emplace(number, type == isolated ? -1 : length(network_.buses)).second)
                row.refuse(fmt::format("bus {} is listed twice", number));
            if (type == isolated) continue;
            PowerNetwork::Bus bus{number, Complex(row.number(3, "PD"), row.number(4, "QD")) * unit_,
                                  Complex(row.number(5, "GS"), row.number(6, "BS")) * unit_,
                                  row.range(13, "VMIN", 12, "VMAX", 1)};
            if (bus.magnitude.upper < 0) row.refuse("VMAX is negative");
            if (type == reference) bus.reference_angle = row.number(9, "VA") * per_degree;
            network_.buses.push_back(bus);
        }
        if (network_.buses.empty()) fail("{}:{}: every bus is isolated", file_, buses.line);
    }

    /// -1 for an isolated one.
    Index bus_in(const CaseRow& row, Index column, const char* name) const {
        const Index number = row.integer(column, name, 0, largest_index);
        const auto found = places_.find(number);
        if (found == places_.end()) row.refuse(fmt::format("{} is {}, but there is no such bus", name, number));
        return found->second;
    }

    void read_generators(const CaseTable& generators, const CaseTable& costs) {
        const Index count = network_.generator_rows = generators.rows();
        if (costs.rows() != count && costs.rows() != 2 * count)
            fail("{}:{}: 'gencost' has {} rows; {} generators need as many, or twice as many with reactive costs",
                 file_, costs.line, costs.rows(), count);
        for (Index i = 0; i < count; ++i) {
            const CaseRow row(generators, i, file_);
            const Index bus = bus_in(row, 1, "GEN_BUS");
            if (bus < 0 || row.number(8, "GEN_STATUS") <= 0) continue;
            PowerNetwork::Generator generator{i, bus, row.range(10, "PMIN", 9, "PMAX", unit_),
                                              row.range(5, "QMIN", 4, "QMAX", unit_), read_cost({costs, i, file_})};
            if (costs.rows() > count) generator.reactive_cost = read_cost({costs, count + i, file_});
            read_capability(row, generator);
            fix_power_factor(generator, generators.row_lines[i]);
            network_.generators.push_back(std::move(generator));
        }
    }

    void read_capability(const CaseRow& row, PowerNetwork::Generator& generator) const {
        const double first = row.number(11, "PC1") * unit_;
        const double second = row.number(12, "PC2") * unit_;
        if (first == 0 && second == 0) return;
        if (first >= second) row.refuse("PC1 must be less than PC2");
        generator.reactive_floors = {
            line_through(first, row.number(13, "QC1MIN") * unit_, second, row.number(15, "QC2MIN") * unit_)};
        generator.reactive_ceilings = {
            line_through(first, row.number(14, "QC1MAX") * unit_, second, row.number(16, "QC2MAX") * unit_)};
    }

    void fix_power_factor(PowerNetwork::Generator& generator, Index line) {
        const auto [lower, upper] = generator.reactive;
        if (generator.active.lower >= 0 || generator.active.upper != 0 || (lower == 0 && upper == 0)) return;
        const double ratio = (lower + upper) / generator.active.lower;
        if ((lower == 0 || upper == 0) && std::isfinite(ratio)) {
            generator.reactive_ratio = ratio;
        } else {
            warnings_.push_back(fmt::format(
                "line {}: the reactive limits of this dispatchable load fix no power factor, so it has none", line));
        }
    }

    PowerNetwork::Cost read_cost(const CaseRow& row) const {
        const bool is_polynomial = row.integer(1, "MODEL", 1, 2) == 2;
        const Index count = row.integer(4, "NCOST", is_polynomial ? 0 : 2, largest_index);
        if (4 + (is_polynomial ? count : 2 * count) > row.columns())
            row.refuse(fmt::format("NCOST is {}, but the row has only {} columns", count, row.columns()));
        return is_polynomial ? read_polynomial(row, count) : read_segments(row, count);
    }

    PowerNetwork::Cost read_polynomial(const CaseRow& row, Index count) const {
        const auto coefficient = [&](Index degree) {
            return degree < count ? row.number(4 + count - degree, "COST") : 0;
        };
        for (Index degree = 3; degree < count; ++degree) {
            if (coefficient(degree) != 0)
                row.refuse(fmt::format("the cost has a term of degree {}; at most 2 is supported", degree));
        }
        if (coefficient(2) < 0) row.refuse("the cost is concave; only convex costs are supported");
        return {coefficient(2) / square(unit_), {{coefficient(1) / unit_, coefficient(0)}}};
    }

    PowerNetwork::Cost read_segments(const CaseRow& row, Index points) const {
        constexpr double printed_rounding = 1e-3;  // tables give few digits, so equal slopes can seem to fall
        PowerNetwork::Cost cost{0, {}};
        for (Index column = 5; column < 3 + 2 * points; column += 2) {
            const double from = row.number(column, "COST") * unit_;
            const double to = row.number(column + 2, "COST") * unit_;
            if (!(from < to)) row.refuse("the points of a piecewise linear cost must ascend");
            const Line line = line_through(from, row.number(column + 1, "COST"), to, row.number(column + 3, "COST"));
            if (!cost.lines.empty() && line.slope < cost.lines.back().slope - printed_rounding * std::abs(line.slope))
                row.refuse("the slope of the cost falls; only convex costs are supported");
            cost.lines.push_back(line);
        }
        return cost;
    }

    // The manual's equation (3.2).
    void read_branches(const CaseTable& branches) {
        for (Index i = 0; i < branches.rows(); ++i) {
            const CaseRow row(branches, i, file_);
            const Index from = bus_in(row, 1, "F_BUS");
            const Index to = bus_in(row, 2, "T_BUS");
            if (from < 0 || to < 0 || row.number(11, "BR_STATUS") == 0) continue;
            if (from == to) row.refuse("the branch has one bus at both ends");
            const Complex impedance(row.number(3, "BR_R"), row.number(4, "BR_X"));
            if (impedance == 0.0) row.refuse("the branch has no impedance; merge its two buses");
            const double ratio = row.number(9, "TAP");
            const Complex tap = (ratio == 0 ? 1 : ratio) * std::polar(1.0, row.number(10, "SHIFT") * per_degree);
            const Complex series = 1.0 / impedance;
            const Complex own = series + Complex(0, row.number(5, "BR_B") / 2);
            const double rating = row.limit(6, "RATE_A") * unit_;
            if (rating < 0) row.refuse("RATE_A is negative");
            network_.branches.push_back(
                {{{{from, own / std::norm(tap), -series / std::conj(tap)}, {to, own, -series / tap}}},
                 rating == 0 ? infinity : rating,
                 angle_limits(row)});
        }
    }

    static Range angle_limits(const CaseRow& row) {
        const auto [lower, upper] = row.range(12, "ANGMIN", 13, "ANGMAX", 1);
        if (lower == 0 && upper == 0) return {};
        return {lower <= -360 ? -infinity : lower * per_degree, upper >= 360 ? infinity : upper * per_degree};
    }

    const CaseTables& tables_;
    const std::string& file_;
    std::vector<std::string>& warnings_;
    PowerNetwork network_;
    double unit_ = 1;                // per MW
    std::map<Index, Index> places_;  // by bus number
};

}  // namespace

PowerNetwork network_from(const CaseTables& tables, const std::string& name, std::vector<std::string>& warnings) {
    return NetworkReader(tables, name, warnings).read();
}

}  // namespace chorda
