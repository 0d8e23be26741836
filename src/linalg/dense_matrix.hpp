#pragma once

#include "linalg/dense/factor.hpp"
#include "linalg/dense/product.hpp"

namespace chorda {

/// Stored by columns.
template <typename T>
struct Dense {
    Index rows = 0;
    Index columns = 0;
    std::vector<T> values;

    Dense() = default;
    Dense(Index row_count, Index column_count) { reshape(row_count, column_count); }  ///< of zeros

    T& operator()(Index i, Index j) { return values[i + j * rows]; }
    T operator()(Index i, Index j) const { return values[i + j * rows]; }
    T* data() { return values.data(); }
    const T* data() const { return values.data(); }
    std::span<T> column(Index j) { return std::span(values).subspan(j * rows, rows); }
    std::span<const T> column(Index j) const { return std::span(values).subspan(j * rows, rows); }
    Strided<T> view() { return {data(), rows, columns, rows}; }
    Strided<const T> view() const { return {data(), rows, columns, rows}; }

    /// Changes the shape, and allocates only to grow. The entries are left as they fall.
    void reshape(Index row_count, Index column_count) {
        rows = row_count;
        columns = column_count;
        values.resize(rows * columns);
    }
};

using DenseMatrix = Dense<double>;

/// C = alpha op(A) op(B), in the shape that it needs; or C gains that.
template <typename T>
void multiply(Dense<T>& c, const Dense<T>& a, Form a_form, const Dense<T>& b, Form b_form, double alpha = 1,
              bool adds = false) {
    if (!adds) c.reshape(a_form == Form::plain ? a.rows : a.columns, b_form == Form::plain ? b.columns : b.rows);
    multiply(c.view(), {a.view(), a_form, b.view(), b_form, alpha, nullptr, adds});
}

/// The lower triangle of C becomes op(A) op(A)'.
template <typename T>
void outer_product(Dense<T>& c, const Dense<T>& a, Form form = Form::plain) {
    const bool plain = form == Form::plain;
    c.reshape(plain ? a.rows : a.columns, plain ? a.rows : a.columns);
    multiply(c.view(), {a.view(), form, a.view(), plain ? Form::transposed : Form::plain, 1, nullptr, false, true});
}

/// Overwrites the lower triangle with its Cholesky factor. False when the matrix is not positive definite.
template <typename T>
bool cholesky(Dense<T>& matrix) {
    return Blocked<T>::factor(matrix.view());
}

/// Overwrites b with op(L)⁻¹ b, for a lower triangular L.
template <typename T>
void triangular_solve(const Dense<T>& lower, Form form, SpanOf<T> b) {
    Columns<T>::substitute(lower.view(), form, b.data());
}

/// Solves L L' x = rhs in place.
template <typename T>
void cholesky_solve(const Dense<T>& factor, SpanOf<T> rhs) {
    triangular_solve(factor, Form::plain, rhs);
    triangular_solve(factor, Form::transposed, rhs);
}

/// y = S x, for a symmetric S given by its lower triangle.
template <typename T>
void symmetric_product(const Dense<T>& lower, ConstSpanOf<T> x, SpanOf<T> y) {
    Columns<T>::symmetric_product(y.data(), lower.view(), x.data());
}

/// Calls visit(first, end, j) for runs of rows that cover the triangle below the diagonal. They come in tiles, so that
/// the entries across the diagonal stay in the cache too.
template <typename Visit>
void for_each_lower_run(Index order, const Visit& visit) {
    constexpr Index tile = 32;
    for (Index left = 0; left < order; left += tile) {
        for (Index top = left; top < order; top += tile) {
            for (Index j = left; j < std::min(left + tile, order); ++j)
                visit(std::max(top, j + 1), std::min(top + tile, order), j);
        }
    }
}

template <typename T>
void transpose(const Dense<T>& matrix, Dense<T>& result) {
    constexpr Index tile = 16;
    result.reshape(matrix.columns, matrix.rows);
    for (Index first = 0; first < matrix.columns; first += tile) {
        for (Index i = 0; i < matrix.rows; ++i) {
            for (Index j = first; j < std::min(first + tile, matrix.columns); ++j)
                result(j, i) = conjugate(matrix(i, j));
        }
    }
}

/// Copies the lower triangle over the upper one.
template <typename T>
void mirror_lower(Dense<T>& matrix) {
    constexpr Index tile = 16;
    for (Index first = 0; first < matrix.rows; first += tile) {
        for (Index i = first + 1; i < matrix.rows; ++i) {
            for (Index j = first; j < std::min(first + tile, i); ++j) matrix(j, i) = conjugate(matrix(i, j));
        }
    }
}

/// The whole inverse of the matrix that a Cholesky factor came from.
template <typename T>
void cholesky_invert(const Dense<T>& factor, Dense<T>& inverse, Dense<T>& work) {
    for (Dense<T>* matrix : {&inverse, &work}) matrix->reshape(factor.rows, factor.rows);
    Blocked<T>::invert(inverse.view(), factor.view(), work.view());
    mirror_lower(inverse);
}

template <typename T>
void add_to_diagonal(Dense<T>& matrix, RealOf<T> shift) {
    for (Index j = 0; j < matrix.rows; ++j) matrix(j, j) += shift;
}

/// Replaces a matrix with no more columns than rows by the nearest one with orthonormal columns.
template <typename T>
void nearest_orthonormal(Dense<T>& matrix);

/// Packed form: the lower triangle by columns, off-diagonals times √2. A complex one takes two places.
template <typename T>
struct Packed {
    using Real = RealOf<T>;
    static constexpr Index parts = is_complex<T> ? 2 : 1;

