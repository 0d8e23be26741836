#include "io/mps/mps_lines.hpp"

namespace chorda {
namespace {

struct MpsKeyword {
    std::string_view word;
    MpsSection section;
    bool takes_argument = false;
};

// MOSEK gives a triangle under QSECTION and CPLEX the whole matrix; the rule for mirror images reads both.
constexpr MpsKeyword mps_keywords[] = {
    {"NAME", MpsSection::name, true},
    {"OBJSENSE", MpsSection::sense, true},
    {"OBJSENS", MpsSection::sense, true},
    {"OBJNAME", MpsSection::objective_name, true},
    {"ROWS", MpsSection::rows},
    {"LAZYCONS", MpsSection::rows, true},
    {"USERCUTS", MpsSection::rows},
    {"COLUMNS", MpsSection::columns},
    {"RHS", MpsSection::right_sides},
    {"RANGES", MpsSection::ranges},
    {"BOUNDS", MpsSection::bounds},
    {"QUADOBJ", MpsSection::triangle},
    {"QSECTION", MpsSection::triangle_or_matrix, true},
    {"QMATRIX", MpsSection::matrix},
    {"QCMATRIX", MpsSection::quadratic_row, true},
    {"CSECTION", MpsSection::cone, true},
    {"SOS", MpsSection::unsupported},
    {"INDICATORS", MpsSection::unsupported},
    {"ENDATA", MpsSection::end},
};

std::string_view trimmed(std::string_view text) {
    const std::size_t first = text.find_first_not_of(" \t\r");
    return first == std::string_view::npos ? "" : text.substr(first, text.find_last_not_of(" \t\r") + 1 - first);
}

}  // namespace

bool MpsLines::next() {
    while (scanner_.next_line()) {
        // Names may hold any character, so a star is a comment only in the first column or on its own.
        const char first = scanner_.line()[0];
        if (section_ < MpsSection::rows && equal_ignoring_case(scanner_.peek(), "*SENSE:Maximize"))
            comment_maximizes_ = true;
        if (first == '*' || scanner_.peek() == "*" || (first == '#' && section_ < MpsSection::rows)) continue;
        fields_.clear();
        while (scanner_.has_field()) fields_.push_back(scanner_.field());
        is_header_ = read_header();
        if (!is_header_ && is_fixed_ && section_ >= MpsSection::rows && section_ != MpsSection::end)
            split_at_fixed_columns();
        return true;
    }
    return false;
}

// Free files do not always indent their data, and "RHS" is also the usual name of a right side.
bool MpsLines::read_header() {
    const bool is_indented = fields_[0].data() != scanner_.line().data();
    const bool is_alone = fields_.size() == 1;
    if (is_indented && !is_alone && section_ >= MpsSection::rows) return false;
    for (const MpsKeyword& keyword : mps_keywords) {
        if (!equal_ignoring_case(fields_[0], keyword.word) || (!is_alone && !keyword.takes_argument)) continue;
        if (keyword.section == MpsSection::name && section_ >= MpsSection::rows && section_ != MpsSection::end)
            continue;
        section_ = keyword.section;
        return true;
    }
    return false;
}

void MpsLines::split_at_fixed_columns() {
    // From 0. A number may run on into the gap after it.
    constexpr std::pair<std::size_t, std::size_t> spans[] = {{1, 3}, {4, 12}, {14, 22}, {24, 39}, {39, 47}, {49, 72}};
    const std::string_view line = scanner_.line();
    fields_.clear();
    std::size_t done = 0;
    for (const auto& [first, end] : spans) {
        if (done >= line.size()) break;
        if (!trimmed(line.substr(done, first - done)).empty())
            scanner_.fail("the fields are not in the fixed columns of MPS");
        if (first >= line.size()) break;
        if (const std::string_view field = trimmed(line.substr(first, end - first)); !field.empty())
            fields_.push_back(field);
        done = end;
    }
    if (section_ != MpsSection::columns || fields_.empty() || line.find("'MARKER'") != std::string_view::npos) return;
    // A blank name repeats the one before.
    const bool is_blank = fields_[0].data() >= line.data() + spans[2].first;
    if (is_blank && !last_column_.empty()) fields_.insert(fields_.begin(), last_column_);
    if (!is_blank) last_column_ = fields_[0];
}

}  // namespace chorda
