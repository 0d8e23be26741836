#pragma once

#include "base/scalar.hpp"

namespace chorda {

/// For complex entries, `transposed` is the conjugate transpose. So is a prime in the comments of this folder.
enum class Form { plain, transposed };

/// A view of part of a matrix that is stored by columns.
template <typename T>
struct Strided {
    T* values = nullptr;
    Index rows = 0;
    Index columns = 0;
    Index stride = 0;

    T& operator()(Index i, Index j) const { return values[i + j * stride]; }
    T* at(Index i, Index j) const { return values + i + j * stride; }
    Strided block(Index i, Index j, Index height, Index width) const { return {at(i, j), height, width, stride}; }
    Strided from(Index i, Index j) const { return block(i, j, rows - i, columns - j); }

    // NOLINTNEXTLINE(google-explicit-constructor): as from a pointer to one to const
    operator Strided<const T>() const { return {values, rows, columns, stride}; }
};

template <typename T>
using ConstStrided = Strided<const std::type_identity_t<T>>;

/// Compressed sparse columns of any type of entry, whose rows may come in any order and repeat.
template <typename T>
struct SparseColumns {
    Indices start{0};
    std::vector<std::int32_t> row;
    std::vector<T> value;

    Index columns() const { return length(start) - 1; }
    void add(Index i, T entry) {
        row.push_back(static_cast<std::int32_t>(i));
        value.push_back(entry);
    }
    void end_column() { start.push_back(length(row)); }
};

}  // namespace chorda
