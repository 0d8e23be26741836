#include <algorithm>

#include "base/aligned_vector.hpp"
#include "base/simd.hpp"
#include "base/threads.hpp"
#include "base/watch.hpp"
#include "linalg/dense/product.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "linalg/dense/product_simd.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "linalg/dense/lanes.hpp"

HWY_BEFORE_NAMESPACE();
namespace chorda::HWY_NAMESPACE {
namespace {

/// A tile of sums fills the registers, a strip of B the first-level cache, and a block of A the second-level one.
template <typename T>
struct Tiling {
    static constexpr Index registers = Lanes<T>::parts == 1 ? 3 : has_many_registers ? 2 : 1;
    static constexpr Index height = registers * Lanes<T>::count;
    static constexpr Index width = Lanes<T>::parts == 1 && has_many_registers ? 8 : 4;
    static constexpr Index depth = 256;
    static constexpr Index block_height = (has_many_registers ? 1536 : 768) / sizeof(T);
    static constexpr Index block_width = 8192 / sizeof(T);
};

// Copies rows of op(source), from (first, start) on, into strips of `width` that are stored by columns.
template <Index width, typename T>
void pack_strips(T* HWY_RESTRICT out, Strided<const T> source, bool transposes, Index first, Index rows, Index start,
                 Index depth) {
    const Index whole = rows / width * width;
    if (whole < rows) std::fill_n(out + whole * depth, width * depth, T{});
    if (transposes) {
        for (Index strip = 0; strip < rows; strip += width) {
            constexpr Index group = width < 4 ? 1 : 4;
            const Index count = std::min(width, rows - strip);
            for (Index i = 0; i < count;) {
                const T* in = source.at(start, first + strip + i);
                T* target = out + strip * depth + i;
                if (i + group > count) {
                    for (Index k = 0; k < depth; ++k) target[k * width] = in[k];
                    ++i;
                    continue;
                }
                for (Index k = 0; k < depth; ++k) {
                    for (Index g = 0; g < group; ++g) target[k * width + g] = in[k + g * source.stride];
                }
                i += group;
            }
        }
        return;
    }
    for (Index k = 0; k < depth; ++k) {
        const T* in = source.at(first, start + k);
        for (Index strip = 0; strip < whole; strip += width) {
            __builtin_memcpy(static_cast<void*>(out + strip * depth + k * width), in + strip, width * sizeof(T));
        }
        for (Index i = whole; i < rows; ++i) out[whole * depth + k * width + i - whole] = in[i];
    }
}

// Entry (i, j) of the tile is written if i >= j - slack.
template <Index registers, typename T>
HWY_NOINLINE void multiply_tile(Strided<T> tile, const T* a, const T* b, Index depth, bool adds, Index slack) {
    using L = Lanes<T>;
    constexpr Index width = Tiling<T>::width;
    constexpr Index lookahead = 8;  // a strip of A pushes B out of a small first-level cache, so both are fetched ahead
    L sums[width][registers];
    HWY_UNROLL(8)
    for (Index j = 0; j < width; ++j) {
        HWY_UNROLL(3)
        for (Index r = 0; r < registers; ++r) {
            sums[j][r] = L::zero();
            if (j < tile.columns) __builtin_prefetch(tile.at(r * L::count, j), 1);
        }
    }
    HWY_UNROLL(2)
    for (Index k = 0; k < depth; ++k, a += Tiling<T>::height, b += width) {
        L column[registers];
        HWY_UNROLL(3)
        for (Index r = 0; r < registers; ++r) {
            column[r] = L::load(a + r * L::count);
            if (L::parts == 1) __builtin_prefetch(a + lookahead * Tiling<T>::height + r * L::count);
        }
        if (L::parts == 1) __builtin_prefetch(b + 2 * lookahead * width);
        HWY_UNROLL(8)
        for (Index j = 0; j < width; ++j) {
            const L factor = L::all(b[j]);
            HWY_UNROLL(3)
            for (Index r = 0; r < registers; ++r) sums[j][r].add_product(column[r], factor);
        }
    }
    L results[width][registers];  // indexing the sums by a variable would keep them out of the registers
    HWY_UNROLL(8)
    for (Index j = 0; j < width; ++j) {
        HWY_UNROLL(3)
        for (Index r = 0; r < registers; ++r) results[j][r] = sums[j][r];
    }
    for (Index j = 0; j < tile.columns; ++j) {
        HWY_UNROLL(3)
        for (Index r = 0; r < registers; ++r) {
            T* place = tile.at(r * L::count, j);
            const Index begin = j - slack - r * L::count;
            const Index end = tile.rows - r * L::count;
            L result = results[j][r];
            if (adds) result.add(L::load(place, begin, end));
            result.settled().store(place, begin, end);
        }
    }
}

template <typename T>
void multiply_packed_blocks(Strided<T> c, const T* a, const T* b, Index depth, bool adds, Index slack) {
    using Sizes = Tiling<T>;
    for (Index j = 0; j < c.columns; j += Sizes::width) {
        for (Index i = std::max<Index>(j - slack, 0) / Sizes::height * Sizes::height; i < c.rows; i += Sizes::height) {
            const auto tile = c.block(i, j, std::min(Sizes::height, c.rows - i), std::min(Sizes::width, c.columns - j));
            const auto kernel = tile.rows <= Lanes<T>::count ? multiply_tile<1, T>
                                : tile.rows <= 2 * Lanes<T>::count
                                    ? multiply_tile<std::min<Index>(2, Sizes::registers), T>
                                    : multiply_tile<Sizes::registers, T>;
            kernel(tile, a + i * depth, b + j * depth, depth, adds, slack + i - j);
        }
    }
}

template <typename T>
void conjugate_all(T* values, Index count) {
    for (Index k = 0; is_complex<T> && k < count; ++k) values[k] = conjugate(values[k]);
}

template <typename T>
void pack_right(T* out, const Product<T>& product, Index first, Index columns, Index start, Index depth) {
    constexpr Index width = Tiling<T>::width;
    pack_strips<width>(out, product.b, product.b_form == Form::plain, first, columns, start, depth);
    if (product.b_form == Form::transposed) conjugate_all(out, round_up(columns, width) * depth);
    if (product.factor == 1 && product.signs == nullptr) return;
    for (Index strip = 0; strip < columns; strip += width) {
        for (Index k = 0; k < depth; ++k, out += width) {
            const auto weight =
                static_cast<RealOf<T>>(product.factor * (product.signs != nullptr ? product.signs[start + k] : 1));
            for (Index j = 0; j < width; ++j) out[j] *= weight;
        }
    }
}

// The part of the product that begins at (top, left).
template <typename T>
void multiply_part(Strided<T> c, const Product<T>& product, Index top, Index left) {
    using Sizes = Tiling<T>;
    thread_local AlignedVector<T> packed;
    const FlushSubnormals flush(std::is_same_v<T, float>);
    const bool transposes = product.a_form == Form::transposed;
    const Index inner = transposes ? product.a.rows : product.a.columns;
    const Index step = (inner - 1) / ((inner - 1) / Sizes::depth + 1) + 1;
    const Index a_size = round_up(std::min(c.rows, Sizes::block_height), Sizes::height) * step;
    T* a = at_least(packed, a_size + round_up(std::min(c.columns, Sizes::block_width), Sizes::width) * step);
    T* b = a + a_size;
    for (Index j = 0; j < c.columns; j += Sizes::block_width) {
        const Index columns = std::min(Sizes::block_width, c.columns - j);
        for (Index k = 0; k < inner; k += step) {
            const Index depth = std::min(step, inner - k);
            if (c.rows > Sizes::block_height) Watch::poll();
            pack_right(b, product, left + j, columns, k, depth);
            for (Index i = 0; i < c.rows; i += Sizes::block_height) {
                const Index rows = std::min(Sizes::block_height, c.rows - i);
                const Index slack = product.only_lower ? top + i - left - j : columns;
                if (slack + rows <= 0) continue;
                pack_strips<Sizes::height>(a, product.a, transposes, top + i, rows, k, depth);
                if (transposes) conjugate_all(a, round_up(rows, Sizes::height) * depth);
                multiply_packed_blocks(c.block(i, j, rows, columns), a, b, depth, product.adds || k > 0, slack);
            }
        }
    }
}

}  // namespace
}  // namespace chorda::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace chorda {

