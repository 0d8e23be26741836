#include <cmath>

#include "applications/mpc/stage.hpp"
#include "base/error.hpp"

namespace chorda::mpc {

Matrix::Matrix(std::initializer_list<std::initializer_list<double>> values) {
    const Index width = values.size() > 0 ? length(*values.begin()) : 0;
    Vector by_rows;
    for (const auto& row : values) {
        if (length(row) != width) fail("the rows of a matrix differ in length: {} and {}", width, row.size());
        by_rows.insert(by_rows.end(), row.begin(), row.end());
    }
    *this = dense(length(values), width, by_rows);
}

Matrix Matrix::dense(Index rows, Index columns, const Vector& values_by_rows) {
    const Index count = length(values_by_rows);
    if (rows < 0 || columns < 0 ||
        static_cast<double>(rows) * static_cast<double>(columns) != static_cast<double>(count))
        fail("a {} x {} matrix is given {} values", rows, columns, count);
    Matrix matrix = sparse(rows, columns, {});
    for (Index k = 0; k < count; ++k) {
        if (values_by_rows[k] != 0) matrix.entries.push_back({k / columns, k % columns, values_by_rows[k]});
    }
    return matrix;
}

Matrix Matrix::sparse(Index rows, Index columns, std::vector<Entry> entries) {
    Matrix matrix;
    matrix.rows = rows;
    matrix.columns = columns;
    matrix.entries = std::move(entries);
    return matrix;
}

void complete_matrix(Matrix& matrix, Index rows, Index columns, const std::string& name) {
    if (!is_left_out(matrix) && (matrix.rows != rows || matrix.columns != columns))
        fail("{} is {} x {}, but the other data make it {} x {}", name, matrix.rows, matrix.columns, rows, columns);
    for (const auto& [i, j, value] : matrix.entries) {
        if (i < 0 || i >= matrix.rows || j < 0 || j >= matrix.columns)
            fail("{} is {} x {}, but has an entry at [{}, {}]", name, matrix.rows, matrix.columns, i, j);
        if (!std::isfinite(value)) fail("{}[{}, {}] is {}, not a finite number", name, i, j, value);
    }
    matrix.rows = rows;
    matrix.columns = columns;
}

void add_block(Matrix& target, const Matrix& block, Index row, Index column) {
    for (const auto& [i, j, value] : block.entries) target.entries.push_back({row + i, column + j, value});
}

}  // namespace chorda::mpc
