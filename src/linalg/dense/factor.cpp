#include "linalg/dense/factor.hpp"

#include "base/threads.hpp"
#include "linalg/dense/product.hpp"

namespace chorda {
namespace {

constexpr Index widest_panel = 256;    // the depth at which a product runs at full speed
constexpr Index chunk_height = 192;    // a chunk of a panel stays in the second-level cache
constexpr Index widest_division = 32;  // and so many of its columns in the first
constexpr Index least_shared_work = 500'000;

Index half_of(Index width) { return std::min(round_up(width / 2, 16), widest_panel); }

// Calls visit(first row, rows), on the threads if the multiplications are worth it.
template <typename Visit>
void for_each_chunk(Index rows, Index height, Index work, const Visit& visit) {
    const auto visit_chunk = [&](Index chunk) { visit(chunk * height, std::min(height, rows - chunk * height)); };
    const Index chunks = (rows + height - 1) / height;
    if (work >= least_shared_work) return parallel_for(chunks, visit_chunk);
    for (Index chunk = 0; chunk < chunks; ++chunk) visit_chunk(chunk);
}

// target -= left diag(signs) right'
template <typename T>
void subtract_product(Strided<T> target, ConstStrided<T> left, ConstStrided<T> right, Pivoting pivoting,
                      bool only_lower) {
    multiply(target, {left, Form::plain, right, Form::transposed, -1, pivoting.signs, true, only_lower});
}

template <typename T>
void divide_chunk(Strided<T> x, ConstStrided<T> lower, Pivoting pivoting) {  // NOLINT(misc-no-recursion): it halves
    if (x.columns <= widest_division) return Columns<T>::divide(x, lower, pivoting);
    const Index half = half_of(x.columns);
    const Strided<T> left = x.block(0, 0, x.rows, half);
    divide_chunk(left, lower, pivoting);
    subtract_product(x.from(0, half), left, lower.block(half, 0, x.columns - half, half), pivoting, false);
    divide_chunk(x.from(0, half), lower.from(half, half), pivoting.from(half));
}

}  // namespace

template <typename T>
bool Blocked<T>::factor(Strided<T> trapezoid, Pivoting pivoting) {  // NOLINT(misc-no-recursion): it halves
    constexpr Index leaf_width = Columns<T>::widest_leaf;
    while (trapezoid.columns > leaf_width || trapezoid.rows > chunk_height) {
        const Index width = trapezoid.columns > leaf_width ? half_of(trapezoid.columns) : trapezoid.columns;
        const Strided<T> panel = trapezoid.block(width, 0, trapezoid.rows - width, width);
        if (!factor(trapezoid.block(0, 0, width, width), pivoting)) return false;
        divide(panel, trapezoid, pivoting);
        if (width == trapezoid.columns) return true;
        trapezoid = trapezoid.from(width, width);
        subtract_product(trapezoid, panel, panel.block(0, 0, trapezoid.columns, width), pivoting, true);
        pivoting = pivoting.from(width);
    }
    return Columns<T>::factor(trapezoid, pivoting);
}

template <typename T>
void Blocked<T>::divide(Strided<T> target, Strided<const T> lower, Pivoting pivoting) {
    for_each_chunk(target.rows, chunk_height, target.rows * target.columns * target.columns, [&](Index i, Index rows) {
        divide_chunk(target.block(i, 0, rows, target.columns), lower, pivoting);
    });
}

// With U = L'⁻¹, which is upper triangular, the inverse is U U'.
template <typename T>
void Blocked<T>::invert(Strided<T> inverse, Strided<const T> lower, Strided<T> work) {
    const Index order = lower.rows;
    const Index height = order > 4 * chunk_height ? chunk_height : order > chunk_height ? 96 : 48;
    for_each_chunk(order, height, order * order * order / 6, [&](Index i, Index rows) {
        const Strided<T> chunk = work.block(i, i, rows, order - i);
        for (Index j = 0; j < chunk.columns; ++j) std::fill_n(chunk.at(0, j), rows, T{});
        for (Index j = 0; j < rows; ++j) chunk(j, j) = 1;
        divide_chunk(chunk, lower.from(i, i), {});
    });
    for_each_chunk(order, height, order * order * order / 6, [&](Index i, Index rows) {
        multiply(inverse.block(i, 0, rows, i + rows), {work.block(i, i, rows, order - i), Form::plain,
                                                       work.block(0, i, i + rows, order - i), Form::transposed});
    });
}

template <typename T>
void Blocked<T>::combine(Strided<T> target, Strided<const T> dense, const SparseColumns<T>& sparse, Index first,
                         bool adds) {
    const Index entries = sparse.start[first + target.columns] - sparse.start[first];
    if (target.columns >= 16 && 4 * entries > dense.columns * target.columns) {
        std::vector<T> values(dense.columns * target.columns);
        const Strided<T> full{values.data(), dense.columns, target.columns, dense.columns};
        for (Index j = 0; j < full.columns; ++j) {
            for (Index k = sparse.start[first + j]; k < sparse.start[first + j + 1]; ++k)
                full(sparse.row[k], j) += sparse.value[k];
        }
        return multiply(target, {.a = dense, .b = full, .adds = adds});
    }
    // Where each dense column is read several times, a chunk of them should stay in the cache.
    const Index height = entries > 3 * dense.columns ? 64 : 512;
    for_each_chunk(target.rows, height, 8 * entries * target.rows, [&](Index i, Index rows) {
        Columns<T>::combine(target.block(i, 0, rows, target.columns), dense.block(i, 0, rows, dense.columns), sparse,
                            {first, adds});
    });
}

template struct Blocked<float>;
template struct Blocked<double>;
template struct Blocked<Complex>;
template struct Blocked<DoubleDouble>;

}  // namespace chorda
