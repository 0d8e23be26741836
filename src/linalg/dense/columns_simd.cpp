#include <algorithm>

#include "base/simd.hpp"
#include "linalg/dense/columns.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "linalg/dense/columns_simd.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "linalg/dense/lanes.hpp"

HWY_BEFORE_NAMESPACE();
namespace chorda::HWY_NAMESPACE {
namespace {

// So many columns are streamed from memory side by side.
constexpr Index streams = 8;

/// A weighted sum of columns: the first `count`, or those that `chosen` lists.
template <typename T>
struct Combination {
    Strided<const T> source;
    const T* weights;
    Index count;
    const std::int32_t* chosen = nullptr;
    bool adds = true;
    const T* scale = nullptr;  // of the result
};

template <Index registers, typename T>
HWY_INLINE void combine_rows(T* out, const Combination<T>& terms, Index first, Index rows) {
    using L = Lanes<T>;
    const auto end = [rows](Index r) { return registers > 1 ? L::count : rows - r * L::count; };
    L sums[registers];
    HWY_UNROLL(4)
    for (Index r = 0; r < registers; ++r) sums[r] = terms.adds ? L::load(out + r * L::count, 0, end(r)) : L::zero();
    for (Index k = 0; k < terms.count; ++k) {
        const T* column = terms.source.at(first, terms.chosen != nullptr ? terms.chosen[k] : k);
        const L weight = L::all(terms.weights[k]);
        HWY_UNROLL(4)
        for (Index r = 0; r < registers; ++r) sums[r].add_product(L::load(column + r * L::count, 0, end(r)), weight);
    }
    HWY_UNROLL(4)
    for (Index r = 0; r < registers; ++r) {
        if (terms.scale != nullptr) {
            L scaled = L::zero();
            scaled.add_product(sums[r].settled(), L::all(*terms.scale));
            sums[r] = scaled;
        }
        sums[r].settled().store(out + r * L::count, 0, end(r));
    }
}

template <typename T>
void combine_columns(T* out, const Combination<T> terms) {
    constexpr Index registers = 4 / Lanes<T>::parts;  // independent sums hide the latency of the additions
    constexpr Index lanes = Lanes<T>::count;
    const Index rows = terms.source.rows;
    Index i = 0;
    for (; i + registers * lanes <= rows; i += registers * lanes) combine_rows<registers>(out + i, terms, i, rows - i);
    for (; i < rows; i += lanes) combine_rows<1>(out + i, terms, i, rows - i);
}

template <Index count, typename T>
HWY_INLINE void add_some_dots(T* y, Strided<const T> a, const T* x) {
    using L = Lanes<T>;
    L sums[count];
    HWY_UNROLL(4)
    for (Index j = 0; j < count; ++j) sums[j] = L::zero();
    for (Index i = 0; i < a.rows; i += L::count) {
        const L known = L::load(x + i, 0, a.rows - i);
        HWY_UNROLL(4)
        for (Index j = 0; j < count; ++j) sums[j].add_product(L::load(a.at(i, j), 0, a.rows - i).conjugated(), known);
    }
    HWY_UNROLL(4)
    for (Index j = 0; j < count; ++j) y[j] += sums[j].total();
}

template <typename T>
void add_product(T* y, Strided<const T> a, Form form, const T* x) {
    if (a.rows == 0) return;
    Index j = 0;
    for (; form == Form::plain && j < a.columns; j += streams)
        combine_columns<T>(y, {a.from(0, j), x + j, std::min(streams, a.columns - j)});
    for (; j + 4 <= a.columns; j += 4) add_some_dots<4>(y + j, a.from(0, j), x);
    for (; j < a.columns; ++j) add_some_dots<1>(y + j, a.from(0, j), x);
}

template <typename T>
void symmetric_product(T* y, Strided<const T> lower, const T* x) {
    std::fill_n(y, lower.rows, T{});
    for (Index first = 0; first < lower.rows; first += streams) {
        const Index end = std::min(first + streams, lower.rows);
        for (Index j = first; j < end; ++j) {
            y[j] += lower(j, j) * x[j];
            for (Index i = j + 1; i < end; ++i) {
                y[i] += lower(i, j) * x[j];
                y[j] += conjugate(lower(i, j)) * x[i];
            }
        }
        const auto below = lower.block(end, first, lower.rows - end, end - first);
        add_product(y + end, below, Form::plain, x + first);
        add_product(y + first, below, Form::transposed, x + end);
    }
}

template <typename T>
void substitute(Strided<const T> lower, Form form, T* x) {
    const FlushSubnormals flush(std::is_same_v<T, float>);
    const Index strips = (lower.columns + streams - 1) / streams;
    for (Index strip = 0; strip < strips; ++strip) {
        const Index first = (form == Form::plain ? strip : strips - 1 - strip) * streams;
        const Index end = std::min(first + streams, lower.columns);
        const auto below = lower.block(end, first, lower.rows - end, end - first);
        T terms[streams] = {};
        if (form == Form::plain) {
            for (Index j = first; j < end; ++j) {
                terms[j - first] = -(x[j] *= 1 / real_part(lower(j, j)));
                for (Index i = j + 1; i < end; ++i) x[i] -= lower(i, j) * x[j];
            }
            add_product(x + end, below, form, terms);
            continue;
        }
        add_product(terms, below, form, x + end);
        for (Index j = end - 1; j >= first; --j) {
            for (Index i = end - 1; i > j; --i) terms[j - first] += conjugate(lower(i, j)) * x[i];
            x[j] = (x[j] - terms[j - first]) * (1 / real_part(lower(j, j)));
        }
    }
}

template <typename T>
void combine(Strided<T> target, Strided<const T> dense, const SparseColumns<T>& sparse,
             typename Columns<T>::Sweep sweep) {
    for (Index step = 0; step < target.columns; ++step) {
        const Index j = sweep.descends ? target.columns - 1 - step : step;
        const Index first = sparse.start[sweep.first + j];
        const Index count = sparse.start[sweep.first + j + 1] - first;
        if (count > 0 || !sweep.adds)
            combine_columns<T>(target.at(0, j),
                               {dense, sparse.value.data() + first, count, sparse.row.data() + first, sweep.adds});
    }
}

// What the earlier columns are multiplied by, to find column j.
template <typename T>
void find_weights(T* weights, Strided<const T> lower, Index j, const Pivoting& pivoting) {
    for (Index k = 0; k < j; ++k) weights[k] = pivoting.sign(k) > 0 ? -conjugate(lower(j, k)) : conjugate(lower(j, k));
}

template <typename T>
bool factor(Strided<T> a, Pivoting pivoting) {
    const FlushSubnormals flush(std::is_same_v<T, float>);
    T weights[Columns<T>::widest_leaf] = {};
    for (Index j = 0; j < a.columns; ++j) {
        find_weights<T>(weights, a, j, pivoting);
        T pivots[2] = {a(j, j), T{}};
        for (Index k = 0; k < j; ++k) pivots[k % 2] += a(j, k) * weights[k];
        const RealOf<T> root = sqrt(pivoting.size(j, real_part(pivots[0] + pivots[1])));
        if (!(root > 0)) return false;
        a(j, j) = root;
        const T scale = static_cast<RealOf<T>>(pivoting.sign(j)) / root;
        combine_columns<T>(a.at(j + 1, j), {a.from(j + 1, 0), weights, j, nullptr, true, &scale});
    }
    return true;
}

template <typename T>
void divide(Strided<T> target, Strided<const T> lower, Pivoting pivoting) {
    const FlushSubnormals flush(std::is_same_v<T, float>);
    T weights[Columns<T>::widest_leaf] = {};
    for (Index j = 0; j < target.columns; ++j) {
        find_weights(weights, lower, j, pivoting);
        const T scale = static_cast<RealOf<T>>(pivoting.sign(j)) / real_part(lower(j, j));
        combine_columns<T>(target.at(0, j), {target, weights, j, nullptr, true, &scale});
    }
}

}  // namespace
}  // namespace chorda::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace chorda {

