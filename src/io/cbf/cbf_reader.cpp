#include <algorithm>
#include <cmath>
#include <map>

#include "io/cbf/cbf_model.hpp"
#include "io/readers.hpp"
#include "io/text/text_scanner.hpp"

namespace chorda {
namespace {

constexpr Syntax cbf_syntax{"", "#"};

class CbfReader {
public:
    CbfReader(std::string_view text, const std::string& name, const ReadOptions& options)
        : scanner_(text, name, cbf_syntax), options_(options) {}

    ProblemFile read() {
        while (scanner_.next_line()) {
            const std::string_view keyword = scanner_.field();
            if (keyword == "CHANGE") {
                file_.warnings.emplace_back("the file holds a sequence of problems (CHANGE); only the first is read");
                break;
            }
            if (parse_number(keyword)) {
                scanner_.fail("expected a keyword, found {}; {} has more lines than its header declares",
                              quoted_field(keyword), section_);
            }
            const auto [earlier, is_new] = seen_.emplace(keyword, scanner_.line_number());
            if (!is_new) scanner_.fail("{} appears twice; the first is on line {}", keyword, earlier->second);
            section_ = keyword;
            if (!read_structure() && !read_data()) scanner_.fail("unknown keyword {}", quoted_field(keyword));
        }
        if (!seen_.contains("OBJSENSE")) scanner_.fail("the file has no OBJSENSE");
        pose_cbf(model_, file_);
        return std::move(file_);
    }

private:
    // A section's first item belongs on the next line, but is accepted after the keyword too.
    void next_item(std::string_view what) {
        if (!scanner_.has_field()) scanner_.require_line(what);
    }

    Index single_integer(std::string_view what, Index least = 0, Index most = largest_index) {
        next_item(what);
        const Index value = scanner_.integer(what, least, most);
        scanner_.finish_line(what);
        return value;
    }

    double single_number(std::string_view what) {
        next_item(what);
        const double value = scanner_.number(what);
        scanner_.finish_line(what);
        return value;
    }

    Index line_count(std::string_view items, Index bytes_each) {
        const Index count = single_integer(fmt::format("the number of {}", items));
        scanner_.require_room(count, bytes_each, items);
        return count;
    }

    bool read_structure() {
        if (section_ == "VER") {
            single_integer("the version", 1, 4);
        } else if (section_ == "OBJSENSE") {
            read_sense();
        } else if (section_ == "POWCONES" || section_ == "POW*CONES") {
            read_weights(section_ == "POWCONES" ? model_.power_weights : model_.dual_power_weights);
        } else if (section_ == "VAR" || section_ == "CON") {
            read_domains(section_ == "VAR" ? model_.variables : model_.constraints);
        } else if (section_ == "PSDVAR" || section_ == "PSDCON") {
            Indices& orders = section_ == "PSDVAR" ? model_.variables.orders : model_.constraints.orders;
            orders.resize(line_count("matrices", 2));
            for (Index& order : orders) order = single_integer("the order of a matrix");
        } else if (section_ == "INT") {
            skip_marks(model_.variables.scalars, "integer variables are relaxed to continuous ones");
        } else if (section_ == "PSDVARRANK1" || section_ == "PSDCONRANK1") {  // SCIP-SDP's extension
            const CbfSide& side = section_ == "PSDVARRANK1" ? model_.variables : model_.constraints;
            skip_marks(length(side.orders), "rank-one constraints are dropped; this is the relaxation");
        } else {
            return false;
        }
        return true;
    }

