#include "io/csv_table.hpp"

#include <algorithm>
#include <cmath>

#include "io/text_scanner.hpp"

namespace chorda {
namespace {

constexpr std::size_t nowhere = std::string_view::npos;

std::string_view without_outer_spaces(std::string_view text) {
    const std::size_t first = text.find_first_not_of(" \t\r\n");
    return first == nowhere ? std::string_view() : text.substr(first, text.find_last_not_of(" \t\r\n") + 1 - first);
}

// The last line is data, where the first may be a title. A comma goes late, since it may be a decimal mark.
char detect_separator(std::string_view text) {
    if (text.starts_with("sep=") && text.size() > 4) return text[4];
    std::string_view line;
    do {
        text = text.substr(0, text.find_last_not_of(" \t\r\n") + 1);
        line = text.substr(text.rfind('\n') + 1);
        text.remove_suffix(line.size());
    } while (line.starts_with('#') && !text.empty());
    for (const char separator : {';', '\t', '|', ','}) {
        bool quoted = false;
        for (const char character : without_outer_spaces(line)) {
            quoted = quoted != (character == '"');
            if (character == separator && !quoted) return separator;
        }
    }
    return ' ';
}

struct CsvRecord {
    Index line;
    std::vector<std::string_view> cells;

    Index filled() const { return length(cells) - std::ranges::count(cells, std::string_view()); }
};

std::vector<CsvRecord> split_records(std::string_view text, char separator, const std::string& name) {
    std::vector<CsvRecord> records;
    CsvRecord record{1, {}};
    Index line = 1;
    std::size_t start = 0;
    bool quoted = false;
    bool has_quotes = false;
    for (std::size_t at = 0; at <= text.size(); ++at) {
        const char character = at < text.size() ? text[at] : '\n';
        if (character == '\n') ++line;
        if (character == '"' && (has_quotes || without_outer_spaces(text.substr(start, at - start)).empty())) {
            quoted = !quoted;
            has_quotes = true;
        }
        if (quoted || (character != separator && character != '\n')) continue;
        std::string_view cell = without_outer_spaces(text.substr(start, at - start));
        if (has_quotes && cell.ends_with('"')) cell = without_outer_spaces(cell.substr(1, cell.size() - 2));
        if (separator != ' ' || !cell.empty()) record.cells.push_back(cell);
        start = at + 1;
        has_quotes = false;
        if (character != '\n') continue;
        const bool is_comment = record.filled() > 0 && record.cells[0].starts_with('#') && record.cells[0].size() > 1;
        if (record.filled() > 0 && !is_comment) records.push_back(std::move(record));
        record = {line, {}};
    }
    if (quoted) fail("{}:{}: a quote is never closed", name, record.line);
    return records;
}

}  // namespace

CsvTable::CsvTable(std::string_view text, std::string name) : name_(std::move(name)) {
    const char separator = detect_separator(text);
    std::vector<CsvRecord> records = split_records(text, separator, name_);
    if (records.empty()) fail("{}: the file has no data", name_);
    const CsvRecord& typical = records[records.size() / 2];
    columns_ = length(typical.cells);
    const auto is_title = [&](const CsvRecord& record) {
        const bool has_number =
            std::ranges::any_of(record.cells, [](auto cell) { return parse_number(cell).has_value(); });
        if (separator == ' ' && length(record.cells) != columns_) return !parse_number(record.cells[0]);
        return record.cells[0].starts_with("sep=") || (!has_number && 2 * record.filled() < typical.filled());
    };
    const auto first = std::ranges::find_if_not(records, is_title);
    for (auto record = first; record != records.end(); ++record) {
        std::vector<std::string_view>& cells = record->cells;
        while (length(cells) > columns_ && cells.back().empty()) cells.pop_back();
        if (length(cells) < columns_ && length(cells) >= typical.filled()) cells.resize(columns_);
        if (length(cells) != columns_) {
            fail("{}:{}: the row has {} cells, but line {} has {}", name_, record->line, cells.size(), typical.line,
                 columns_);
        }
        cells_.insert(cells_.end(), cells.begin(), cells.end());
        lines_.push_back(record->line);
    }
    if (lines_.empty()) fail("{}: the file has no data", name_);
    drop_empty_columns();
    detect_decimal_mark(separator);
}

void CsvTable::drop_empty_columns() {
    std::vector<bool> used(columns_, false);
    for (Index k = 0; k < length(cells_); ++k) used[k % columns_] = used[k % columns_] || !cells_[k].empty();
    Index kept = 0;
    for (Index k = 0; k < length(cells_); ++k) {
        if (used[k % columns_]) cells_[kept++] = cells_[k];
    }
    cells_.resize(kept);
    columns_ = kept / rows();
}

// "1,234" may group thousands, so it decides nothing unless semicolons separate the cells.
void CsvTable::detect_decimal_mark(char separator) {
    bool has_point = false;
    bool has_comma = false;
    for (const std::string_view text : cells_) {
        if (text.find_first_not_of("0123456789+-.,eE") != nowhere) continue;
        const std::size_t comma = text.find(',');
        has_point = has_point || (text.find('.') != nowhere && comma == nowhere);
        has_comma = has_comma || (comma != nowhere && (separator == ';' || text.size() - comma != 4));
    }
    decimal_comma_ = has_comma && !has_point;
}

std::optional<double> CsvTable::number(Index row, Index column) const {
    const std::string_view text = cell(row, column);
    std::optional<double> value = parse_number(text);
    if (!value && decimal_comma_) {
        std::string respelled(text);
        std::ranges::replace(respelled, ',', '.');
        value = parse_number(respelled);
    }
    if (!value && equal_ignoring_case(text, "true")) return 1;
    if (!value && equal_ignoring_case(text, "false")) return 0;
    return value && std::isfinite(*value) ? value : std::nullopt;
}

double CsvTable::require_number(Index row, Index column) const {
    if (const std::optional<double> value = number(row, column)) return *value;
    const std::string_view text = cell(row, column);
    if (text.empty()) fail_at(row, fmt::format("column {} is empty; fill in or remove missing values", column + 1));
    fail_at(row, fmt::format("column {} is {}, not a finite number{}", column + 1, quoted_field(text),
                             text.find(',') == nowhere ? "" : "; use one decimal mark, and no thousands separator"));
}

void CsvTable::fail_at(Index row, std::string_view cause) const { fail("{}:{}: {}", name_, lines_[row], cause); }

}  // namespace chorda