    static constexpr Index size(Index order) { return order + parts * triangle_size(order - 1); }
    static constexpr Index index(Index order, Index i, Index j) {
        return size(order) - size(order - j) + (i > j ? 1 + parts * (i - j - 1) : 0);
    }

    // For an entry off the diagonal.
    static T read(const Real* place) {
        if constexpr (is_complex<T>) {
            return Complex(place[0], place[1]) * root_half<Real>;
        } else {
            return *place * root_half<Real>;
        }
    }
    static void add(Real* place, T value) {
        value *= 2 * root_half<Real>;
        place[0] += real_part(value);
        if constexpr (is_complex<T>) place[1] += value.imag();
    }
};

template <typename T>
void unpack_lower(ConstSpanOf<RealOf<T>> packed, Index order, Dense<T>& matrix) {
    matrix.reshape(order, order);
    const RealOf<T>* entry = packed.data();
    for (Index j = 0; j < order; ++j) {
        matrix(j, j) = *entry++;
        for (Index i = j + 1; i < order; ++i, entry += Packed<T>::parts) matrix(i, j) = Packed<T>::read(entry);
    }
}

/// Fills both triangles.
template <typename T>
void unpack(ConstSpanOf<RealOf<T>> packed, Index order, Dense<T>& matrix) {
    unpack_lower(packed, order, matrix);
    mirror_lower(matrix);
}

template <typename T>
void pack(const Dense<T>& lower, Span packed) {
    double* entry = packed.data();
    for (Index j = 0; j < lower.rows; ++j) {
        *entry++ = real_part(lower(j, j));
        for (Index i = j + 1; i < lower.rows; ++i) {
            *entry++ = real_part(lower(i, j)) * sqrt2;
            if constexpr (is_complex<T>) *entry++ = lower(i, j).imag() * sqrt2;
        }
    }
}

/// Complex numbers as their real and imaginary parts in turn.
inline ConstSpan parts_of(std::span<const Complex> values) {
    return {reinterpret_cast<const double*>(values.data()), 2 * values.size()};
}
inline ConstSpan parts_of(ConstSpan values) { return values; }

}  // namespace chorda