    bool read_data() {
        constexpr Axis none = Axis::none;
        constexpr Axis scalar = Axis::scalar;
        constexpr Axis matrix = Axis::matrix;
        constexpr struct {
            std::string_view keyword;
            FileEntries CbfModel::*entries;
            Axis constraint;
            Axis variable;
        } lists[] = {
            {"OBJACOORD", &CbfModel::scalar_costs, none, scalar},
            {"OBJFCOORD", &CbfModel::matrix_costs, none, matrix},
            {"BCOORD", &CbfModel::scalar_constants, scalar, none},
            {"DCOORD", &CbfModel::matrix_constants, matrix, none},
            {"ACOORD", &CbfModel::coefficients, scalar, scalar},
            {"FCOORD", &CbfModel::variable_matrices, scalar, matrix},
            {"HCOORD", &CbfModel::constraint_matrices, matrix, scalar},
        };
        for (const auto& list : lists) {
            if (section_ != list.keyword) continue;
            model_.*list.entries = read_entries(list.constraint, list.variable);
            return true;
        }
        if (section_ != "OBJBCOORD") return false;
        model_.objective_constant = single_number("the objective's constant");
        return true;
    }

    void read_sense() {
        next_item("MIN or MAX");
        const std::string_view sense = scanner_.field();
        model_.maximize = equal_ignoring_case(sense, "MAX");
        if (!model_.maximize && !equal_ignoring_case(sense, "MIN")) scanner_.fail_expecting("MIN or MAX", sense);
        scanner_.finish_line("the objective's sense");
    }

    void read_weights(std::vector<Vector>& table) {
        next_item("the number of power cones");
        const Index count = scanner_.integer("the number of power cones");
        Index left = line_count("weights", 2);
        if (count > left) scanner_.fail("{} power cones cannot share {} weights", count, left);
        table.resize(count);
        for (Vector& weights : table) {
            weights.resize(single_integer("the number of a cone's weights", 1, left));
            left -= length(weights);
            for (double& weight : weights) {
                weight = single_number("a weight");
                if (weight <= 0 || weight > 1e100)
                    scanner_.fail("a power cone's weight is {}, outside (0, 1e100]", weight);
            }
        }
        if (left != 0) scanner_.fail("{} has {} weights fewer than its header declares", section_, left);
    }

    CbfDomain read_domain_kind() {
        using Kind = CbfDomain::Kind;
        constexpr std::pair<std::string_view, Kind> names[] = {{"F", Kind::free},
                                                               {"L=", Kind::zero},
                                                               {"L+", Kind::nonnegative},
                                                               {"L-", Kind::nonpositive},
                                                               {"Q", Kind::quadratic},
                                                               {"QR", Kind::rotated},
                                                               {"EXP", Kind::exponential},
                                                               {"EXP*", Kind::dual_exponential},
                                                               {"GMEANABS", Kind::power},
                                                               {"GMEANABS*", Kind::dual_power},
                                                               {"SVECPSD", Kind::packed_psd}};
        const std::string_view field = scanner_.field();
        for (const auto& [name, kind] : names) {
            if (field == name) return {kind};
        }
        const bool is_dual = field.ends_with(":POW*");
        if (!field.starts_with('@') || (!is_dual && !field.ends_with(":POW"))) {
            scanner_.fail_expecting(
                "a cone (F, L=, L+, L-, Q, QR, EXP, EXP*, @k:POW, @k:POW*, GMEANABS, GMEANABS* or SVECPSD)", field);
        }
        const std::vector<Vector>& table = is_dual ? model_.dual_power_weights : model_.power_weights;
        const double index = parse_number(field.substr(1, field.find(':') - 1)).value_or(-1);
        if (index < 0 || index >= static_cast<double>(table.size()) || index != std::floor(index)) {
            scanner_.fail("{} is not among the {} cones that {} declares", quoted_field(field), table.size(),
                          is_dual ? "POW*CONES" : "POWCONES");
        }
        return {is_dual ? Kind::dual_power : Kind::power, 0, &table[static_cast<Index>(index)]};
    }

    void check_packed_psd(const CbfDomain& domain) {
        if (triangle_size(domain.order()) != domain.size)
            scanner_.fail("SVECPSD has {} entries, which no triangle of a matrix has", domain.size);
        const char* warning =
            "SVECPSD is read by the rows of the lower triangle, as QICS writes it; MOSEK packs by columns";
        if (domain.order() > 2 && std::ranges::count(file_.warnings, warning) == 0)
            file_.warnings.emplace_back(warning);
    }

