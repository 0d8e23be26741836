#include "linalg/sparse/divider.hpp"

#include <numeric>

#include "base/aligned_vector.hpp"
#include "base/threads.hpp"
#include "base/watch.hpp"

namespace chorda {

template <typename T>
SparseDivider<T>::SparseDivider(Elimination elimination, const SparseMatrix& triangle)
    : elimination_(std::move(elimination)), factor_(elimination_, triangle), work_(infinity) {
    const Indices& start = factor_.negated_lower().start;
    for (Index head = 0; head <= triangle.columns; ++head) {
        const double work =
            2 * static_cast<double>(start[head]) / sparse_share + square(static_cast<double>(triangle.columns - head));
        if (work < work_) std::tie(head_, work_) = std::pair(head, work);
    }
}

template <typename T>
bool SparseDivider<T>::factor(std::span<const T> values) {
    if (!factor_.factor(values, 0, {})) return false;
    const auto& [start, row, value] = factor_.negated_lower();
    const Index order = length(start) - 1;
    upper_.start.assign(order + 2, 0);
    for (Index k = 0; k < start[head_]; ++k) ++upper_.start[row[k] + 2];
    std::partial_sum(upper_.start.begin(), upper_.start.end(), upper_.start.begin());
    upper_.row.resize(start[head_]);
    upper_.value.resize(start[head_]);
    for (Index j = 0; j < head_; ++j) {
        for (Index k = start[j]; k < start[j + 1]; ++k) {
            const Index place = upper_.start[row[k] + 1]++;
            upper_.row[place] = static_cast<std::int32_t>(j);
            upper_.value[place] = conjugate(value[k]);
        }
    }
    Dense<T> tail(order - head_, order - head_);
    for (Index j = head_; j < order; ++j) {
        const RealOf<T> root = 1 / sqrt(factor_.inverse_pivots()[j]);
        tail(j - head_, j - head_) = root;
        for (Index k = start[j]; k < start[j + 1]; ++k) tail(row[k] - head_, j - head_) = -value[k] * root;
    }
    Dense<T> work;
    cholesky_invert(tail, tail_inverse_, work);
    return true;
}

template <typename T>
void SparseDivider<T>::divide_panel(Strided<T> panel, Strided<T> spare) const {
    constexpr Index height = 256 / sizeof(T);  // fills the registers
    const auto for_each_strip = [&](const auto& visit) {
        for (Index i = 0; i < panel.rows; i += height)
            visit(panel.block(i, 0, std::min(height, panel.rows - i), panel.columns));
    };
    for_each_strip([&](Strided<T> strip) { Columns<T>::combine(strip, strip, upper_, {.adds = true}); });
    for (Index j = 0; j < head_; ++j) {
        const RealOf<T> weight = factor_.inverse_pivots()[j];
        for (T& entry : std::span(panel.at(0, j), panel.rows)) entry *= weight;
    }
    for (Index j = 0; j < spare.columns; ++j) std::copy_n(panel.at(0, head_ + j), panel.rows, spare.at(0, j));
    multiply(panel.from(0, head_), {.a = spare, .b = tail_inverse_.view()});
    for_each_strip([&](Strided<T> strip) {
        Columns<T>::combine(strip.block(0, 0, strip.rows, head_), strip, factor_.negated_lower(),
                            {.adds = true, .descends = true});
    });
}

template <typename T>
void SparseDivider<T>::divide(Strided<T> target, Strided<const T> source) const {
    constexpr Index height = 768 / sizeof(T);  // of a panel: enough to pay for the product's packing
    const Index size = target.columns;
    const Index panels = (target.rows + height - 1) / height;
    const Index teams = std::min(thread_count(), panels);
    parallel_for(teams, [&](Index team) {
        AlignedVector<T> values(height * (2 * size - head_));
        for (Index i = team * height; i < target.rows; i += teams * height) {
            Watch::poll();
            const Strided<T> panel{values.data(), std::min(height, target.rows - i), size, height};
            for (Index j = 0; j < size; ++j)
                std::copy_n(source.at(i, j), panel.rows, panel.at(0, elimination_.place[j]));
            divide_panel(panel, {panel.at(0, size), panel.rows, size - head_, height});
            for (Index j = 0; j < size; ++j)
                std::copy_n(panel.at(0, elimination_.place[j]), panel.rows, target.at(i, j));
        }
    });
}

// Below the diagonal, a column of the inverse is a combination of the later ones (Takahashi, Fagan and Chen, "Formation
// of a sparse bus impedance matrix and its application to short circuit study"). A strip of columns is found below the
// strip first, where all that it needs is known, and is then mirrored at once.
template <typename T>
void SparseDivider<T>::invert(Dense<T>& inverse, Dense<T>& work) const {
    constexpr Index strip = 32;
    const SparseColumns<T>& lower = factor_.negated_lower();
    const Index order = work.rows;
    for (Index j = head_; j < order; ++j) std::ranges::copy(tail_inverse_.column(j - head_), &work(head_, j));
    for (Index end = head_, first = 0; end > 0; end = first) {
        Watch::poll();
        first = std::max<Index>(end - strip, 0);
        const Strided<T> below = work.view().from(end, 0);
        Columns<T>::combine(below.block(0, first, below.rows, end - first), below, lower,
                            {.first = first, .descends = true});
        for (Index i = end; i < order; ++i) {
            for (Index j = first; j < end; ++j) work(j, i) = conjugate(work(i, j));
        }
        for (Index j = end - 1; j >= first; --j) {
            Columns<T>::combine(work.view().block(j + 1, j, end - j - 1, 1),
                                work.view().block(j + 1, 0, end - j - 1, order), lower, {.first = j});
            RealOf<T> diagonal = factor_.inverse_pivots()[j];
            for (Index k = lower.start[j]; k < lower.start[j + 1]; ++k)
                diagonal += real_part(conjugate(work(lower.row[k], j)) * lower.value[k]);
            work(j, j) = diagonal;
            for (Index i = j + 1; i < end; ++i) work(j, i) = conjugate(work(i, j));
        }
    }
    const Indices& place = elimination_.place;
    for (Index j = 0; j < order; ++j) {
        for (Index i = 0; i < order; ++i) inverse(i, j) = work(place[i], place[j]);
    }
}

template class SparseDivider<double>;
template class SparseDivider<Complex>;
template class SparseDivider<DoubleDouble>;

}  // namespace chorda
