#pragma once

#include "io/text/text_scanner.hpp"

namespace chorda {

enum class MpsSection {
    start,
    name,
    sense,
    objective_name,
    rows,
    columns,
    right_sides,
    ranges,
    bounds,
    triangle,
    triangle_or_matrix,
    matrix,
    quadratic_row,
    cone,
    unsupported,
    end
};

/// Splits an MPS file into sections and fields: at white space, or at the fixed columns, where names may hold spaces.
class MpsLines {
public:
    MpsLines(std::string_view text, std::string_view name, bool is_fixed)
        : scanner_(text, name, {}), is_fixed_(is_fixed) {}

    /// Moves to the next header or data line. False at the end of the text.
    bool next();

    MpsSection section() const { return section_; }
    bool is_header() const { return is_header_; }

    /// The fields that are not blank. Those of a header start with its keyword.
    std::vector<std::string_view>& fields() { return fields_; }

    /// Whether a comment before ROWS says "*SENSE:Maximize", which is PuLP's only record of a maximum.
    bool comment_maximizes() const { return comment_maximizes_; }

    const TextScanner& scanner() const { return scanner_; }

private:
    bool read_header();
    void split_at_fixed_columns();

    TextScanner scanner_;
    bool is_fixed_;
    bool is_header_ = false;
    bool comment_maximizes_ = false;
    MpsSection section_ = MpsSection::start;
    std::vector<std::string_view> fields_;
    std::string_view last_column_;
};

}  // namespace chorda
