#pragma once

#include <optional>
#include <string_view>

#include "io/problem_file.hpp"

namespace chorda {

/// One number of a coordinate list. `first` and `second` choose a symmetric matrix, and `row` and `column` a place in
/// it. A list of scalars uses only the former.
struct FileEntry {
    std::int32_t first = 0;
    std::int32_t second = 0;
    std::int32_t row = 0;
    std::int32_t column = 0;
    double value = 0;
    Index line = 0;
    double imaginary = 0;

    /// The entry of a Hermitian matrix at this position or its mirror image, whichever is in the lower triangle.
    Complex lower_value() const { return {value, row < column ? -imaginary : imaginary}; }
};

using FileEntries = std::vector<FileEntry>;

/// Leaves one entry per position. (i, j) and (j, i) with conjugate values are one entry; `policy` decides any other
/// repeat. Without a policy such a repeat is an error too, but the message offers no choice.
void resolve_duplicates(FileEntries& entries, std::optional<Duplicates> policy, std::string_view file_name);

}  // namespace chorda
