#include "io/parts/sdpa_shard.hpp"

#include "io/readers.hpp"
#include "io/sdpa/sdpa_text.hpp"
#include "io/text/agreement.hpp"
#include "io/text/input_file.hpp"
#include "io/text/text_encoding.hpp"
#include "io/text/text_part.hpp"

namespace chorda {
namespace {

struct Head {
    SdpaHeader header;
    Index lines = 0;  // zero if the file is not to be read in parts
};

// The header's length is not known, so it is tried on more and more of the file.
Head read_head(const std::string& path, Index least_bytes, std::vector<std::string>& warnings) {
    constexpr Index first_bytes = 1 << 16;
    const Index size = divisible_text_size(path);
    if (size == 0 || size < least_bytes) return {};
    ForwardReader reader(path, 0);
    for (std::string bytes; length(bytes) < size;) {
        reader.append_to(bytes, std::min(std::max(length(bytes), first_bytes), size - length(bytes)));
        const std::string text =
            simplify_text(length(bytes) < size ? bytes.substr(0, bytes.find_last_of("\r\n") + 1) : bytes);
        if (is_mat_file(bytes) || looks_like_matpower(text) || looks_like_cbf(text) || looks_like_mps(text)) return {};
        try {
            TextScanner scanner(text, path, sdpa_syntax);
            std::vector<std::string> noted;
            Head head{read_sdpa_header(scanner, noted), scanner.line_number()};
            if (!scanner.next_line()) continue;
            const bool may_be_dense = 2 * head.header.dense_numbers() <= static_cast<double>(size);
            if (may_be_dense || !could_be_sdpa_entry(scanner, head.header, 5)) return {};
            warnings = std::move(noted);
            return head;
        } catch (const Error&) {
            continue;
        }
    }
    return {};
}

// Repeats of a position meet on one rank. Runs of vertices are as a rule where the entries will go in the end, too.
FileEntries route_by_position(FileEntries entries, const Indices& sizes, Communicator& ranks) {
    Indices first_vertex{0};
    for (const Index size : sizes) first_vertex.push_back(first_vertex.back() + std::abs(size));
    return route(ranks, std::move(entries), [&](const FileEntry& entry) {
        return part_of(first_vertex[entry.second] + std::min(entry.row, entry.column), first_vertex.back(),
                       ranks.size());
    });
}

void deal_out_costs(Vector cost, ProblemShard& shard, Communicator& ranks) {
    ByRank<double> runs{std::move(cost), Indices(ranks.size() + 1, 0)};
    for (Index rank = 0; ranks.is_root() && rank <= ranks.size(); ++rank)
        runs.start[rank] = part_start(shard.variables, rank, ranks.size());
    auto variable = static_cast<std::int32_t>(part_start(shard.variables, ranks.rank(), ranks.size()));
    for (const double value : deliver(ranks, runs).items)
        shard.entries.push_back({ProblemShard::cost, variable++, 0, 0, value});
}

}  // namespace

ProblemShard make_sdpa_shard(Index variables, const Indices& sizes, FileEntries entries, Duplicates duplicates,
                             std::string_view file_name, Communicator& ranks) {
    entries = route_by_position(std::move(entries), sizes, ranks);
    in_file_order(ranks, [&] { resolve_duplicates(entries, duplicates, file_name); });
    Vector is_complex(sizes.size(), 0.0);
    ProblemShard shard{.variables = variables};
    shard.entries.reserve(entries.size() + variables / ranks.size() + 1);
    for (const FileEntry& entry : entries) {
        const Position at = Position::of(entry.row, entry.column);
        const Complex value = -entry.lower_value() * at.packing();
        if (value.real() != 0)
            shard.entries.push_back({entry.second, entry.first - 1, at.row, at.column, value.real()});
        if (value.imag() == 0) continue;
        shard.entries.push_back({entry.second, entry.first - 1, at.column, at.row, value.imag()});
        is_complex[entry.second] = 1;
    }
    max_over(ranks, is_complex);
    for (Index k = 0; k < length(sizes); ++k) shard.cones.push_back(sdpa_cone(sizes[k], is_complex[k] > 0));
    return shard;
}

std::optional<ProblemShard> read_sdpa_shard(const std::string& path, const ReadOptions& options, Index least_bytes,
                                            Communicator& ranks, std::vector<std::string>& warnings) {
    Head head = ranks.is_root() ? read_head(path, least_bytes, warnings) : Head();
    SdpaHeader& header = head.header;
    broadcast_values(ranks, head.lines, header.variables, header.sizes);
    if (head.lines == 0) return std::nullopt;

    FileEntries entries;
    {
        const TextPart part = read_text_part(path, ranks, true);
        std::string_view text = part.text;
        Index lines = part.lines_before;
        for (; lines < head.lines && !text.empty(); ++lines)
            text.remove_prefix(std::min(text.find('\n'), text.size() - 1) + 1);
        TextScanner scanner(text, path, sdpa_syntax, lines);
        in_file_order(ranks, [&] { entries = read_sparse_sdpa_entries(scanner, header); });
        warn_of_sdpa_extensions(part.text, ranks, warnings);
    }
    ProblemShard shard =
        make_sdpa_shard(header.variables, header.sizes, std::move(entries), options.duplicates, path, ranks);
    deal_out_costs(std::move(header.cost), shard, ranks);
    return shard;
}

}  // namespace chorda
