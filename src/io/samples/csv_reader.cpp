#include <algorithm>
#include <set>

#include "io/samples/csv_table.hpp"
#include "io/samples/samples.hpp"
#include "io/text/agreement.hpp"
#include "io/text/text_scanner.hpp"

namespace chorda {
namespace {

/// Decides which column of a table is what.
class CsvColumns {
public:
    CsvColumns(const CsvTable& table, const ColumnRoles& roles, Communicator& ranks)
        : table_(table), roles_(roles), ranks_(ranks) {
        // A row of data has at most one word, its label, and then the next row has a word there too.
        Index words = 0;
        for (Index j = 0; j < table.columns(); ++j) {
            if (table.cell(0, j).empty() || table.number(0, j)) continue;
            words += table.rows() > 1 && table.number(1, j) ? 2 : 1;
        }
        const bool one_word_is_label = roles.two_classes && words == 1;
        has_header = words > 0 && !one_word_is_label;
        if (has_header && table.rows() == 1) table.fail_at(0, "no data follow the header");
        // Data frames are saved with their row numbers in a first column without a name.
        first_ = has_header && table.cell(0, 0).empty() ? 1 : 0;
        label = choose_label();
        choose_features();
    }

    bool has_header = false;
    Index label = -1;
    Indices features;

private:
    Index named(std::string_view name) const {
        Index found = -1;
        for (Index j = first_; has_header && j < table_.columns(); ++j) {
            if (table_.cell(0, j) == name) return j;
            if (equal_ignoring_case(table_.cell(0, j), name) || is_old_spelling(name, table_.cell(0, j))) found = j;
        }
        return found;
    }

    bool has_two_values(Index column) const {
        std::set<std::string_view> values;
        for (Index i = has_header ? 1 : 0; i < table_.rows() && values.size() < 3; ++i)
            values.insert(table_.cell(i, column));
        const auto all = join_over(ranks_, std::vector<std::string>(values.begin(), values.end()));
        return std::set(all.begin(), all.end()).size() == 2;
    }

    Index choose_label() const {
        const Index last = table_.columns() - 1;
        if (const Index column = named(roles_.label); column >= 0 && !roles_.label.empty()) return column;
        if (roles_.features == table_.columns() - first_) return -1;
        if (!roles_.label.empty()) {
            const double number = parse_number(roles_.label).value_or(0);
            if (number >= 1 && number <= static_cast<double>(last + 1)) return static_cast<Index>(number) - 1;
            if (has_header && !roles_.feature_names.empty()) return -1;
            table_.fail_at(
                0, fmt::format("there is no column {}; give --label a name of the header, or a number from 1 to {}",
                               quoted_field(roles_.label), last + 1));
        }
        for (const char* name : {"label", "target", "class", "y"}) {
            if (const Index column = named(name); column >= 0) return column;
        }
        return roles_.two_classes && !has_two_values(last) && has_two_values(first_) ? first_ : last;
    }

    void choose_features() {
        for (Index j = first_; j < table_.columns(); ++j) {
            if (j != label) features.push_back(j);
        }
        const auto is_in_place = [&](Index column, const std::string& name) { return table_.cell(0, column) == name; };
        if (has_header && !roles_.feature_names.empty() &&
            !std::ranges::equal(features, roles_.feature_names, is_in_place)) {
            features.clear();
            for (const std::string& name : roles_.feature_names) {
                features.push_back(named(name));
                if (features.back() < 0)
                    table_.fail_at(0, "the header lacks the model's feature " + quoted_field(name));
            }
        }
        if (features.empty())
            table_.fail_at(0, "expected LIBSVM's index:value pairs, or CSV with a label and features");
        if (roles_.features >= 0 && length(features) != roles_.features) {
            table_.fail_at(
                0, fmt::format("there are {} features, but the model has {}", features.size(), roles_.features));
        }
    }

    const CsvTable& table_;
    const ColumnRoles& roles_;
    Communicator& ranks_;
    Index first_ = 0;
};

}  // namespace

Samples read_csv_samples(const TextPart& part, const std::string& name, const ColumnRoles& roles) {
    Communicator& ranks = *part.ranks;
    const CsvTable table(part.text, name, ranks, part.lines_before);
    const CsvColumns columns(table, roles, ranks);
    Samples samples;
    SparseMatrix& features = samples.features;
    features.rows = length(columns.features);
    std::vector<std::string_view> words;
    const auto append_row = [&](Index i) {
        for (Index j = 0; j < features.rows; ++j) {
            const double value = table.require_number(i, columns.features[j]);
            if (value == 0) continue;
            features.row.push_back(j);
            features.value.push_back(value);
        }
        features.start.push_back(length(features.row));
        ++features.columns;
        if (columns.label < 0) return;
        words.push_back(table.cell(i, columns.label));
        if (!roles.two_classes || words.back().empty() || table.number(i, columns.label)) {
            samples.labels.push_back(table.require_number(i, columns.label));
        }
    };
    in_file_order(ranks, [&] {
        for (Index i = std::max<Index>(table.borrowed_rows(), columns.has_header ? 1 : 0); i < table.rows(); ++i)
            append_row(i);
    });
    if (on_any(ranks, samples.labels.size() < words.size())) set_labels(samples, words, ranks);
    if (columns.label >= 0) {
        samples.label_column =
            columns.has_header ? std::string(table.cell(0, columns.label)) : std::to_string(columns.label + 1);
    }
    if (!columns.has_header) return samples;
    for (const Index j : columns.features) samples.feature_names.emplace_back(table.cell(0, j));
    return samples;
}

}  // namespace chorda
