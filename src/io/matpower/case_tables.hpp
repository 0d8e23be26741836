#pragma once

#include <map>
#include <string>

#include "base/types.hpp"

namespace chorda {

/// A numeric field of a MATPOWER case. A number is a table with one entry.
struct CaseTable {
    Index line = 0;  ///< of the assignment
    Index columns = 0;
    Vector values;      ///< by rows
    Indices row_lines;  ///< where each row starts

    Index rows() const { return length(row_lines); }
    ConstSpan row(Index i) const { return ConstSpan(values).subspan(i * columns, columns); }
};

/// By the field's name, without that of the structure.
using CaseTables = std::map<std::string, CaseTable, std::less<>>;

/// Reads assignments of numbers, tables, text and cell arrays to the fields of one structure, and keeps the numeric
/// ones and the version. Any other statement could change the data, so it is refused.
CaseTables read_case_tables(std::string_view text, const std::string& name);

}  // namespace chorda
