#include "io/samples/samples.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "io/text/agreement.hpp"
#include "io/text/text_encoding.hpp"
#include "io/text/text_scanner.hpp"

namespace chorda {
namespace {

// A time of day in a CSV cell has a colon too, so the first pair must be the first or second field of its line.
bool looks_like_libsvm(const TextPart& part, const std::string& name) {
    constexpr Index most_lines = 100;
    TextScanner scanner(part.text, name, {"", "#"});
    const auto is_pair = [](std::string_view field) {
        const std::size_t colon = field.find(':');
        return colon != std::string_view::npos && field.rfind(':') == colon &&
               (field.starts_with("qid:") || parse_number(field.substr(0, colon)));
    };
    Index lines = 0;
    bool found = false;
    for (; !found && lines < most_lines && scanner.next_line(); ++lines) {
        const std::string_view first = scanner.field();
        found = is_pair(first) || (first.find(';') == std::string_view::npos && is_pair(scanner.field()));
    }
    const Index earlier = Placement(*part.ranks, lines).before;
    return on_any(*part.ranks, found && earlier + lines <= most_lines);
}

}  // namespace

std::string Samples::label_text(double label) const {
    return label_words.empty() ? fmt::format("{}", label + 0.0) : label_words[static_cast<Index>(label)];
}

bool is_old_spelling(std::string_view name, std::string_view text) {
    for (const char character : text) {
        if (name.starts_with("\"\"") || name.starts_with("\r\n")) name.remove_prefix(1);
        if (!name.starts_with(character)) return false;
        name.remove_prefix(1);
    }
    return name.empty();
}

void set_labels(Samples& samples, const std::vector<std::string_view>& fields, Communicator& ranks) {
    samples.labels.clear();
    for (const std::string_view field : fields) {
        const std::optional<double> value = parse_number(field);
        if (!value || !std::isfinite(*value)) break;
        samples.labels.push_back(*value);
    }
    if (!on_any(ranks, samples.labels.size() < fields.size())) return;
    const std::set<std::string_view> own(fields.begin(), fields.end());
    std::vector<std::string>& words = samples.label_words;
    words = join_over(ranks, std::vector<std::string>(own.begin(), own.end()));
    sort_unique(words);
    samples.labels.clear();
    for (const std::string_view field : fields)
        samples.labels.push_back(
            static_cast<double>(std::lower_bound(words.begin(), words.end(), field) - words.begin()));
}

Samples parse_samples(TextPart part, const std::string& name, const ColumnRoles& roles) {
    part.text = with_utf8_for_windows_1252(std::move(part.text));
    if (!on_any(*part.ranks, part.text.find_first_not_of(" \t\r\n") != std::string::npos))
        fail("{}: the file is empty", name);
    Samples samples = (looks_like_libsvm(part, name) ? read_libsvm : read_csv_samples)(part, name, roles);
    samples.ranks = part.ranks;
    return samples;
}

Samples read_samples(const std::string& path, const ColumnRoles& roles, Communicator& ranks) {
    return parse_samples(read_text_part(path, ranks), path, roles);
}

}  // namespace chorda
