#pragma once

#include <list>
#include <optional>
#include <string>

#include "network/collectives.hpp"

namespace chorda {

/// The cells of a CSV file as spreadsheets save it: separated by commas, semicolons, tabs, bars or spaces, quoted or
/// not, with a decimal point or comma. Title rows, empty rows and empty columns are dropped.
class CsvTable {
public:
    /// The text must outlive it. Throws when there is no row, or when rows differ in length. With several ranks, each
    /// gives its part of the text, and the layout is decided by all of them.
    CsvTable(std::string_view text, std::string name, Communicator& ranks = one_rank(), Index lines_before = 0);
    CsvTable(const CsvTable&) = delete;
    CsvTable& operator=(const CsvTable&) = delete;

    /// Every rank's table starts with the file's first two rows, which belong to the root.
    Index borrowed_rows() const { return borrowed_rows_; }

    Index rows() const { return length(lines_); }
    Index columns() const { return columns_; }

    /// Without its quotes and outer spaces. Within quotes, two stand for one.
    std::string_view cell(Index row, Index column) const { return cells_[row * columns_ + column]; }

    /// A finite number in the file's decimal mark. TRUE and FALSE count as 1 and 0.
    std::optional<double> number(Index row, Index column) const;

    /// The same, or else an Error that names the line and the column.
    double require_number(Index row, Index column) const;

    [[noreturn]] void fail_at(Index row, std::string_view cause) const;

private:
    void drop_empty_columns(Communicator& ranks);
    void detect_decimal_mark(char separator, Communicator& ranks);

    std::string name_;
    std::string gathered_text_;
    std::list<std::string> unescaped_cells_;
    std::vector<std::vector<std::string>> first_rows_;
    Index borrowed_rows_ = 0;
    std::vector<std::string_view> cells_;
    Indices lines_;
    Index columns_ = 0;
    bool decimal_comma_ = false;
};

}  // namespace chorda
