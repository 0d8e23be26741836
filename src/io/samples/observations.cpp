#include "io/samples/observations.hpp"

#include <algorithm>
#include <cmath>

#include "io/samples/csv_table.hpp"
#include "io/text/input_file.hpp"
#include "io/text/text_encoding.hpp"
#include "io/text/text_scanner.hpp"

namespace chorda {
namespace {

Observations read_matrix_market(std::string_view text, const std::string& path) {
    TextScanner banner(text, path, {});
    banner.require_line("the banner");
    banner.field();
    const auto expect = [&](std::string_view one, std::string_view other) {
        const std::string_view word = banner.field();
        if (!equal_ignoring_case(word, one) && !equal_ignoring_case(word, other)) {
            banner.fail_expecting(one == other ? std::string(one) : fmt::format("{} or {}", one, other), word);
        }
        return equal_ignoring_case(word, other);
    };
    expect("matrix", "matrix");
    expect("coordinate", "coordinate");
    expect("real", "integer");
    const bool symmetric = expect("general", "symmetric");

    TextScanner scanner(text, path, {"", "%"});
    scanner.require_line("the sizes");
    Observations seen{scanner.integer("the row count", 1), scanner.integer("the column count", 1)};
    if (symmetric && seen.rows != seen.columns) scanner.fail("a symmetric matrix must be square");
    for (Index left = scanner.integer("the entry count", 1); left > 0; --left) {
        scanner.require_line("an entry");
        const Triplet entry{scanner.integer("the row", 1, seen.rows) - 1,
                            scanner.integer("the column", 1, seen.columns) - 1, scanner.number("the value")};
        scanner.finish_line("the value");
        seen.entries.push_back(entry);
        if (symmetric && entry.row != entry.column) seen.entries.push_back({entry.column, entry.row, entry.value});
    }
    if (scanner.next_line()) scanner.fail("there are more entries than the header says");
    return seen;
}

Observations read_csv_triplets(std::string_view text, const std::string& path) {
    const CsvTable table(text, path);
    if (table.columns() < 3) table.fail_at(0, "a completion needs three columns: row, column and value");
    Observations seen;
    const bool has_header = !table.number(0, 0) && !table.number(0, 2);
    for (Index line = has_header ? 1 : 0; line < table.rows(); ++line) {
        const auto index = [&](Index column, Index& extent) {
            const double value = table.require_number(line, column);
            if (value < 1 || value > largest_index || value != std::floor(value)) {
                table.fail_at(line,
                              fmt::format("the index {} is not a whole number from 1 to {}", value, largest_index));
            }
            extent = std::max(extent, static_cast<Index>(value));
            return static_cast<Index>(value) - 1;
        };
        seen.entries.push_back({index(0, seen.rows), index(1, seen.columns), table.require_number(line, 2)});
    }
    if (seen.entries.empty()) table.fail_at(0, "there is a header, but no entry");
    return seen;
}

}  // namespace

Observations read_observations(const std::string& path) {
    const std::string text = decode_text(expand_gzip(read_bytes(path), path), path);
    constexpr std::string_view mark = "%%MatrixMarket";
    const bool has_banner = equal_ignoring_case(std::string_view(text).substr(0, mark.size()), mark);
    return has_banner ? read_matrix_market(text, path) : read_csv_triplets(text, path);
}

}  // namespace chorda
