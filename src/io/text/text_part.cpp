#include "io/text/text_part.hpp"

#include <algorithm>
#include <utility>

#include "io/text/agreement.hpp"
#include "io/text/input_file.hpp"
#include "io/text/text_encoding.hpp"

namespace chorda {
namespace {

struct FileSizes {
    Index stored = 0;
    Index text = 0;  // zero for a file that cannot be divided before it is decoded
    Index modified = 0;
};

FileSizes measure_file(const std::string& path) {
    const Index stored = regular_file_size(path);
    const Index text = stored > 0 ? expanded_size(path) : 0;
    if (text == 0) return {};
    std::string head;
    ForwardReader(path, 0).append_to(head, std::min<Index>(text, 512));
    return {stored, starts_as_plain_text(head) ? text : 0, modification_time(path)};
}

// A carriage return alone ends a line too.
bool starts_line(const std::string& bytes, Index place) {
    return bytes[place - 1] == '\n' || (bytes[place - 1] == '\r' && bytes[place] != '\n' && bytes[place] != '\r');
}

// The lines that start within this rank's part of the bytes.
std::string read_own_lines(const std::string& path, const FileSizes& sizes, const Communicator& ranks) {
    if (const Index stored = regular_file_size(path); stored != sizes.stored) {
        fail("{}: {}; every rank must see the same file", path,
             stored == 0 ? "the file is absent or empty here"
                         : fmt::format("the file has {} bytes here, but {} on rank 0", stored, sizes.stored));
    }
    const Index offset = ranks.is_root() ? 0 : part_start(sizes.text, ranks.rank(), ranks.size()) - 1;
    const Index rest = sizes.text - offset;
    Index last = part_start(sizes.text, ranks.rank() + 1, ranks.size()) - offset;
    ForwardReader reader(path, offset);
    std::string bytes;
    constexpr Index margin = 1 << 16;
    reader.append_to(bytes, std::min(last + margin, rest));
    for (; last < rest; ++last) {
        if (last == length(bytes)) reader.append_to(bytes, std::min(margin, rest - last));
        if (starts_line(bytes, last)) break;
    }
    Index first = ranks.is_root() ? 0 : 1;
    while (first > 0 && first < last && !starts_line(bytes, first)) ++first;
    bytes.resize(last);
    bytes.erase(0, first);
    return simplify_text(std::move(bytes));
}

std::string pass_on_lines(const std::string& path, const FileSizes& sizes, Communicator& ranks) {
    if (!ranks.is_root()) return simplify_text(Packet::receive(ranks, 0).bytes);
    ForwardReader reader(path, 0);
    std::string own;
    std::string rest;
    for (Index rank = 0; rank < ranks.size(); ++rank) {
        Packet part;
        part.bytes = std::exchange(rest, {});
        reader.append_to(part.bytes,
                         part_start(sizes.text, rank + 1, ranks.size()) - part_start(sizes.text, rank, ranks.size()));
        if (rank + 1 < ranks.size()) {
            Index last = length(part.bytes) - 1;
            while (last > 0 && !starts_line(part.bytes, last)) --last;
            rest = part.bytes.substr(std::max<Index>(last, 0));
            part.bytes.resize(part.bytes.size() - rest.size());
        }
        rank == 0 ? void(own = std::move(part.bytes)) : part.send(ranks, rank);
    }
    return simplify_text(std::move(own));
}

std::string read_through_root(const std::string& path, Communicator& ranks) {
    if (!ranks.is_root()) return Packet::receive(ranks, 0).bytes;
    std::string text = decode_text(expand_gzip(read_bytes(path), path), path);
    const Index size = length(text);
    for (Index rank = ranks.size() - 1; rank > 0; --rank) {
        const std::size_t newline = text.find('\n', part_start(size, rank, ranks.size()));
        Packet part;
        if (newline != std::string::npos) part.bytes = text.substr(newline + 1);
        text.resize(text.size() - part.bytes.size());
        part.send(ranks, rank);
    }
    if (ranks.size() > 1) text.shrink_to_fit();
    return text;
}

}  // namespace

Index divisible_text_size(const std::string& path) { return measure_file(path).text; }

TextPart read_text_part(const std::string& path, Communicator& ranks, bool may_be_local) {
    FileSizes sizes = ranks.is_root() && ranks.size() > 1 ? measure_file(path) : FileSizes();
    broadcast(ranks, std::span(&sizes, 1));
    // Each rank would have to expand all of a packed file that comes before its part.
    const bool is_local =
        may_be_local && (sizes.stored != sizes.text || on_any(ranks, regular_file_size(path) != sizes.stored ||
                                                                         modification_time(path) != sizes.modified));
    TextPart part{sizes.text == 0 ? read_through_root(path, ranks)
                  : is_local      ? pass_on_lines(path, sizes, ranks)
                                  : read_own_lines(path, sizes, ranks),
                  0, &ranks};
    if (ranks.size() == 1) return part;
    part.lines_before = Placement(ranks, std::ranges::count(part.text, '\n')).before;
    in_file_order(ranks, [&] { refuse_zero_bytes(part.text, path, part.lines_before); });
    return part;
}

}  // namespace chorda
