#include "io/samples/csv_table.hpp"

#include <algorithm>
#include <cmath>

#include "io/text/agreement.hpp"
#include "io/text/text_scanner.hpp"

namespace chorda {
namespace {

constexpr std::size_t nowhere = std::string_view::npos;

std::string_view without_outer_spaces(std::string_view text) {
    const std::size_t first = text.find_first_not_of(" \t\r\n");
    return first == nowhere ? std::string_view() : text.substr(first, text.find_last_not_of(" \t\r\n") + 1 - first);
}

// Where the last record starts: before the last line, if that is the end of a quoted cell.
std::size_t last_record_start(std::string_view text) {
    const std::size_t last_line = text.rfind('\n') + 1;
    bool quoted = false;
    for (std::size_t at = text.size(); at > 0; --at) {
        quoted = quoted != (text[at - 1] == '"');
        if (text[at - 1] == '\n' && !quoted) return at;
    }
    return quoted ? last_line : 0;
}

bool has_line_with_odd_quotes(std::string_view text) {
    bool odd = false;
    for (const char character : text) {
        if (character == '\n' && odd) return true;
        odd = odd != (character == '"');
    }
    return odd;
}

// The last line is data, where the first may be a title. A comma goes late, since it may be a decimal mark.
std::string last_line_separator(std::string_view text) {
    std::string_view line;
    do {
        text = text.substr(0, text.find_last_not_of(" \t\r\n") + 1);
        line = text.substr(last_record_start(text));
        text.remove_suffix(line.size());
    } while (line.starts_with('#') && !text.empty());
    if (line.empty() || line.starts_with('#')) return {};
    for (const char separator : {';', '\t', '|', ','}) {
        bool quoted = false;
        for (const char character : without_outer_spaces(line)) {
            quoted = quoted != (character == '"');
            if (character == separator && !quoted) return {separator};
        }
    }
    return " ";
}

char detect_separator(std::string_view text, Communicator& ranks) {
    const bool is_stated = ranks.is_root() && text.starts_with("sep=") && text.size() > 4;
    const std::string found = join_over(ranks, is_stated ? std::string(1, text[4]) : last_line_separator(text));
    return on_any(ranks, is_stated) ? found.front() : found.empty() ? ' ' : found.back();
}

struct CsvRecord {
    Index line;
    std::vector<std::string_view> cells;

    Index filled() const { return length(cells) - std::ranges::count(cells, std::string_view()); }
};

struct CsvSplit {
    std::vector<CsvRecord> records;
    std::list<std::string> unescaped;  // the cells that are not as they stand in the text
    Index open_line = 0;               // of a last record whose quote is not closed
};

std::string_view unescaped_cell(std::string_view cell, std::list<std::string>& store) {
    if (cell.find_first_of("\"\r") == nowhere) return cell;
    std::string& plain = store.emplace_back();
    for (; !cell.empty(); cell.remove_prefix(1)) {
        if (cell.starts_with("\"\"") || cell.starts_with("\r\n")) cell.remove_prefix(1);
        plain += cell[0];
    }
    return plain;
}

CsvSplit split_records(std::string_view text, char separator, Index lines_before) {
    std::vector<CsvRecord> records;
    std::list<std::string> unescaped;
    Index line = lines_before + 1;
    CsvRecord record{line, {}};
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
        if (has_quotes && cell.ends_with('"'))
            cell = unescaped_cell(without_outer_spaces(cell.substr(1, cell.size() - 2)), unescaped);
        if (separator != ' ' || !cell.empty()) record.cells.push_back(cell);
        start = at + 1;
        has_quotes = false;
        if (character != '\n') continue;
        const bool is_comment = record.filled() > 0 && record.cells[0].starts_with('#') && record.cells[0].size() > 1;
        if (record.filled() > 0 && !is_comment) records.push_back(std::move(record));
        record = {line, {}};
    }
    return {std::move(records), std::move(unescaped), quoted ? record.line : 0};
}

struct RecordShape {
    Index line;
    Index cells;
    Index filled;
};

RecordShape middle_record(const std::vector<CsvRecord>& records, const std::string& name, Communicator& ranks) {
    const Placement place(ranks, length(records));
    if (place.total == 0) fail("{}: the file has no data", name);
    std::vector<RecordShape> middle;
    if (const Index own = place.total / 2 - place.before; own >= 0 && own < length(records))
        middle.push_back({records[own].line, length(records[own].cells), records[own].filled()});
    return join_over(ranks, middle).front();
}

void drop_titles(std::vector<CsvRecord>& records, const RecordShape& typical, char separator, Communicator& ranks) {
    const auto is_title = [&](const CsvRecord& record) {
        const bool has_number =
            std::ranges::any_of(record.cells, [](auto cell) { return parse_number(cell).has_value(); });
        if (separator == ' ' && length(record.cells) != typical.cells) return !parse_number(record.cells[0]);
        return record.cells[0].starts_with("sep=") || (!has_number && 2 * record.filled() < typical.filled);
    };
    const auto first = std::ranges::find_if_not(records, is_title);
    if (Placement(ranks, records.end() - first).before == 0) records.erase(records.begin(), first);
}

// Puts the file's first two records in front on every rank, and returns their cells, which must outlive the records.
std::vector<std::vector<std::string>> broadcast_first_records(std::vector<CsvRecord>& records, Communicator& ranks) {
    const Index own = std::clamp<Index>(2 - Placement(ranks, length(records)).before, 0, length(records));
    std::vector<std::vector<std::string>> rows;
    Indices lines;
    for (const CsvRecord& record : std::span(records).first(own)) {
        rows.emplace_back(record.cells.begin(), record.cells.end());
        lines.push_back(record.line);
    }
    rows = join_over(ranks, rows);
    lines = join_over(ranks, lines);
    records.insert(records.begin(), length(rows) - own, {});
    for (Index i = 0; i < length(rows); ++i) records[i] = {lines[i], {rows[i].begin(), rows[i].end()}};
    return rows;
}

}  // namespace