template <typename T>
void Columns<T>::add_product(T* y, Strided<const T> a, Form form, const T* x) {
    CHORDA_DISPATCH(add_product<T>)(y, a, form, x);
}

template <typename T>
void Columns<T>::symmetric_product(T* y, Strided<const T> lower, const T* x) {
    CHORDA_DISPATCH(symmetric_product<T>)(y, lower, x);
}

template <typename T>
void Columns<T>::substitute(Strided<const T> lower, Form form, T* x) {
    CHORDA_DISPATCH(substitute<T>)(lower, form, x);
}

template <typename T>
void Columns<T>::combine(Strided<T> target, Strided<const T> dense, const SparseColumns<T>& sparse, Sweep sweep) {
    CHORDA_DISPATCH(combine<T>)(target, dense, sparse, sweep);
}

template <typename T>
bool Columns<T>::factor(Strided<T> trapezoid, Pivoting pivoting) {
    return CHORDA_DISPATCH(factor<T>)(trapezoid, pivoting);
}

template <typename T>
void Columns<T>::divide(Strided<T> target, Strided<const T> lower, Pivoting pivoting) {
    CHORDA_DISPATCH(divide<T>)(target, lower, pivoting);
}

template struct Columns<float>;
template struct Columns<double>;
template struct Columns<Complex>;
template struct Columns<DoubleDouble>;

}  // namespace chorda
#endif
