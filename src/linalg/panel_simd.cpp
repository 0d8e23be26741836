#include "linalg/panel.hpp"

#include <algorithm>
#include <cmath>

#include "base/simd.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "linalg/panel_simd.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace chorda::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
constexpr hn::ScalableTag<double> d;
using Lanes = hn::Vec<decltype(d)>;
constexpr Index lanes = hn::MaxLanes(d);
constexpr Index tile_rows = lanes == 8 ? 8 : 4;  // with three vectors a row, the sums fill the registers

// The register tile of every product: tile_rows x Vectors running sums.
template <Index Vectors>
struct Tile {
    Lanes sum[tile_rows][Vectors];

    HWY_INLINE Tile() {
        for (auto& row : sum) {
            for (Lanes& value : row) value = hn::Zero(d);
        }
    }

    // Adds the outer product of the column left(0), left(1), ... and a row of the right factor.
    template <typename Left>
    HWY_INLINE void add(const Left& left, const double* right) {
        Lanes row[Vectors];
        for (Index v = 0; v < Vectors; ++v) row[v] = hn::Load(d, right + v * lanes);
#pragma GCC unroll 8
        for (Index r = 0; r < tile_rows; ++r) {
            const Lanes weight = hn::Set(d, left(r));
            for (Index v = 0; v < Vectors; ++v) sum[r][v] = hn::MulAdd(weight, row[v], sum[r][v]);
        }
    }
};

template <typename Strip>
HWY_INLINE void for_each_strip(Index width, const Strip& strip) {
    for (Index column = 0; column < width;) {
        const Index left = (width - column) / lanes;
        const Index vectors = left == 4 ? 2 : std::min<Index>(left, 3);
        if (vectors == 3) strip.template operator()<3>(column);
        if (vectors == 2) strip.template operator()<2>(column);
        if (vectors == 1) strip.template operator()<1>(column);
        column += vectors * lanes;
    }
}

struct StridedProduct {
    double* c;
    Index c_stride;
    const double* a;
    Index a_row_stride;
    Index a_column_stride;
    const double* b;
    Index b_stride;
    Index rows;
    Index inner;

    template <Index Vectors>
    HWY_NOINLINE void operator()(Index column) const {
        for (Index first = 0; first < rows; first += tile_rows) {
            const double* left[tile_rows];  // past the end, the last row is computed again
            for (Index r = 0; r < tile_rows; ++r) left[r] = a + std::min(first + r, rows - 1) * a_row_stride;
            Tile<Vectors> tile;
            for (Index l = 0, at = 0; l < inner; ++l, at += a_column_stride) {
                tile.add([&](Index r) { return left[r][at]; }, b + l * b_stride + column);
            }
#pragma GCC unroll 8
            for (Index r = 0; r < tile_rows; ++r) {
                double* target = c + std::min(first + r, rows - 1) * c_stride + column;
                for (Index v = 0; v < Vectors; ++v) hn::Store(tile.sum[r][v], d, target + v * lanes);
            }
        }
    }
};

// Reads the packed triangle twice, by columns and by rows, which is cheaper than unpacking it.
struct PackedProduct {
    Panel& c;
    const double* packed;
    double factor;
    const Panel& x;
    const double* shifts;

    template <Index Vectors>
    HWY_NOINLINE void operator()(Index column) const {
        const Index order = x.rows;
        const Index stride = x.width;
        const double* right = x.row(0) + column;
        for (Index next = 0; next < order; next += tile_rows) {
            const Index first = std::min(next, order - tile_rows);
            const double* own[tile_rows];  // own[r][i] is the entry (i, first + r)
            for (Index r = 0; r < tile_rows; ++r) own[r] = packed + (first + r) * order - triangle_size(first + r);
            double corner[tile_rows][tile_rows];
            for (Index r = 0; r < tile_rows; ++r) {
                for (Index i = r + 1; i < tile_rows; ++i) corner[i][r] = corner[r][i] = own[r][first + i];
                corner[r][r] = own[r][first + r] * sqrt2;
            }
            Tile<Vectors> tile;
            const double* above = packed + first;
            for (Index j = 0; j < first; above += order - ++j) {
                __builtin_prefetch(above + 2 * tile_rows);
                tile.add([&](Index r) { return above[r]; }, right + j * stride);
            }
            for (Index j = 0; j < tile_rows; ++j) {
                tile.add([&](Index r) { return corner[j][r]; }, right + (first + j) * stride);
            }
            for (Index j = first + tile_rows; j < order; ++j) {
                tile.add([&](Index r) { return own[r][j]; }, right + j * stride);
            }
            const Lanes weight = hn::Set(d, factor / sqrt2);
#pragma GCC unroll 8
            for (Index r = 0; r < tile_rows; ++r) {
                for (Index v = 0; v < Vectors; ++v) {
                    const Index at = column + v * lanes;
                    Lanes value = tile.sum[r][v] * weight;
                    if (shifts)
                        value = hn::NegMulAdd(hn::LoadU(d, shifts + at), hn::Load(d, x.row(first + r) + at), value);
                    hn::Store(value, d, c.row(first + r) + at);
                }
            }
        }
    }
};

