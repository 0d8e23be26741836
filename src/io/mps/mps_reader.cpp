#include <algorithm>
#include <cmath>
#include <unordered_map>
#include <utility>

#include "io/mps/cone_section.hpp"
#include "io/mps/mps_lines.hpp"
#include "io/mps/mps_model.hpp"
#include "io/readers.hpp"

namespace chorda {
namespace {

constexpr double infinite_bound = 1e20;

class MpsReader {
public:
    MpsReader(std::string_view text, const std::string& name, const ReadOptions& options, bool is_fixed)
        : lines_(text, name, is_fixed), scanner_(lines_.scanner()), fields_(lines_.fields()), options_(options) {}

    Index line_number() const { return scanner_.line_number(); }

    ProblemFile read() {
        read_to_end();
        if (has_quadratic_part()) {
            read_to_end();
            warn("the quadratic objective that follows the first ENDATA is read, as COIN-OR does");
        }
        if (lines_.next()) warn(fmt::format("the text after ENDATA, from line {}, is ignored", line_number()));
        if (!objective_.empty() && !rows_.contains(objective_))
            scanner_.fail("OBJNAME names {}, which is not a row", quoted_field(objective_));
        for (FileEntries* entries :
             {&model_.coefficients, &model_.quadratic, &triangle_, &whole_matrix_, &right_sides_, &ranges_}) {
            resolve_duplicates(*entries, options_.duplicates, scanner_.name());
        }
        finish_objective();
        finish_rows();
        finish_columns();
        for (MpsQuadraticRow& row : model_.quadratic_rows) {
            resolve_duplicates(row.entries, options_.duplicates, scanner_.name());
            row.state_as_terms();
        }
        model_.weigh_objective(objective_weight_);
        if (std::abs(objective_weight_) != 1) file_.errors.unknown = "the objective's weight rounds its numbers";
        file_.format = model_.quadratic.empty() ? "MPS" : "QPS";
        pose_mps(model_, file_);
        return std::move(file_);
    }

private:
    using Names = std::unordered_map<std::string_view, std::int32_t>;

    void warn(std::string text) {
        if (std::find(file_.warnings.begin(), file_.warnings.end(), text) == file_.warnings.end())
            file_.warnings.push_back(std::move(text));
    }

    void read_to_end() {
        do {
            if (!lines_.next()) scanner_.fail("the file ends without ENDATA; it may be truncated");
            if (lines_.is_header()) {
                read_header();
            } else {
                read_data();
            }
        } while (lines_.section() != MpsSection::end);
    }

    // COIN-OR puts the quadratic objective in a second part, under a NAME of its own.
    bool has_quadratic_part() const {
        MpsLines ahead = lines_;
        if (ahead.next() && ahead.section() == MpsSection::name) ahead.next();
        return ahead.section() >= MpsSection::triangle && ahead.section() <= MpsSection::matrix;
    }

    void expect_fields(bool is_right, std::string_view layout) const {
        if (is_right) return;
        if (fields_.size() == 1)
            scanner_.fail("{} is neither a known section nor {}", quoted_field(fields_[0]), layout);
        scanner_.fail("expected {}, found {} fields", layout, fields_.size());
    }

    std::int32_t find(const Names& names, std::string_view name) const {
        const auto found = names.find(name);
        if (found == names.end())
            scanner_.fail("{} is not declared under {}", quoted_field(name), &names == &rows_ ? "ROWS" : "COLUMNS");
        return found->second;
    }

    double number(std::string_view field) const {
        const std::optional<double> value = parse_number(field);
        if (!value) scanner_.fail_expecting("a number", field);
        if (!std::isfinite(*value)) scanner_.fail("the value is {}, not a finite number", quoted_field(field));
        return *value;
    }

    double bound(std::string_view field) const {
        const double value = parse_number(field).value_or(0);
        return std::abs(value) >= infinite_bound ? std::copysign(infinity, value) : number(field);
    }

    void read_header() {
        if (cone_line_ > 0) check_cone_members(model_.cones.back(), std::exchange(cone_line_, 0), scanner_);
        const MpsSection section = lines_.section();
        if (section == MpsSection::unsupported)
            scanner_.fail("the constraints of section {} are not convex, and not supported", fields_[0]);
        if (section == MpsSection::quadratic_row) expect_fields(fields_.size() == 2, "QCMATRIX and a row name");
        const bool names_row =
            (section == MpsSection::quadratic_row || section == MpsSection::triangle_or_matrix) && fields_.size() > 1;
        const std::int32_t row = names_row ? find(rows_, fields_[1]) : MpsModel::objective;
        in_quadratic_row_ = row != MpsModel::objective;
        if (in_quadratic_row_) {
            model_.quadratic_rows.push_back(
                {row, fmt::format("{}:{}", scanner_.name(), line_number()), section == MpsSection::triangle_or_matrix});
        } else if (section == MpsSection::quadratic_row) {
            scanner_.fail("QCMATRIX names the objective, whose matrix belongs under QMATRIX");
        }
        if (section == MpsSection::cone) {
            model_.cones.push_back(read_cone_header(fields_, scanner_));
            cone_line_ = line_number();
        }
        set_counts_ = true;
        set_.reset();
        if (fields_.size() > 1 && (section == MpsSection::sense || section == MpsSection::objective_name)) {
            fields_.erase(fields_.begin());
            read_data();
        }
    }

