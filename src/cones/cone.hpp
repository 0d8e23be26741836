#pragma once

#include <compare>
#include <cstdint>

#include "base/types.hpp"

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

/// The description of one cone: a run of `size` rows of the problem.
struct Cone {
    ConeKind kind = ConeKind::zero;
    Index size = 0;
    Index order = 0;  ///< of a PSD or complex PSD block

    /// The positions of a PSD block that have a row, sorted and with the whole diagonal; empty when all have one.
    /// Elsewhere the slack is zero and the dual matrix is free.
    std::vector<Position> pattern;

    double exponent = 0;  ///< of a power cone
    Vector lower, upper;  ///< of a box cone; may be infinite

    static Cone zero(Index size) { return {ConeKind::zero, size}; }
    static Cone nonnegative(Index size) { return {ConeKind::nonnegative, size}; }
    static Cone second_order(Index size) { return {ConeKind::second_order, size}; }
    static Cone psd(Index order) { return {ConeKind::psd, triangle_size(order), order}; }
    /// Takes positions in any order, with repeats, and adds the diagonal.
    static Cone psd(Index order, std::vector<Position> positions);
    /// Packed as in SCS: by columns of the lower triangle, a real diagonal entry, then √2 (real, imaginary) pairs.
    static Cone complex_psd(Index order) { return {ConeKind::complex_psd, order * order, order}; }
    static Cone exponential() { return {ConeKind::exponential, 3}; }
    static Cone dual_exponential() { return {ConeKind::dual_exponential, 3}; }
    static Cone power(double exponent) { return {ConeKind::power, 3, 0, {}, exponent}; }
    static Cone dual_power(double exponent) { return {ConeKind::dual_power, 3, 0, {}, exponent}; }
    static Cone box(Vector lower, Vector upper);

    bool is_zero() const { return kind == ConeKind::zero; }
    bool is_nonnegative() const { return kind == ConeKind::nonnegative; }
    bool is_psd() const { return kind == ConeKind::psd; }  ///< a real block; only those have positions
    bool is_sparse() const { return !pattern.empty(); }

    /// The order of a PSD block, or of the real one that stands for a Hermitian block; zero for any other cone.
    Index real_order() const { return is_psd() ? order : 2 * order; }
    /// The order of a PSD block, and of the diagonal matrix that any other cone's rows would make.
    Index diagonal_size() const { return is_psd() ? order : size; }

    /// Whether it is a product of one-dimensional cones.
    bool is_separable() const { return kind == ConeKind::zero || kind == ConeKind::nonnegative; }

    /// The row of a PSD block that holds a position, counted from the block's first; -1 when it has none.
    Index find(Position position) const;

    /// Calls visit(row within the block, position) for each row of a PSD block.
    template <typename Visit>
    void for_each_position(const Visit& visit) const {
        Index k = 0;
        for (const Position position : pattern) visit(k++, position);
        if (is_sparse()) return;
        for (Vertex j = 0; j < order; ++j) {
            for (Vertex i = j; i < order; ++i) visit(k++, Position{j, i});
        }
    }

    /// The same for a real or a Hermitian block, with a third argument: whether the row is an imaginary part.
    template <typename Visit>
    void for_each_part(const Visit& visit) const {
        Index row = 0;
        for_each_position([&](Index, Position at) {
            visit(row++, at, false);
            if (!is_psd() && at.row != at.column) visit(row++, at, true);
        });
    }

    /// The position of each row of a PSD block.
    std::vector<Position> positions() const;

    bool operator==(const Cone&) const = default;
    static auto fields(auto& self) {
        return std::tie(self.kind, self.size, self.order, self.pattern, self.exponent, self.lower, self.upper);
    }
};

const char* name_of(ConeKind kind);

/// Where a position lies in a packed lower triangle.
constexpr Index packed_index(Index order, Index row, Index column) {
    return column * order - triangle_size(column) + row;
}

}  // namespace chorda
