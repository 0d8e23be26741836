#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "common/caller_arrays.hpp"

namespace chorda::python {

namespace nb = nanobind;

template <typename Item>
using Input = nb::ndarray<const Item, nb::ndim<1>, nb::c_contig, nb::device::cpu>;

/// Rows, column starts, row indices and values.
using Columns = std::tuple<Index, Input<Index>, Input<Index>, Input<double>>;

/// The rows of its values, when it is sparse, and the values.
using RightSide = std::tuple<std::optional<Input<Index>>, Input<double>>;

template <typename Item>
std::span<const Item> span_of(const Input<Item>& array) {
    return {array.data(), array.size()};
}

inline std::optional<ConstSpan> span_of(const std::optional<Input<double>>& array) {
    return array ? std::optional(span_of(*array)) : std::nullopt;
}

inline chorda_matrix matrix_of(const Columns& columns) {
    const auto& [rows, starts, indices, values] = columns;
    if (starts.size() == 0 || indices.size() != values.size() || span_of(starts).back() > length(values)) {
        fail("a sparse matrix is damaged: its indptr, indices and data do not fit each other");
    }
    return {rows, length(starts) - 1, starts.data(), indices.data(), values.data()};
}

/// Null when it is dense.
inline const Index* rows_of(const RightSide& b) {
    static constexpr Index no_rows = 0;
    const auto& [rows, values] = b;
    if (!rows) return nullptr;
    if (rows->size() != values.size()) fail("b is damaged: its indices and data differ in length");
    return rows->size() > 0 ? rows->data() : &no_rows;
}

/// From four numbers for each value: its matrix, block, row and column.
inline std::vector<chorda_entry> entries_from(const Input<Index>& places, const Input<double>& values) {
    if (places.size() != 4 * values.size()) fail("each entry needs a matrix, a block, a row, a column and a value");
    std::vector<chorda_entry> entries;
    entries.reserve(values.size());
    for (const Index* place = places.data(); const double value : span_of(values)) {
        entries.push_back({place[0], place[1], place[2], place[3], value});
        place += 4;
    }
    return entries;
}

/// Hands the items over to NumPy without a copy.
template <typename Item>
nb::object to_numpy(std::vector<Item> items) {
    auto owned = std::make_unique<std::vector<Item>>(std::move(items));
    const nb::capsule owner(owned.get(), [](void* kept) noexcept { delete static_cast<std::vector<Item>*>(kept); });
    std::vector<Item>& kept = *owned.release();
    return nb::cast(nb::ndarray<nb::numpy, Item, nb::ndim<1>>(kept.data(), {kept.size()}, owner));
}

inline nb::tuple to_columns(SparseMatrix matrix) {
    return nb::make_tuple(matrix.rows, to_numpy(std::move(matrix.start)), to_numpy(std::move(matrix.row)),
                          to_numpy(std::move(matrix.value)));
}

template <typename Work>
auto without_gil(const Work& work) {
    const nb::gil_scoped_release released;
    return work();
}

}  // namespace chorda::python
