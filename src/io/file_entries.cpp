#include "io/file_entries.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "base/error.hpp"

namespace chorda {
namespace {

using EntryKey = std::pair<std::uint64_t, std::uint64_t>;

EntryKey key_of(const FileEntry& entry, bool fold_mirror) {
    const auto join = [](std::uint64_t high, std::uint64_t low) { return high << 32 | low; };
    const bool swap = fold_mirror && entry.row > entry.column;
    return {join(entry.first, entry.second), swap ? join(entry.column, entry.row) : join(entry.row, entry.column)};
}

// Most writers sort their entries, by rows or by columns, and then one pass proves that none repeats.
bool strictly_sorted(const FileEntries& entries) {
    bool by_rows = true;
    bool by_columns = true;
    for (std::size_t k = 1; k < entries.size() && (by_rows || by_columns); ++k) {
        const EntryKey before = key_of(entries[k - 1], true);
        const EntryKey after = key_of(entries[k], true);
        by_rows = by_rows && before < after;
        by_columns = by_columns && EntryKey(before.first, std::rotl(before.second, 32)) <
                                       EntryKey(after.first, std::rotl(after.second, 32));
    }
    return by_rows || by_columns;
}

// The two triangles of a computed matrix may differ in their last digits.
bool one_value(Complex a, Complex b) { return std::abs(a - b) <= 1e-13 * std::abs(a); }

std::string value_text(const FileEntry& entry) {
    return entry.imaginary == 0 ? fmt::format("{}", entry.value) : fmt::format("{}{:+}j", entry.value, entry.imaginary);
}

void merge_repeats(FileEntries& entries, bool mirrors, std::optional<Duplicates> policy, std::string_view file_name) {
    const std::size_t slots = std::bit_ceil(2 * entries.size());
    const int shift = 64 - std::countr_zero(slots);
    Indices table(slots, -1);  // open addressing, over the entries kept so far
    const auto slot_of = [&](const EntryKey& key) -> std::size_t {
        const std::uint64_t mixed = key.first * 0x9E3779B97F4A7C15ULL + key.second * 0xC2B2AE3D27D4EB4FULL;
        return (mixed ^ mixed >> 32) * 0x9E3779B97F4A7C15ULL >> shift;
    };
    constexpr Index lookahead = 16;  // a large table is out of the cache
    Index kept = 0;
    for (Index k = 0; k < length(entries); ++k) {
        if (k + lookahead < length(entries))
            __builtin_prefetch(&table[slot_of(key_of(entries[k + lookahead], mirrors))]);
        const FileEntry entry = entries[k];
        const EntryKey key = key_of(entry, mirrors);
        std::size_t slot = slot_of(key);
        while (table[slot] >= 0 && key_of(entries[table[slot]], mirrors) != key) slot = (slot + 1) & (slots - 1);
        if (table[slot] < 0) {
            table[slot] = kept;
            entries[kept++] = entry;
            continue;
        }
        FileEntry& earlier = entries[table[slot]];
        if (mirrors && one_value(earlier.lower_value(), entry.lower_value())) continue;
        if (!policy || policy == Duplicates::error) {
            fail("{}:{}: duplicate entry: line {} gives {} the value {}, and line {} gives {}{}", file_name, entry.line,
                 earlier.line, mirrors ? "the mirror image of this position" : "this position", value_text(earlier),
                 entry.line, value_text(entry),
                 policy ? ". Readers disagree on what that means; choose with --duplicates sum or --duplicates last"
                        : "");
        }
        if (policy == Duplicates::sum) {
            earlier.value += entry.value;
            earlier.imaginary += earlier.row == entry.row ? entry.imaginary : -entry.imaginary;
        } else if (entry.line >= earlier.line) {
            earlier = entry;
        }
    }
    entries.resize(kept);
}

}  // namespace

void resolve_duplicates(FileEntries& entries, std::optional<Duplicates> policy, std::string_view file_name) {
    if (strictly_sorted(entries)) return;
    merge_repeats(entries, false, policy, file_name);
    const auto is_lower = [](const FileEntry& entry) { return entry.row > entry.column; };
    const auto is_upper = [](const FileEntry& entry) { return entry.row < entry.column; };
    if (std::any_of(entries.begin(), entries.end(), is_lower) &&
        std::any_of(entries.begin(), entries.end(), is_upper)) {
        merge_repeats(entries, true, policy, file_name);
    }
}

}  // namespace chorda
