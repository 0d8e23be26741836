#pragma once

#include <compare>
#include <cstdint>

#include "base/scalar.hpp"

namespace chorda {

/// In the order in which SCS lays out their rows. docs/problem.md defines each.
enum class ConeKind {
    zero,
    nonnegative,
    box,
    second_order,
    psd,
    complex_psd,
    exponential,
    dual_exponential,
    power,
    dual_power,
};

/// A row or column of a PSD block, from 0.
using Vertex = std::int32_t;

/// A place in the lower triangle of a PSD block: row >= column. Positions sort by columns.
struct Position {
    Vertex column;
    Vertex row;

    static Position of(Index i, Index j) {
        return {static_cast<Vertex>(i < j ? i : j), static_cast<Vertex>(i < j ? j : i)};
    }
    /// What a matrix entry here is multiplied by when it is stored in a vector.
    double packing() const { return row == column ? 1 : sqrt2; }
    auto operator<=>(const Position&) const = default;  // NOLINT(modernize-use-nullptr): clang-tidy 14 misreads it
};

/// The double that packs to a stored entry off a block's diagonal. Of two that do, it is the rounder one.
double unpacked(double stored);

/// The description of one cone: a run of `size` rows of the problem.
struct Cone {
    ConeKind kind = ConeKind::zero;
    Index size = 0;
    Index order = 0;  ///< of a PSD or complex PSD block

    /// The positions of a real or Hermitian block that have a row, sorted and with the whole diagonal; empty when all
    /// have one. Elsewhere the slack is zero and the dual matrix is free.
    std::vector<Position> pattern;

    double exponent = 0;  ///< of a power cone
    Vector lower, upper;  ///< of a box cone; may be infinite

    static Cone zero(Index size) { return {ConeKind::zero, size}; }
    static Cone nonnegative(Index size) { return {ConeKind::nonnegative, size}; }
    static Cone second_order(Index size) { return {ConeKind::second_order, size}; }
    static Cone psd(Index order) { return {ConeKind::psd, triangle_size(order), order}; }
    static Cone psd(Index order, std::vector<Position> positions) { return psd(order).on(std::move(positions)); }
    /// Packed as in SCS: by columns of the lower triangle, a real diagonal entry, then √2 (real, imaginary) pairs.
    static Cone complex_psd(Index order) { return {ConeKind::complex_psd, order * order, order}; }
    static Cone exponential() { return {ConeKind::exponential, 3}; }
    static Cone dual_exponential() { return {ConeKind::dual_exponential, 3}; }
    static Cone power(double exponent) { return {ConeKind::power, 3, 0, {}, exponent}; }
    static Cone dual_power(double exponent) { return {ConeKind::dual_power, 3, 0, {}, exponent}; }
    static Cone box(Vector lower, Vector upper);

    bool is_zero() const { return kind == ConeKind::zero; }
    bool is_nonnegative() const { return kind == ConeKind::nonnegative; }
    bool is_psd() const { return kind == ConeKind::psd; }  ///< a real block
    bool is_hermitian() const { return kind == ConeKind::complex_psd; }
    bool is_block() const { return is_psd() || is_hermitian(); }
    bool is_sparse() const { return !pattern.empty(); }

    // For a block.

    /// The rows of a position off the diagonal.
    Index parts() const { return is_hermitian() ? 2 : 1; }
    Index position_count() const { return order + (size - order) / parts(); }
    /// A whole block of the same kind.
    Cone of_order(Index other) const { return is_hermitian() ? complex_psd(other) : psd(other); }
    Cone whole() const { return of_order(order); }
    /// The block stored by these positions, which may come in any order and with repeats, and by its diagonal.
    Cone on(std::vector<Position> positions) const;

    /// The order of a PSD block, or of the real one that stands for a Hermitian block; zero for any other cone.
    Index real_order() const { return is_psd() ? order : 2 * order; }
    /// The order of a block, and of the diagonal matrix that any other cone's rows would make.
    Index diagonal_size() const { return is_block() ? order : size; }

    /// Whether it is a product of one-dimensional cones.
    bool is_separable() const { return kind == ConeKind::zero || kind == ConeKind::nonnegative; }

    /// The row of a block that holds a position, counted from the block's first; -1 when it has none. An imaginary part
    /// is in the next row.
    Index find(Position position) const;

    /// That row for the k-th position that the block stores.
    Index row_of(Index k, Position position) const {
        return is_hermitian() ? 2 * k - position.column - (position.row == position.column ? 0 : 1) : k;
    }

    /// Calls visit(that row, position) for each position of a block.
    template <typename Visit>
    void for_each_position(const Visit& visit) const {
        Index k = 0;
        for (const Position position : pattern) visit(row_of(k++, position), position);
        if (is_sparse()) return;
        const Index step = parts();
        for (Vertex j = 0; j < order; ++j) {
            for (Vertex i = j; i < order; k += i == j ? 1 : step, ++i) visit(k, Position{j, i});
        }
    }

    /// Calls visit(row, position, whether the row is an imaginary part) for each row of a block.
    template <typename Visit>
    void for_each_part(const Visit& visit) const {
        for_each_position([&](Index row, Position at) {
            visit(row, at, false);
            if (has_imaginary_part(at)) visit(row + 1, at, true);
        });
    }

    bool has_imaginary_part(Position at) const { return is_hermitian() && at.row != at.column; }

    /// The matrix entry at a position, whose row this is.
    Complex entry(ConstSpan values, Index row, Position at) const {
        return {values[row] / at.packing(), has_imaginary_part(at) ? values[row + 1] / sqrt2 : 0};
    }
    void set_entry(Span values, Index row, Position at, Complex value) const {
        values[row] = value.real() * at.packing();
        if (has_imaginary_part(at)) values[row + 1] = value.imag() * sqrt2;
    }

    /// The position of each row of a block.
    std::vector<Position> positions() const;

    bool operator==(const Cone&) const = default;
    static auto fields(auto& self) {
        return std::tie(self.kind, self.size, self.order, self.pattern, self.exponent, self.lower, self.upper);
    }
};

const char* name_of(ConeKind kind);

/// Calls work(a value of the type of the block's entries).
template <typename Work>
decltype(auto) with_entry_type(const Cone& block, const Work& work) {
    return block.is_hermitian() ? work(Complex()) : work(0.0);
}

/// Where a position lies in a packed lower triangle.
constexpr Index packed_index(Index order, Index row, Index column) {
    return column * order - triangle_size(column) + row;
}

}  // namespace chorda
