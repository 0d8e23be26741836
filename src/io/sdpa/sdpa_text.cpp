#include "io/sdpa/sdpa_text.hpp"

#include <cmath>

#include "io/sdpa/complex_value.hpp"

namespace chorda {
namespace {

constexpr int most_title_lines = 5;

bool number_is_next(TextScanner& scanner) { return parse_number(scanner.peek()).has_value(); }

// Words may follow each item of the header.
void reach_item(TextScanner& scanner, std::string_view what) {
    if (!number_is_next(scanner)) scanner.require_line(what);
}

Index read_block_size(TextScanner& scanner) {
    scanner.reach_field("a block size");
    const std::string_view field = scanner.peek();
    const char letter = field.back();  // SDPA-Python marks the kind of block: 2S, 3L
    if (letter != 'S' && letter != 'L') return scanner.integer("a block size", -largest_index);
    const double size = std::abs(parse_number(field.substr(0, field.size() - 1)).value_or(not_a_number));
    if (size != std::floor(size) || size > largest_index) scanner.fail_expecting("a block size", field);
    scanner.field();
    return static_cast<Index>(letter == 'L' || field[0] == '-' ? -size : size);
}

}  // namespace

double SdpaHeader::dense_numbers() const {
    double each = 0;
    for (const Index size : sizes) each += size < 0 ? -static_cast<double>(size) : square(static_cast<double>(size));
    return each * static_cast<double>(variables + 1);
}

int skip_sdpa_title(TextScanner& scanner) {
    for (int skipped = 0; skipped <= most_title_lines && scanner.next_line(); ++skipped) {
        if (number_is_next(scanner)) return skipped;
    }
    return -1;
}

SdpaHeader read_sdpa_header(TextScanner& scanner, std::vector<std::string>& warnings) {
    if (skip_sdpa_title(scanner) > 0) {
        warnings.push_back(fmt::format("the text above line {} has no comment mark, and was taken for a title",
                                       scanner.line_number()));
    }
    const Index variables = scanner.integer("the number of variables");
    scanner.require_room(variables, 2, "variables");
    reach_item(scanner, "the number of blocks");
    const Index blocks = scanner.integer("the number of blocks");
    scanner.require_room(blocks, 2, "blocks");

    SdpaHeader header{variables};
    if (blocks > 0) reach_item(scanner, "the block sizes");
    for (Index k = 0; k < blocks; ++k) header.sizes.push_back(read_block_size(scanner));
    if (number_is_next(scanner))
        scanner.fail("there are more block sizes than the {} that the header declares", blocks);

    if (variables > 0) scanner.require_line("the cost vector");
    const Index first_line = scanner.line_number();
    header.cost.resize(variables);
    for (double& cost : header.cost) {
        scanner.reach_field("an entry of the cost vector");
        cost = scanner.number("an entry of the cost vector");
    }
    if (number_is_next(scanner)) {
        scanner.finish_line(
            fmt::format("the {} numbers of the cost vector, which starts on line {}", variables, first_line));
    }
    return header;
}

bool could_be_sdpa_entry(TextScanner& scanner, const SdpaHeader& header, int least) {
    double fields[6] = {};
    int count = 0;
    while (count < 6 && scanner.has_field()) fields[count++] = parse_number(scanner.field()).value_or(-1);
    const auto within = [](double value, Index low, Index high) {
        return value >= static_cast<double>(low) && value <= static_cast<double>(high) && value == std::floor(value);
    };
    if (!within(fields[0], 0, header.variables) || !within(fields[1], 1, length(header.sizes))) return false;
    if (least < 5) return count >= least;
    const Index order = std::abs(header.sizes[static_cast<Index>(fields[1]) - 1]);
    return count == 5 && within(fields[2], 1, order) && within(fields[3], 1, order);
}

FileEntries read_sparse_sdpa_entries(TextScanner& scanner, const SdpaHeader& header, SdpaLines lines) {
    const bool flows = lines == SdpaLines::free_flow;
    const auto reach = [&](std::string_view what) {
        if (flows) scanner.reach_field(what);
        return what;
    };
    FileEntries entries;
    entries.reserve(scanner.bytes_left() / 12);
    for (bool more = scanner.next_line(); more; more = scanner.has_field() || scanner.next_line()) {
        FileEntry entry{.line = scanner.line_number()};
        entry.first = scanner.integer("the matrix number", 0, header.variables);
        entry.second = scanner.integer(reach("the block number"), 1, length(header.sizes)) - 1;
        const Index size = header.sizes[entry.second];
        entry.row = scanner.integer(reach("the row index"), 1, std::abs(size)) - 1;
        entry.column = scanner.integer(reach("the column index"), 1, std::abs(size)) - 1;
        reach("the value");
        read_entry_value(scanner, entry);
        if (!flows) scanner.finish_line("the five fields of an entry (matrix, block, row, column, value)");
        if (size < 0 && entry.row != entry.column) {
            if (entry.lower_value() == 0.0) continue;
            scanner.fail("block {} is diagonal, but the entry ({}, {}) is off the diagonal", entry.second + 1,
                         entry.row + 1, entry.column + 1);
        }
        entries.push_back(entry);
    }
    return entries;
}

void warn_of_sdpa_extensions(std::string_view text, Communicator& ranks, std::vector<std::string>& warnings) {
    const auto has_section = [&](std::string_view keyword) {
        bool found = false;
        for (std::size_t at = text.find('*'); at != std::string_view::npos && !found; at = text.find('*', at + 1))
            found = (at > 0 ? text[at - 1] == '\n' : !ranks.is_root()) && text.substr(at + 1).starts_with(keyword);
        return on_any(ranks, found);
    };
    if (has_section("INTEGER")) warnings.emplace_back("integer variables are relaxed to continuous ones");
    if (has_section("RANK1")) warnings.emplace_back("rank-one constraints are dropped; this is the relaxation");
}

}  // namespace chorda