HWY_INLINE void subtract_row(double* target, double factor, const double* source, Index begin, Index end) {
    for (Index j = begin / lanes * lanes; j < end; j += lanes) {
        hn::Store(hn::NegMulAdd(hn::Set(d, factor), hn::Load(d, source + j), hn::Load(d, target + j)), d, target + j);
    }
}

HWY_INLINE void rotate_rows(Panel& panel, Index p, Index q, double cosine, double sine) {
    const Lanes c = hn::Set(d, cosine);
    const Lanes s = hn::Set(d, sine);
    double* upper = panel.row(p);
    double* lower = panel.row(q);
    for (Index j = 0, width = panel.width; j < width; j += lanes) {
        const Lanes first = hn::Load(d, upper + j);
        const Lanes second = hn::Load(d, lower + j);
        hn::Store(hn::NegMulAdd(s, second, c * first), d, upper + j);
        hn::Store(hn::MulAdd(s, first, c * second), d, lower + j);
    }
}

void multiply_kernel(Panel& c, const Panel& a, Form a_form, const Panel& b) {
    const bool plain = a_form == Form::plain;
    c.reshape(plain ? a.rows : a.width, b.width);
    for_each_strip(b.width, StridedProduct{c.row(0), c.width, a.row(0), plain ? a.width : 1, plain ? 1 : a.width,
                                           b.row(0), b.width, c.rows, b.rows});
}

void multiply_packed_kernel(Panel& c, ConstSpan packed, double factor, const Panel& x, const double* shifts) {
    c.reshape(x.rows, x.width);
    for_each_strip(x.width, PackedProduct{c, packed.data(), factor, x, shifts});
}

void packed_outer_product_kernel(Span packed, double keep, const Panel& f, const Panel& x, Index rank, Panel& work) {
    constexpr Index block = Panel::width_step;
    const Index order = x.rows;
    const Index width = round_up(order, block);
    work.reshape(rank + block, width);  // √2 X', then a few finished columns
    for (Index r = 0; r < rank; ++r) {
        double* target = work.row(r);
        for (Index i = 0; i < order; ++i) target[i] = sqrt2 * x(i, r);
        std::fill(target + order, target + width, 0.0);
    }
    double* target = packed.data();
    for (Index first = 0; first < order; first += block) {
        const Index count = std::min(block, order - first);
        for_each_strip(width - first, StridedProduct{work.row(rank) + first, width, f.row(first), f.width, 1,
                                                     work.row(0) + first, width, count, rank});
        for (Index j = first; j < first + count; target += order - j++) {
            const double* source = work.row(rank + j - first) + j;
            const double diagonal = keep * target[0] + source[0] * (1 / sqrt2);
            for (Index i = 0; i < order - j; i += lanes) {
                const auto inside = hn::FirstN(d, order - j - i);
                if (i + lanes <= order - j) {
                    hn::StoreU(hn::MulAdd(hn::Set(d, keep), hn::LoadU(d, target + i), hn::LoadU(d, source + i)), d,
                               target + i);
                } else if constexpr (HWY_MEM_OPS_MIGHT_FAULT) {
                    for (Index k = i; k < order - j; ++k) target[k] = keep * target[k] + source[k];
                } else {
                    hn::BlendedStore(hn::MulAdd(hn::Set(d, keep), hn::MaskedLoad(inside, d, target + i),
                                                hn::MaskedLoad(inside, d, source + i)),
                                     inside, d, target + i);
                }
            }
            target[0] = diagonal;
        }
    }
}