template <typename T>
void multiply(Strided<T> target, const Product<T>& product) {
    constexpr Index least_shared_work = 1'000'000;  // multiplications that pay for waking the threads
    constexpr Index parts_per_thread = 12;          // enough for them to finish together
    constexpr Index part_step = 96;                 // a multiple of every tile's sides
    const Index inner = product.a_form == Form::plain ? product.a.columns : product.a.rows;
    for (Index j = 0; inner == 0 && !product.adds && j < target.columns; ++j) {
        for (Index i = product.only_lower ? j : 0; i < target.rows; ++i) target(i, j) = T{};
    }
    const Index area = target.rows * target.columns;
    if (area * inner == 0) return;
    const auto kernel = CHORDA_DISPATCH(multiply_part<T>);
    if (area * inner < least_shared_work || thread_count() == 1) return kernel(target, product, 0, 0);
    const Index side =
        round_up(1 + static_cast<Index>(std::sqrt(area / (parts_per_thread * thread_count()))), part_step);
    const Index down = (target.rows - 1) / side + 1;
    parallel_for(down * ((target.columns - 1) / side + 1), [&](Index part) {
        const Index i = part % down * side;
        const Index j = part / down * side;
        if (product.only_lower && i < j) return;
        kernel(target.block(i, j, std::min(side, target.rows - i), std::min(side, target.columns - j)), product, i, j);
    });
}

template void multiply(Strided<float>, const Product<float>&);
template void multiply(Strided<double>, const Product<double>&);
template void multiply(Strided<Complex>, const Product<Complex>&);
template void multiply(Strided<DoubleDouble>, const Product<DoubleDouble>&);

}  // namespace chorda
#endif