    void read_data() {
        const auto is_remark = [&](std::string_view field) {
            return field[0] == '$' && !rows_.contains(field) && !columns_.contains(field);
        };
        if (fields_.size() > 2)
            fields_.erase(std::find_if(fields_.begin() + 2, fields_.end(), is_remark), fields_.end());
        expect_fields(!fields_.empty(), "data");
        switch (lines_.section()) {
            case MpsSection::sense:
                return read_sense();
            case MpsSection::objective_name:
                return read_objective_name();
            case MpsSection::rows:
                return read_row();
            case MpsSection::columns:
                return read_column();
            case MpsSection::right_sides:
                return read_row_values(right_sides_);
            case MpsSection::ranges:
                return read_row_values(ranges_);
            case MpsSection::bounds:
                return read_bound();
            case MpsSection::triangle:
            case MpsSection::triangle_or_matrix:
            case MpsSection::matrix:
            case MpsSection::quadratic_row:
                return read_quadratic();
            case MpsSection::cone:
                expect_fields(fields_.size() == 1, "a column name");
                return model_.cones.back().columns.push_back(find(columns_, fields_[0]));
            default:
                scanner_.fail_expecting("a section such as ROWS", fields_[0]);
        }
    }

    void read_sense() {
        const std::string_view start = fields_[0].substr(0, 3);
        has_sense_ = true;
        model_.maximize = equal_ignoring_case(start, "MAX");
        if (!model_.maximize && !equal_ignoring_case(start, "MIN")) scanner_.fail_expecting("MIN or MAX", fields_[0]);
    }

    void read_objective_name() {
        if (!rows_.empty()) scanner_.fail("OBJNAME must come before ROWS");
        objective_ = fields_[0];
    }

    void read_row() {
        const bool has_attributes = fields_.size() == 6 && equal_ignoring_case(fields_[0], "N");
        expect_fields(fields_.size() == 2 || has_attributes, "a type and a row name");
        // Gurobi joins a lazy row's level to its type.
        const std::size_t type = std::string_view("NELGnelg").find(fields_[0][0]);
        if (type == std::string_view::npos || fields_[0].find_first_not_of("0123456789", 1) != std::string_view::npos)
            scanner_.fail_expecting("a row type (N, E, L or G)", fields_[0]);
        const char letter = "NELG"[type % 4];
        if (letter == 'N' && objective_.empty()) objective_ = fields_[1];
        const bool is_objective = fields_[1] == objective_;
        if (!rows_.emplace(fields_[1], is_objective ? MpsModel::objective : length(types_)).second) {
            scanner_.fail("row {} is declared twice", quoted_field(fields_[1]));
        }
        if (is_objective && letter != 'N') scanner_.fail("the objective {} must have type N", quoted_field(objective_));
        if (!is_objective) {
            types_ += letter;
            file_.names.rows.emplace_back(fields_[1]);
        }
        if (!has_attributes) return;
        // A priority, a weight and two tolerances.
        if (!is_objective) scanner_.fail("{} is a second objective; only one is supported", quoted_field(fields_[1]));
        objective_weight_ = number(fields_[3]);
    }

    Index column_named(std::string_view name) {
        const auto [column, is_new] = columns_.try_emplace(name, length(model_.columns));
        if (is_new) {
            model_.columns.push_back({0, infinity});
            file_.names.columns.emplace_back(name);
            has_lower_.push_back(false);
            is_binary_by_default_.push_back(is_marked_);
        }
        return column->second;
    }

    void read_column() {
        if (fields_.size() >= 3 &&
            (fields_[1] == "'MARKER'" || (fields_[1] == "MARKER" && !rows_.contains("MARKER")))) {
            if (fields_[2].find("INT") == std::string_view::npos)
                scanner_.fail("the marker {} is not supported", quoted_field(fields_[2]));
            warn("integer variables are relaxed to continuous ones");
            is_marked_ = fields_[2].find("INTORG") != std::string_view::npos;
            return;
        }
        expect_fields(fields_.size() == 3 || fields_.size() == 5,
                      "a column name and one or two pairs of row and value");
        const auto column = static_cast<std::int32_t>(column_named(fields_[0]));
        for (std::size_t k = 1; k < fields_.size(); k += 2) {
            model_.coefficients.push_back(
                {column, find(rows_, fields_[k]), 0, 0, number(fields_[k + 1]), line_number()});
        }
    }

