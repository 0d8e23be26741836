#pragma once

#include "io/mat/mat_reader.hpp"
#include "io/text/output_file.hpp"

namespace chorda {

/// MATLAB's limit on one variable, and on one dimension, of a v5 file.
inline constexpr double largest_mat_variable = 2147483647;

/// Writes MAT v5, which MATLAB, Octave and SciPy all read. It does without matio, which can only write to a path of its
/// own and does not notice a full disk.
class MatWriter {
public:
    /// A row of numbers, or text when that is not empty.
    struct Field {
        std::string name;
        Vector numbers;
        std::string text;
    };

    explicit MatWriter(OutputFile& output);

    void write(std::string_view name, const MatArray& array);
    void write(std::string_view name, const std::vector<Field>& structure);

private:
    OutputFile& output_;
};

}  // namespace chorda
