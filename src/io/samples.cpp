#include "io/samples.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "io/input_file.hpp"
#include "io/text_encoding.hpp"
#include "io/text_scanner.hpp"

namespace chorda {
namespace {

// A time of day in a CSV cell has a colon too, so the first pair must be the first or second field of its line.
bool looks_like_libsvm(std::string_view text, const std::string& name) {
    TextScanner scanner(text, name, {"", "#"});
    const auto is_pair = [](std::string_view field) {
        const std::size_t colon = field.find(':');
        return colon != std::string_view::npos && field.rfind(':') == colon &&
               (field.starts_with("qid:") || parse_number(field.substr(0, colon)));
    };
    for (int line = 0; line < 100 && scanner.next_line(); ++line) {
        const std::string_view first = scanner.field();
        if (is_pair(first) || (first.find(';') == std::string_view::npos && is_pair(scanner.field()))) return true;
    }
    return false;
}

}  // namespace

std::string Samples::label_text(Index sample) const {
    if (label_words.empty()) return fmt::format("{}", labels[sample] + 0.0);
    return label_words[static_cast<Index>(labels[sample])];
}

void set_labels(Samples& samples, const std::vector<std::string_view>& fields) {
    for (const std::string_view field : fields) {
        const std::optional<double> value = parse_number(field);
        if (!value || !std::isfinite(*value)) break;
        samples.labels.push_back(*value);
    }
    if (samples.labels.size() == fields.size()) return;
    std::map<std::string_view, double> places;
    for (const std::string_view field : fields) places[field] = 0;
    for (auto& [word, place] : places) {
        place = static_cast<double>(samples.label_words.size());
        samples.label_words.emplace_back(word);
    }
    samples.labels.clear();
    for (const std::string_view field : fields) samples.labels.push_back(places[field]);
}

Samples read_samples(const std::string& path, const ColumnRoles& roles) {
    const std::string text = decode_text(expand_gzip(read_bytes(path), path), path);
    if (text.find_first_not_of(" \t\r\n") == std::string::npos) fail("{}: the file is empty", path);
    return looks_like_libsvm(text, path) ? read_libsvm(text, path, roles) : read_csv_samples(text, path, roles);
}

}  // namespace chorda