    // A section may hold several named sets, and the first is the problem's. A blank name repeats the last.
    bool is_first_set(std::string_view name) {
        if (!set_) set_ = name;
        if (name != *set_)
            warn(fmt::format("only the first set of a section counts, so those after {} are ignored",
                             quoted_field(*set_)));
        return set_counts_ = name == *set_;
    }

    void read_row_values(FileEntries& entries) {
        expect_fields(fields_.size() >= 2 && fields_.size() <= 5, "a set name and one or two pairs of row and value");
        const std::size_t first = fields_.size() % 2;
        const bool counts = first == 0 ? set_counts_ : is_first_set(fields_[0]);
        for (std::size_t k = first; k < fields_.size(); k += 2) {
            const std::int32_t row = find(rows_, fields_[k]);
            const double value = row == MpsModel::objective ? number(fields_[k + 1]) : bound(fields_[k + 1]);
            if (counts) entries.push_back({row, 0, 0, 0, value, line_number()});
        }
    }

    void read_bound() {
        const auto is = [&](auto... types) { return (equal_ignoring_case(fields_[0], types) || ...); };
        const bool has_value = is("UP", "LO", "FX", "LI", "UI", "SC", "SI");
        expect_fields(fields_.size() >= (has_value ? 3 : 2) && fields_.size() <= 4,
                      "a bound's type, set, column and value");
        if (!has_value && !is("FR", "MI", "PL", "BV")) scanner_.fail("unknown bound type {}", quoted_field(fields_[0]));
        const bool has_set = fields_.size() == 4 || (fields_.size() == 3 && !has_value &&
                                                     (columns_.contains(fields_[2]) || !columns_.contains(fields_[1])));
        const std::string_view name = fields_[has_set ? 2 : 1];
        const double value = has_value ? bound(fields_.back()) : 0;
        if (!(has_set ? is_first_set(fields_[1]) : set_counts_)) return;
        if (!columns_.contains(name) && !std::exchange(has_bound_only_column_, true))
            warn(fmt::format("columns that only BOUNDS names are added; the first is {}, on line {}",
                             quoted_field(name), line_number()));

        const Index j = column_named(name);
        is_binary_by_default_[j] = false;
        Interval& interval = model_.columns[j];
        if (is("LO", "LI", "FX")) interval.lower = value;
        if (is("UP", "UI", "FX", "SC", "SI")) interval.upper = value;
        if (is("FR", "MI")) interval.lower = -infinity;
        if (is("FR", "PL")) interval.upper = infinity;
        if (is("BV")) interval = {0, 1};
        if (is("LO", "LI", "FX", "FR", "MI", "BV")) has_lower_[j] = true;
        if (is("UP", "UI") && value < 0 && !has_lower_[j]) {
            interval.lower = -infinity;
            warn("a column with a negative upper bound and no lower bound is taken as unbounded below");
        }
        if (is("LI", "UI", "BV", "SI")) warn("integer variables are relaxed to continuous ones");
        if (is("SC", "SI")) {
            semicontinuous_.push_back(j);
            warn("semi-continuous variables are relaxed to continuous ones");
        }
        if (interval.lower == infinity || interval.upper == -infinity)
            scanner_.fail("no number meets this infinite bound");
    }

    void read_quadratic() {
        expect_fields(fields_.size() == 3 || fields_.size() == 5, "two column names and a value");
        for (std::size_t k = 1; k < fields_.size(); k += 2) {
            const std::int32_t i = find(columns_, fields_[0]);
            const std::int32_t j = find(columns_, fields_[k]);
            const double value = number(fields_[k + 1]);
            if (lines_.section() == MpsSection::triangle_or_matrix) {
                (in_quadratic_row_ ? model_.quadratic_rows.back().entries : model_.quadratic)
                    .push_back({0, 0, i, j, value, line_number()});
            } else if (in_quadratic_row_) {
                model_.quadratic_rows.back().entries.push_back({i, j, 0, 0, value, line_number()});
            } else {
                (lines_.section() == MpsSection::matrix ? whole_matrix_ : triangle_)
                    .push_back({i, j, 0, 0, value, line_number()});
            }
        }
    }

