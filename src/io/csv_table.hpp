#pragma once

#include <optional>
#include <string>

#include "linalg/types.hpp"

namespace chorda {

/// The cells of a CSV file as spreadsheets save it: separated by commas, semicolons, tabs, bars or spaces, quoted or
/// not, with a decimal point or comma. Title rows, empty rows and empty columns are dropped.
class CsvTable {
public:
    /// The text must outlive it. Throws when there is no row, or when rows differ in length.
    CsvTable(std::string_view text, std::string name);

    Index rows() const { return length(lines_); }
    Index columns() const { return columns_; }

    /// Without its quotes and outer spaces.
    std::string_view cell(Index row, Index column) const { return cells_[row * columns_ + column]; }

    /// A finite number in the file's decimal mark. TRUE and FALSE count as 1 and 0.
    std::optional<double> number(Index row, Index column) const;

    /// The same, or else an Error that names the line and the column.
    double require_number(Index row, Index column) const;

    [[noreturn]] void fail_at(Index row, std::string_view cause) const;

private:
    void drop_empty_columns();
    void detect_decimal_mark(char separator);

    std::string name_;
    std::vector<std::string_view> cells_;
    Indices lines_;
    Index columns_ = 0;
    bool decimal_comma_ = false;
};

}  // namespace chorda
