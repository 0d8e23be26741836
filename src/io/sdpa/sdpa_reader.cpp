#include <cmath>

#include "io/file_entries.hpp"
#include "io/readers.hpp"
#include "io/sdpa/complex_value.hpp"
#include "problem/problem_builder.hpp"

namespace chorda {
namespace {

// The equals sign starts remarks such as "3 = mDIM".
constexpr Syntax sdpa_syntax{",;(){}[]", "\"*#%="};
constexpr int most_title_lines = 5;

struct SdpaHeader {
    Vector cost;
    Indices sizes;  // negative for a diagonal block
};

bool number_is_next(TextScanner& scanner) { return parse_number(scanner.peek()).has_value(); }

// Some writers forget the comment mark on their title. Returns the number of such lines, or -1 if no header follows.
int skip_sdpa_title(TextScanner& scanner) {
    for (int skipped = 0; skipped <= most_title_lines && scanner.next_line(); ++skipped) {
        if (number_is_next(scanner)) return skipped;
    }
    return -1;
}

// The header's lists may run over several lines.
void reach_field(TextScanner& scanner, std::string_view what) {
    if (!scanner.has_field()) scanner.require_line(what);
}

// Words may follow each item of the header.
void reach_item(TextScanner& scanner, std::string_view what) {
    if (!number_is_next(scanner)) scanner.require_line(what);
}

Index read_block_size(TextScanner& scanner) {
    reach_field(scanner, "a block size");
    const std::string_view field = scanner.peek();
    const char letter = field.back();  // SDPA-Python marks the kind of block: 2S, 3L
    if (letter != 'S' && letter != 'L') return scanner.integer("a block size", -largest_index);
    const double size = std::abs(parse_number(field.substr(0, field.size() - 1)).value_or(not_a_number));
    if (size != std::floor(size) || size > largest_index) scanner.fail_expecting("a block size", field);
    scanner.field();
    return static_cast<Index>(letter == 'L' || field[0] == '-' ? -size : size);
}

SdpaHeader read_sdpa_header(TextScanner& scanner) {
    const Index variables = scanner.integer("the number of variables");
    scanner.require_room(variables, 2, "variables");
    reach_item(scanner, "the number of blocks");
    const Index blocks = scanner.integer("the number of blocks");
    scanner.require_room(blocks, 2, "blocks");

    SdpaHeader header;
    if (blocks > 0) reach_item(scanner, "the block sizes");
    for (Index k = 0; k < blocks; ++k) header.sizes.push_back(read_block_size(scanner));
    if (number_is_next(scanner))
        scanner.fail("there are more block sizes than the {} that the header declares", blocks);

    if (variables > 0) scanner.require_line("the cost vector");
    const Index first_line = scanner.line_number();
    header.cost.resize(variables);
    for (double& cost : header.cost) {
        reach_field(scanner, "an entry of the cost vector");
        cost = scanner.number("an entry of the cost vector");
    }
    if (number_is_next(scanner)) {
        scanner.finish_line(
            fmt::format("the {} numbers of the cost vector, which starts on line {}", variables, first_line));
    }
    return header;
}

// Whether a line has `least` to five fields, and starts as an entry of this problem does.
bool could_be_entry(TextScanner& scanner, const SdpaHeader& header, int least) {
    double fields[6] = {};
    int count = 0;
    while (count < 6 && scanner.has_field()) fields[count++] = parse_number(scanner.field()).value_or(-1);
    const auto within = [](double value, Index low, Index high) {
        return value >= static_cast<double>(low) && value <= static_cast<double>(high) && value == std::floor(value);
    };
    if (!within(fields[0], 0, length(header.cost)) || !within(fields[1], 1, length(header.sizes))) return false;
    if (least < 5) return count >= least;
    const Index order = std::abs(header.sizes[static_cast<Index>(fields[1]) - 1]);
    return count == 5 && within(fields[2], 1, order) && within(fields[3], 1, order);
}

// A dense file holds an exact count of numbers. When that fits and every line is an entry too, the file is sparse.
bool is_dense_sdpa(const TextScanner& start, const SdpaHeader& header) {
    double expected = 0;
    for (const Index size : header.sizes)
        expected += size < 0 ? -static_cast<double>(size) : square(static_cast<double>(size));
    expected *= static_cast<double>(header.cost.size() + 1);

    TextScanner scanner = start;
    double count = 0;
    if (2 * expected <= static_cast<double>(scanner.bytes_left())) {
        while (count <= expected && scanner.next_line()) {
            while (!scanner.field().empty()) ++count;
        }
    }
    scanner = start;
    if (count == expected) {
        while (scanner.next_line()) {
            if (!could_be_entry(scanner, header, 5)) return true;
        }
        return false;
    }
    // It is not a sound dense file. What remains is to pick the reader whose message will help.
    if (!scanner.next_line()) return false;
    const bool has_braces = scanner.line().find('{') != std::string_view::npos;
    const bool nearly_dense = count > 0 && std::abs(count - expected) <= 0.1 * expected;
    return has_braces ? !could_be_entry(scanner, header, 5) : nearly_dense && !could_be_entry(scanner, header, 2);
}

FileEntries read_sparse_entries(TextScanner& scanner, const SdpaHeader& header) {
    FileEntries entries;
    entries.reserve(scanner.bytes_left() / 12);
    while (scanner.next_line()) {
        FileEntry entry{.line = scanner.line_number()};
        entry.first = scanner.integer("the matrix number", 0, length(header.cost));
        entry.second = scanner.integer("the block number", 1, length(header.sizes)) - 1;
        const Index size = header.sizes[entry.second];
        entry.row = scanner.integer("the row index", 1, std::abs(size)) - 1;
        entry.column = scanner.integer("the column index", 1, std::abs(size)) - 1;
        read_entry_value(scanner, entry);
        scanner.finish_line("the five fields of an entry (matrix, block, row, column, value)");
        if (size < 0 && entry.row != entry.column) {
            if (entry.lower_value() == 0.0) continue;
            scanner.fail("block {} is diagonal, but the entry ({}, {}) is off the diagonal", entry.second + 1,
                         entry.row + 1, entry.column + 1);
        }
        entries.push_back(entry);
    }
    return entries;
}

FileEntries read_dense_entries(TextScanner& scanner, const SdpaHeader& header) {
    constexpr std::string_view what = "an entry of a dense matrix";
    FileEntries entries;
    while (scanner.has_field()) scanner.field();
    for (std::int32_t matrix = 0; matrix <= length(header.cost); ++matrix) {
        for (std::int32_t block = 0; block < length(header.sizes); ++block) {
            const Index size = header.sizes[block];
            for (Index k = 0; k < (size < 0 ? -size : size * size); ++k) {
                reach_field(scanner, what);
                const auto row = static_cast<std::int32_t>(size < 0 ? k : k / size);
                const auto column = static_cast<std::int32_t>(size < 0 ? k : k % size);
                const double value = scanner.number(what);
                if (value != 0) entries.push_back({matrix, block, row, column, value, scanner.line_number()});
            }
        }
    }
    if (!scanner.has_field()) scanner.next_line();
    scanner.finish_line("the last dense matrix");
    return entries;
}

// SCIP-SDP puts its extensions in comments, so that other readers see the relaxation.
bool has_marked_section(std::string_view text, std::string_view keyword) {
    for (std::size_t at = text.find('*'); at != std::string_view::npos; at = text.find('*', at + 1)) {
        if (at > 0 && text[at - 1] == '\n' && text.substr(at + 1).starts_with(keyword)) return true;
    }
    return false;
}

}  // namespace

Problem build_sdpa_problem(ConstSpan cost, std::span<const Index> sizes, FileEntries entries) {
    ProblemBuilder builder;
    builder.add_variables(length(cost));
    for (Index j = 0; j < length(cost); ++j) builder.add_cost(j, cost[j]);
    std::vector<bool> is_complex(sizes.size(), false);
    for (const FileEntry& entry : entries) {
        if (entry.imaginary != 0) is_complex[entry.second] = true;
    }
    for (Index k = 0; k < length(sizes); ++k)
        builder.add_cone(sizes[k] < 0    ? Cone::nonnegative(-sizes[k])
                         : is_complex[k] ? Cone::complex_psd(sizes[k])
                                         : Cone::psd(sizes[k]));
    for (const FileEntry& entry : entries) {
        const Index variable = entry.first == 0 ? ProblemBuilder::right_side : entry.first - 1;
        if (sizes[entry.second] < 0) {
            builder.add_entry(entry.second, entry.row, variable, -entry.value);
        } else {
            builder.add_psd_entry(entry.second, entry.row, entry.column, variable, {-entry.value, -entry.imaginary});
        }
    }
    entries = FileEntries();
    return builder.build();
}

bool looks_like_sdpa(std::string_view text) {
    TextScanner scanner(text, {}, sdpa_syntax);
    return skip_sdpa_title(scanner) >= 0;
}

ProblemFile read_sdpa(std::string_view text, const std::string& name, const ReadOptions& options) {
    ProblemFile file{.format = "SDPA"};
    TextScanner scanner(text, name, sdpa_syntax);
    if (skip_sdpa_title(scanner) > 0) {
        file.warnings.push_back(fmt::format("the text above line {} has no comment mark, and was taken for a title",
                                            scanner.line_number()));
    }
    const SdpaHeader header = read_sdpa_header(scanner);
    FileEntries entries =
        is_dense_sdpa(scanner, header) ? read_dense_entries(scanner, header) : read_sparse_entries(scanner, header);
    resolve_duplicates(entries, options.duplicates, name);
    file.problem = build_sdpa_problem(header.cost, header.sizes, std::move(entries));
    if (has_marked_section(text, "INTEGER"))
        file.warnings.emplace_back("integer variables are relaxed to continuous ones");
    if (has_marked_section(text, "RANK1"))
        file.warnings.emplace_back("rank-one constraints are dropped; this is the relaxation");
    return file;
}

}  // namespace chorda