    void read_domains(CbfSide& side) {
        using Kind = CbfDomain::Kind;
        next_item("the number of scalars");
        side.scalars = scanner_.integer("the number of scalars");
        const Index header_line = scanner_.line_number();
        side.domains.resize(line_count("cones", 4));
        Index total = 0;
        for (CbfDomain& domain : side.domains) {
            scanner_.require_line("a cone");
            domain = read_domain_kind();
            const bool is_exponential = domain.kind == Kind::exponential || domain.kind == Kind::dual_exponential;
            const bool is_power = domain.kind == Kind::power || domain.kind == Kind::dual_power;
            const Index least = domain.weights != nullptr ? length(*domain.weights) : is_power ? 2 : 0;
            domain.size = scanner_.integer("the size of the cone", is_exponential ? 3 : least,
                                           is_exponential ? 3 : largest_index);
            scanner_.finish_line("the size of the cone");
            if (domain.kind == Kind::rotated && domain.size == 1)
                scanner_.fail("a rotated cone needs at least 2 entries");
            if (domain.kind == Kind::packed_psd) check_packed_psd(domain);
            total += domain.size;
        }
        if (total != side.scalars) {
            scanner_.fail("the cones of {} hold {} scalars, but line {} declares {}", section_, total, header_line,
                          side.scalars);
        }
    }

    void skip_marks(Index range, const char* warning) {
        const Index count = line_count("indices", 2);
        for (Index k = 0; k < count; ++k) single_integer("an index", 0, range - 1);
        if (count > 0) file_.warnings.emplace_back(warning);
    }

    enum class Axis { none, scalar, matrix };

    std::int32_t read_axis(Axis axis, const CbfSide& side, std::string_view what) {
        if (axis == Axis::none) return 0;
        return static_cast<std::int32_t>(
            scanner_.integer(what, 0, (axis == Axis::scalar ? side.scalars : length(side.orders)) - 1));
    }

    FileEntries read_entries(Axis constraint, Axis variable) {
        const Index count = line_count("entries", 4);
        const std::string next =
            fmt::format("one of the {} entries that line {} promises", count, scanner_.line_number());
        FileEntries entries(count);
        for (FileEntry& entry : entries) {
            scanner_.require_line(next);
            if (const char first = scanner_.peek()[0]; first >= 'A' && first <= 'Z')
                scanner_.fail_expecting(next, scanner_.field());
            entry.line = scanner_.line_number();
            entry.first = read_axis(constraint, model_.constraints, "the constraint's index");
            entry.second = read_axis(variable, model_.variables, "the variable's index");
            if (constraint == Axis::matrix || variable == Axis::matrix) {
                const Index order = constraint == Axis::matrix ? model_.constraints.orders[entry.first]
                                                               : model_.variables.orders[entry.second];
                entry.row = scanner_.integer("the row index", 0, order - 1);
                entry.column = scanner_.integer("the column index", 0, order - 1);
            }
            entry.value = scanner_.number("the value");
            scanner_.finish_line("the value");
        }
        resolve_duplicates(entries, options_.duplicates, scanner_.name());
        return entries;
    }

    TextScanner scanner_;
    const ReadOptions& options_;
    std::string_view section_;
    std::map<std::string_view, Index> seen_;
    CbfModel model_;
    ProblemFile file_{.format = "CBF"};
};

}  // namespace

bool looks_like_cbf(std::string_view text) {
    TextScanner scanner(text, {}, cbf_syntax);
    return scanner.next_line() && scanner.field() == "VER";
}

ProblemFile read_cbf(std::string_view text, const std::string& name, const ReadOptions& options) {
    return CbfReader(text, name, options).read();
}

}  // namespace chorda
