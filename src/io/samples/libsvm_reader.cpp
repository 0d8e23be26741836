#include <algorithm>
#include <cmath>

#include "base/memory.hpp"
#include "io/samples/samples.hpp"
#include "io/text/agreement.hpp"
#include "io/text/text_scanner.hpp"

namespace chorda {
namespace {

using FeatureValue = std::pair<Index, double>;

FeatureValue parse_feature(const TextScanner& scanner, std::string_view field, Index least_index) {
    const std::size_t colon = field.find(':');
    const std::optional<double> index = parse_number(field.substr(0, colon));
    if (colon == std::string_view::npos || !index || *index != std::floor(*index)) {
        scanner.fail_expecting("index:value", field);
    }
    if (*index < static_cast<double>(least_index) || *index > static_cast<double>(largest_index)) {
        scanner.fail("the index of {} is outside the range {} to {}{}", quoted_field(field), least_index, largest_index,
                     *index == 0 ? "; the model's features are numbered from 1" : "");
    }
    const std::optional<double> value = parse_number(field.substr(colon + 1));
    if (!value) scanner.fail_expecting("a number after the colon", field);
    if (!std::isfinite(*value)) scanner.fail("the value of {} is not a finite number", quoted_field(field));
    return {static_cast<Index>(*index), *value};
}

// The rows are the indices as they are written.
void append_sample(TextScanner& scanner, Index least_index, SparseMatrix& features, std::vector<FeatureValue>& pairs) {
    pairs.clear();
    while (scanner.has_field()) {
        const std::string_view field = scanner.field();
        if (!field.starts_with("qid:")) pairs.push_back(parse_feature(scanner, field, least_index));
    }
    if (!std::ranges::is_sorted(pairs)) std::ranges::sort(pairs);
    Index last = -1;
    for (const auto& [index, value] : pairs) {
        if (index == last) scanner.fail("the index {} appears twice", index);
        last = index;
        if (value == 0) continue;
        features.row.push_back(index);
        features.value.push_back(value);
    }
    features.rows = std::max(features.rows, last + 1);
    features.start.push_back(length(features.row));
    ++features.columns;
}

bool line_has_label(TextScanner& scanner) { return scanner.peek().find(':') == std::string_view::npos; }

// The file must have a sample.
bool first_line_has_label(TextScanner scanner, Communicator& ranks) {
    Indices answer;
    if (scanner.next_line()) answer.push_back(line_has_label(scanner) ? 1 : 0);
    return join_over(ranks, answer).front() == 1;
}

}  // namespace

Samples read_libsvm(const TextPart& part, const std::string& name, const ColumnRoles& roles) {
    Communicator& ranks = *part.ranks;
    TextScanner scanner(part.text, name, {"", "#"}, part.lines_before);
    const bool has_model = roles.features >= 0;
    bool has_index_zero = false;
    const bool needs_labels = !has_model || first_line_has_label(scanner, ranks);
    Samples samples;
    std::vector<std::string_view> labels;
    std::vector<FeatureValue> pairs;
    in_file_order(ranks, [&] {
        while (scanner.next_line()) {
            const bool labelled = line_has_label(scanner);
            if (!labelled && needs_labels) scanner.fail("the line has no label");
            if (labelled && !needs_labels) scanner.fail("the line has a label, but those before have none");
            if (labelled) labels.push_back(scanner.peek());
            if (labelled && !roles.two_classes) {
                scanner.number("the label");
            } else if (labelled) {
                scanner.field();
            }
            append_sample(scanner, has_model ? roles.first_index : 0, samples.features, pairs);
            has_index_zero = has_index_zero || (!pairs.empty() && pairs[0].first == 0);
        }
    });
    samples.first_index = has_model ? roles.first_index : on_any(ranks, has_index_zero) ? 0 : 1;
    for (Index& row : samples.features.row) row -= samples.first_index;
    samples.features.rows = std::max<Index>(samples.features.rows - samples.first_index, 0);
    samples.features.rows = static_cast<Index>(max_over(ranks, static_cast<double>(samples.features.rows)));
    require_memory(100 * static_cast<double>(samples.features.rows),
                   fmt::format("{}: a model with {} features", name, samples.features.rows));
    set_labels(samples, labels, ranks);
    return samples;
}

}  // namespace chorda