void column_distances_kernel(const Panel& a, const Panel& b, double* squares) {
    for (Index j = 0; j < a.width; j += lanes) {
        Lanes sum = hn::Zero(d);
        for (Index i = 0; i < a.rows; ++i) {
            const Lanes difference = hn::Load(d, a.row(i) + j) - hn::Load(d, b.row(i) + j);
            sum = hn::MulAdd(difference, difference, sum);
        }
        hn::StoreU(sum, d, squares + j);
    }
}

// Gaussian elimination on [G I]. A spare row of `inverse` keeps G's diagonal as it came.
bool inverse_cholesky_kernel(Panel& gram, Panel& inverse, double least_fraction) {
    const Index order = gram.rows;
    inverse.reshape(order + 1, order);
    std::fill_n(inverse.row(0), order * order, 0.0);
    double* lengths = inverse.row(order);
    for (Index j = 0; j < order; ++j) lengths[j] = gram(j, j);
    inverse.rows = order;
    for (Index j = 0; j < order; ++j) {
        if (!(gram(j, j) > least_fraction * lengths[j])) return false;
        inverse(j, j) = 1;
        const double reciprocal = 1 / gram(j, j);
        for (Index i = j + 1; i < order; ++i) {
            const double factor = gram(j, i) * reciprocal;
            subtract_row(gram.row(i), factor, gram.row(j), i, order);
            subtract_row(inverse.row(i), factor, inverse.row(j), 0, j + 1);
        }
        const Lanes root = hn::Set(d, std::sqrt(reciprocal));
        for (Index i = 0; i <= j; i += lanes) hn::Store(root * hn::Load(d, inverse.row(j) + i), d, inverse.row(j) + i);
    }
    return true;
}

void separate_signs_kernel(Panel& h, Panel& basis, double negligible) {
    const Index order = h.rows;
    // Within one sign, entries this small next to their diagonal leave the part diagonally dominant.
    const double dominance = 0.01 / static_cast<double>(order);
    for (int sweep = 0, rotations = 1; sweep < 30 && rotations > 0; ++sweep) {
        rotations = 0;
        for (Index p = 0; p < order; ++p) {
            for (Index q = p + 1; q < order; ++q) {
                const double entry = h(p, q);
                if (std::abs(entry) <= negligible) continue;
                const double first = h(p, p);
                const double second = h(q, q);
                if (first * second > 0 && entry * entry <= dominance * first * second) continue;
                const double half_gap = (second - first) / 2;
                const double tangent =
                    entry / (half_gap + std::copysign(std::sqrt(half_gap * half_gap + entry * entry), half_gap));
                const double cosine = 1 / std::sqrt(1 + tangent * tangent);
                rotate_rows(h, p, q, cosine, cosine * tangent);
                rotate_rows(basis, p, q, cosine, cosine * tangent);
                h(p, p) = first - tangent * entry;
                h(q, q) = second + tangent * entry;
                h(p, q) = h(q, p) = 0;
                for (Index i = 0; i < order; ++i) {
                    h(i, p) = h(p, i);
                    h(i, q) = h(q, i);
                }
                ++rotations;
            }
        }
    }
}

}  // namespace
}  // namespace chorda::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace chorda {

void multiply(Panel& c, const Panel& a, Form a_form, const Panel& b) {
    CHORDA_DISPATCH(multiply_kernel)(c, a, a_form, b);
}

void multiply_packed(Panel& c, ConstSpan packed, double factor, const Panel& x, const double* shifts) {
    CHORDA_DISPATCH(multiply_packed_kernel)(c, packed, factor, x, shifts);
}

void packed_outer_product(Span packed, double keep, const Panel& f, const Panel& x, Index rank, Panel& work) {
    CHORDA_DISPATCH(packed_outer_product_kernel)(packed, keep, f, x, rank, work);
}

void column_distances(const Panel& a, const Panel& b, double* squares) {
    CHORDA_DISPATCH(column_distances_kernel)(a, b, squares);
}

bool inverse_cholesky(Panel& gram, Panel& inverse, double least_fraction) {
    return CHORDA_DISPATCH(inverse_cholesky_kernel)(gram, inverse, least_fraction);
}

void separate_signs(Panel& h, Panel& basis, double negligible) {
    CHORDA_DISPATCH(separate_signs_kernel)(h, basis, negligible);
}

}  // namespace chorda
#endif
