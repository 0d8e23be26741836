#pragma once

#include "io/mat/mat_reader.hpp"
#include "io/text/output_file.hpp"

namespace chorda {

/// Names the member that has an array's imaginary parts.
inline constexpr std::string_view imaginary_suffix = "_imaginary";

/// Writes so many of the values, in brackets.
void write_json_list(OutputFile& output, ConstSpan values, Index first, Index count, Index stride);

/// Writes `, "name": [...]`: a list for a vector, or a list of rows. Imaginary parts go under "name_imaginary".
void write_json_array(OutputFile& output, const std::string& name, const MatArray& array, bool as_rows);

/// The members of a JSON object, with numbers and lists as such arrays. Never builds a tree of the document.
MatVariables read_json_arrays(std::string_view text, const std::string& file_name);

}  // namespace chorda