    void finish_objective() {
        if (lines_.comment_maximizes() && !has_sense_) {
            model_.maximize = true;
            warn("the objective is maximized, as the comment *SENSE:Maximize says; some solvers ignore it");
        }
        for (const FileEntry& entry : whole_matrix_) {
            model_.quadratic.push_back(
                {0, 0, entry.first, entry.second, entry.first == entry.second ? entry.value : entry.value / 2});
        }
        std::vector<std::pair<std::int32_t, std::int32_t>> places;
        for (const FileEntry& entry : triangle_) {
            model_.quadratic.push_back({0, 0, entry.first, entry.second, entry.value});
            places.emplace_back(std::minmax(entry.first, entry.second));
        }
        std::sort(places.begin(), places.end());
        if (std::adjacent_find(places.begin(), places.end()) != places.end())
            warn("QUADOBJ gives both (i, j) and (j, i), which are added; a whole matrix belongs under QMATRIX");
    }

    void finish_columns() {
        for (Index j = 0; j < length(model_.columns); ++j) {
            if (!is_binary_by_default_[j]) continue;
            model_.columns[j].upper = 1;
            warn("integer columns with no line under BOUNDS lie between 0 and 1");
        }
        for (const Index j : semicontinuous_)
            model_.columns[j] = {std::min(model_.columns[j].lower, 0.0), std::max(model_.columns[j].upper, 0.0)};
    }

    Interval row_interval(Index row, double right_side) const {
        const char type = types_[row];
        return {type == 'E' || type == 'G' ? right_side : -infinity,
                type == 'E' || type == 'L' ? right_side : infinity};
    }

    void check_row(const FileEntry& entry) const {
        const Interval interval = model_.rows[entry.first];
        if (interval.lower < infinity && interval.upper > -infinity) return;
        fail("{}:{}: no number meets this infinite right side", scanner_.name(), entry.line);
    }

    void finish_rows() {
        for (Index i = 0; i < length(types_); ++i) model_.rows.push_back(row_interval(i, 0));
        for (const FileEntry& entry : right_sides_) {
            if (entry.first == MpsModel::objective) {
                model_.constant = -entry.value;
                continue;
            }
            model_.rows[entry.first] = row_interval(entry.first, entry.value);
            check_row(entry);
        }
        for (const FileEntry& entry : ranges_) {
            if (entry.first == MpsModel::objective || types_[entry.first] == 'N') continue;
            Interval& interval = model_.rows[entry.first];
            if (types_[entry.first] == 'G' || (types_[entry.first] == 'E' && entry.value > 0)) {
                interval.upper = interval.lower + std::abs(entry.value);
            } else {
                interval.lower = interval.upper - std::abs(entry.value);
            }
            check_row(entry);
            const double range = std::abs(entry.value);
            interval.is_rounded = interval.lower + range != interval.upper ||
                                  interval.upper - range != interval.lower || interval.upper - interval.lower != range;
        }
    }

    MpsLines lines_;
    const TextScanner& scanner_;
    std::vector<std::string_view>& fields_;
    const ReadOptions& options_;

    Names rows_;
    Names columns_;
    std::string_view objective_;
    std::optional<std::string_view> set_;
    bool set_counts_ = true;
    double objective_weight_ = 1;
    bool has_bound_only_column_ = false;
    bool in_quadratic_row_ = false;
    Index cone_line_ = 0;  // of the cone that is being read
    std::string types_;    // a letter per row
    bool has_sense_ = false;
    bool is_marked_ = false;  // between the markers of integer columns
    std::vector<bool> has_lower_;
    std::vector<bool> is_binary_by_default_;
    Indices semicontinuous_;
    FileEntries right_sides_;
    FileEntries ranges_;
    FileEntries triangle_;      // QUADOBJ, where (i, j) stands for (j, i) too
    FileEntries whole_matrix_;  // QMATRIX, whose two triangles are separate entries
    MpsModel model_;
    ProblemFile file_;
};

}  // namespace

bool looks_like_mps(std::string_view text) {
    MpsLines lines(text, {}, false);
    if (!lines.next() || !lines.is_header()) return false;
    // An SDPA title without a comment mark might start with "Name".
    return lines.section() != MpsSection::name || !lines.next() || !parse_number(lines.fields()[0]);
}

// Splitting at white space reads both variants, except fixed files with spaces in their names, which it cannot mistake
// for sound ones. If neither way works, the one that got further knows the cause.
ProblemFile read_mps(std::string_view text, const std::string& name, const ReadOptions& options) {
    MpsReader free_reader(text, name, options, false);
    try {
        return free_reader.read();
    } catch (const Error&) {
        MpsReader fixed_reader(text, name, options, true);
        try {
            return fixed_reader.read();
        } catch (const Error&) {
            if (fixed_reader.line_number() > free_reader.line_number()) throw;
        }
        throw;
    }
}

}  // namespace chorda