CsvTable::CsvTable(std::string_view text, std::string name, Communicator& ranks, Index lines_before)
    : name_(std::move(name)) {
    char separator = detect_separator(text, ranks);
    CsvSplit split = split_records(text, separator, lines_before);
    // A quoted cell may run on into the next part, whose reader cannot know that it starts within quotes.
    if (ranks.size() > 1 && on_any(ranks, split.open_line > 0 || has_line_with_odd_quotes(text))) {
        for (Packet& part : gather(ranks, Packet().put(std::string(text)))) gathered_text_ += part.next<std::string>();
        separator = detect_separator(gathered_text_, ranks);
        split = split_records(gathered_text_, separator, 0);
    }
    if (split.open_line > 0) fail("{}:{}: a quote is never closed", name_, split.open_line);
    unescaped_cells_ = std::move(split.unescaped);
    const RecordShape typical = middle_record(split.records, name_, ranks);
    drop_titles(split.records, typical, separator, ranks);
    first_rows_ = broadcast_first_records(split.records, ranks);
    if (first_rows_.empty()) fail("{}: the file has no data", name_);
    borrowed_rows_ = ranks.is_root() ? 0 : length(first_rows_);
    columns_ = typical.cells;
    in_file_order(ranks, [&] {
        for (auto& [line, cells] : split.records) {
            while (length(cells) > columns_ && cells.back().empty()) cells.pop_back();
            if (length(cells) < columns_ && length(cells) >= typical.filled) cells.resize(columns_);
            if (length(cells) != columns_) {
                fail("{}:{}: the row has {} cells, but line {} has {}", name_, line, cells.size(), typical.line,
                     columns_);
            }
            cells_.insert(cells_.end(), cells.begin(), cells.end());
            lines_.push_back(line);
        }
    });
    drop_empty_columns(ranks);
    detect_decimal_mark(separator, ranks);
}

void CsvTable::drop_empty_columns(Communicator& ranks) {
    Vector used(columns_, 0.0);
    for (Index k = 0; k < length(cells_); ++k) {
        if (!cells_[k].empty()) used[k % columns_] = 1;
    }
    max_over(ranks, used);
    Index kept = 0;
    for (Index k = 0; k < length(cells_); ++k) {
        if (used[k % columns_] > 0) cells_[kept++] = cells_[k];
    }
    cells_.resize(kept);
    columns_ = kept / rows();
}

// "1,234" may group thousands, so it decides nothing unless semicolons separate the cells.
void CsvTable::detect_decimal_mark(char separator, Communicator& ranks) {
    bool has_point = false;
    bool has_comma = false;
    for (const std::string_view text : cells_) {
        if (text.find_first_not_of("0123456789+-.,eE") != nowhere) continue;
        const std::size_t comma = text.find(',');
        has_point = has_point || (text.find('.') != nowhere && comma == nowhere);
        has_comma = has_comma || (comma != nowhere && (separator == ';' || text.size() - comma != 4));
    }
    decimal_comma_ = on_any(ranks, has_comma) && !on_any(ranks, has_point);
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
