#include <cmath>
#include <exception>

#include "io/readers.hpp"
#include "io/sdpa/sdpa_text.hpp"
#include "problem/problem_builder.hpp"

namespace chorda {
namespace {

// A dense file holds an exact count of numbers. When that fits and every line is an entry too, the file is sparse.
bool is_dense_sdpa(const TextScanner& start, const SdpaHeader& header) {
    const double expected = header.dense_numbers();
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
            if (!could_be_sdpa_entry(scanner, header, 5)) return true;
        }
        return false;
    }
    // It is not a sound dense file. What remains is to pick the reader whose message will help.
    if (!scanner.next_line()) return false;
    const bool has_braces = scanner.line().find('{') != std::string_view::npos;
    const bool nearly_dense = count > 0 && std::abs(count - expected) <= 0.1 * expected;
    return has_braces ? !could_be_sdpa_entry(scanner, header, 5)
                      : nearly_dense && !could_be_sdpa_entry(scanner, header, 2);
}

FileEntries read_dense_entries(TextScanner& scanner, const SdpaHeader& header) {
    constexpr std::string_view what = "an entry of a dense matrix";
    FileEntries entries;
    while (scanner.has_field()) scanner.field();
    for (std::int32_t matrix = 0; matrix <= length(header.cost); ++matrix) {
        for (std::int32_t block = 0; block < length(header.sizes); ++block) {
            const Index size = header.sizes[block];
            for (Index k = 0; k < (size < 0 ? -size : size * size); ++k) {
                scanner.reach_field(what);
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

// CSDP and SDPA take no notice of line ends. That is tried last, since it would hide where a field is missing.
FileEntries read_sdpa_entries(const TextScanner& start, const SdpaHeader& header, std::vector<std::string>& warnings) {
    TextScanner scanner = start;
    try {
        return is_dense_sdpa(start, header) ? read_dense_entries(scanner, header)
                                            : read_sparse_sdpa_entries(scanner, header);
    } catch (const Error&) {
        const std::exception_ptr flaw = std::current_exception();
        scanner = start;
        try {
            FileEntries entries = read_sparse_sdpa_entries(scanner, header, SdpaLines::free_flow);
            warnings.emplace_back("the entries are not one to a line, so every five numbers are taken for one");
            return entries;
        } catch (const Error&) {
            std::rethrow_exception(flaw);
        }
    }
}

}  // namespace

Problem build_sdpa_problem(ConstSpan cost, std::span<const Index> sizes, FileEntries entries, DataErrors* errors) {
    ProblemBuilder builder;
    builder.add_variables(length(cost));
    for (Index j = 0; j < length(cost); ++j) builder.add_cost(j, cost[j]);
    std::vector<bool> is_complex(sizes.size(), false);
    for (const FileEntry& entry : entries) {
        if (entry.imaginary != 0) is_complex[entry.second] = true;
    }
    for (Index k = 0; k < length(sizes); ++k) builder.add_cone(sdpa_cone(sizes[k], is_complex[k]));
    for (const FileEntry& entry : entries) {
        const Index variable = entry.first == 0 ? ProblemBuilder::right_side : entry.first - 1;
        if (sizes[entry.second] < 0) {
            builder.add_entry(entry.second, entry.row, variable, -entry.value);
        } else {
            builder.add_psd_entry(entry.second, entry.row, entry.column, variable, {-entry.value, -entry.imaginary});
        }
    }
    entries = FileEntries();
    return builder.build(errors);
}

bool looks_like_sdpa(std::string_view text) {
    TextScanner scanner(text, {}, sdpa_syntax);
    return skip_sdpa_title(scanner) >= 0;
}

ProblemFile read_sdpa(std::string_view text, const std::string& name, const ReadOptions& options) {
    ProblemFile file{.format = "SDPA"};
    TextScanner scanner(text, name, sdpa_syntax);
    const SdpaHeader header = read_sdpa_header(scanner, file.warnings);
    FileEntries entries = read_sdpa_entries(scanner, header, file.warnings);
    resolve_duplicates(entries, options.duplicates, name);
    file.problem = build_sdpa_problem(header.cost, header.sizes, std::move(entries), &file.errors);
    warn_of_sdpa_extensions(text, one_rank(), file.warnings);
    return file;
}

}  // namespace chorda
