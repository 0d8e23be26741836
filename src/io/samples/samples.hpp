#pragma once

#include <string>

#include "io/text/text_part.hpp"
#include "linalg/sparse_matrix.hpp"

namespace chorda {

/// Data to learn from, or to predict for. Each rank has its own samples; all else is the same on every rank.
struct Samples {
    SparseMatrix features;  ///< a column per sample
    Vector labels;          ///< empty when the file has none

    std::vector<std::string> label_words;    ///< when the labels are text: sorted, and `labels` holds places in it
    std::vector<std::string> feature_names;  ///< from a CSV header
    std::string label_column;                ///< of a CSV file: its name, or else its number from 1
    Index first_index = 1;                   ///< of a LIBSVM file: 0 or 1
    Communicator* ranks = &one_rank();       ///< that hold the parts

    Index count() const { return features.columns; }

    /// Equal numbers give equal text.
    std::string label_text(double label) const;
};

/// What is known about the columns of a CSV file before it is read.
struct ColumnRoles {
    std::string label;         ///< a name, or a number from 1; empty to choose by the rule of docs/fit.md
    bool two_classes = false;  ///< whether the label must have two values; otherwise it must be a number

    /// The features of a model that is to be applied. The label may then be absent.
    Index features = -1;
    std::vector<std::string> feature_names;
    Index first_index = 1;
};

/// Reads a LIBSVM or CSV file, gzipped or not, and tells them apart by content. The ranks' samples, one after the
/// other, are those that one rank would read, and a bad file is refused in the same words.
Samples read_samples(const std::string& path, const ColumnRoles& roles, Communicator& ranks = one_rank());

Samples parse_samples(TextPart part, const std::string& name, const ColumnRoles& roles);
Samples read_libsvm(const TextPart& part, const std::string& name, const ColumnRoles& roles);
Samples read_csv_samples(const TextPart& part, const std::string& name, const ColumnRoles& roles);

/// Whether a model of release 0.1.0 would have `name` for this text: with the doubled quotes and CRLF of its cell.
bool is_old_spelling(std::string_view name, std::string_view text);

/// Sets the labels from their fields: as numbers when all are, on every rank, and otherwise as words.
void set_labels(Samples& samples, const std::vector<std::string_view>& fields, Communicator& ranks);

}  // namespace chorda
