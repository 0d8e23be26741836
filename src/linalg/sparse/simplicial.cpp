#include "linalg/sparse/simplicial.hpp"

#include <numeric>
#include <utility>

#include "base/watch.hpp"

namespace chorda {

template <typename T>
SimplicialFactor<T>::SimplicialFactor(const Elimination& elimination, const SparseMatrix& triangle)
    : first_entry_(triangle.columns + 2, 0),
      entries_(triangle.nonzeros()),
      first_in_row_{0},
      inverse_pivots_(triangle.columns),
      work_(triangle.columns) {
    const Index order = triangle.columns;
    const Indices& place = elimination.place;
    triangle.for_each([&](Index i, Index j, double) { ++first_entry_[std::max(place[i], place[j]) + 2]; });
    std::partial_sum(first_entry_.begin(), first_entry_.end(), first_entry_.begin());
    Index source = 0;
    triangle.for_each([&](Index i, Index j, double) {
        const auto [column, row] = std::minmax(place[i], place[j]);
        entries_[first_entry_[row + 1]++] = {static_cast<std::int32_t>(column), place[i] < place[j], source++};
    });

    // A row of L is the union of the paths from the matrix's entries up the elimination tree.
    Indices parent(order, -1);
    Indices seen_in(order, -1);
    lower_.start.assign(order + 1, 0);
    in_row_.reserve(static_cast<Index>(elimination.nonzeros));
    for (Index k = 0; k < order; ++k) {
        seen_in[k] = k;
        for (Index e = first_entry_[k]; e < first_entry_[k + 1]; ++e) {
            const Index path = length(in_row_);
            for (Index j = entries_[e].column; std::exchange(seen_in[j], k) != k; j = parent[j]) {
                if (parent[j] < 0) parent[j] = k;
                in_row_.push_back(static_cast<std::int32_t>(j));
                ++lower_.start[j + 1];
            }
            std::reverse(in_row_.begin() + path, in_row_.end());
        }
        std::reverse(in_row_.begin() + first_in_row_.back(), in_row_.end());
        first_in_row_.push_back(length(in_row_));
    }
    std::partial_sum(lower_.start.begin(), lower_.start.end(), lower_.start.begin());
    lower_.row.resize(in_row_.size());
    lower_.value.resize(in_row_.size());
}

template <typename T>
bool SimplicialFactor<T>::factor(std::span<const T> values, double shift, Pivoting pivoting) {
    constexpr Index rows_between_polls = 4096;
    next_ = lower_.start;
    T* row = work_.data();
    for (Index k = 0; k < length(work_); ++k) {
        if (k % rows_between_polls == rows_between_polls - 1) Watch::poll();
        for (Index e = first_entry_[k]; e < first_entry_[k + 1]; ++e) {
            const auto [column, is_mirrored, source] = entries_[e];
            row[column] = is_mirrored ? values[source] : conjugate(values[source]);
        }
        RealOf<T> pivot = real_part(std::exchange(row[k], T{})) + shift;
        for (Index e = first_in_row_[k]; e < first_in_row_[k + 1]; ++e) {
            const Index j = in_row_[e];
            const T known = std::exchange(row[j], T{});
            const Index end = next_[j]++;
            for (Index p = lower_.start[j]; p < end; ++p) row[lower_.row[p]] += lower_.value[p] * known;
            lower_.row[end] = static_cast<std::int32_t>(k);
            lower_.value[end] = -conjugate(known) * inverse_pivots_[j];
            pivot += real_part(lower_.value[end] * known);
        }
        const RealOf<T> size = pivoting.size(k, pivot);
        if (!(size > 0)) return false;
        inverse_pivots_[k] = pivoting.sign(k) / size;
    }
    return true;
}

template <typename T>
void SimplicialFactor<T>::substitute(Form form, std::span<T> x) const {
    const auto& [start, row, value] = lower_;
    for (Index j = 0; form == Form::plain && j < length(x); ++j) {
        const T known = x[j];
        for (Index p = start[j]; p < start[j + 1]; ++p) x[row[p]] += value[p] * known;
    }
    for (Index j = length(x) - 1; form == Form::transposed && j >= 0; --j) {
        T sum = x[j];
        // The nearest rows were found last, so they are taken last.
        for (Index p = start[j + 1] - 1; p >= start[j]; --p) sum += conjugate(value[p]) * x[row[p]];
        x[j] = sum;
    }
}

template <typename T>
void SimplicialFactor<T>::solve(std::span<T> x) const {
    substitute(Form::plain, x);
    for (Index j = 0; j < length(x); ++j) x[j] *= inverse_pivots_[j];
    substitute(Form::transposed, x);
}

template <typename T>
void SimplicialFactor<T>::solve_half(Form form, std::span<T> x) const {
    if (form == Form::plain) substitute(form, x);
    for (Index j = 0; j < length(x); ++j) x[j] *= sqrt(inverse_pivots_[j]);
    if (form == Form::transposed) substitute(form, x);
}

template class SimplicialFactor<double>;
template class SimplicialFactor<Complex>;
template class SimplicialFactor<DoubleDouble>;

}  // namespace chorda
