#include "engines/interior/short_cones.hpp"

#include <algorithm>

#include "base/threads.hpp"
#include "cones/rules.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {

template <typename Real>
void ShortCones<Real>::add(const Cone& cone, Index first_row) {
    const SparseMatrix& a = system_.rows;
    Indices own(a.row.begin() + a.start[first_row], a.row.begin() + a.start[first_row + cone.size]);
    sort_unique(own);
    const Index first_value = length(values_);
    members_.push_back({first_row, cone.size, rules_of(cone).term_signs, length(variables_), length(own), first_value,
                        length(entries_)});
    variables_.insert(variables_.end(), own.begin(), own.end());
    values_.resize(first_value + length(own) * cone.size, 0.0);
    entries_.resize(length(entries_) + triangle_size(length(own)));
    for (Index i = 0; i < cone.size; ++i) {
        for (Index k = a.start[first_row + i]; k < a.start[first_row + i + 1]; ++k)
            values_[first_value + (std::ranges::lower_bound(own, a.row[k]) - own.begin()) * cone.size + i] = a.value[k];
    }
}

template <typename Real>
void ShortCones<Real>::for_each_member(const auto& visit) const {
    constexpr Index weight = 16;  // a cone costs as much as so many entries of a streaming pass
    stream(weight * length(members_), [&](Index begin, Index end) {
        for (Index k = begin / weight; k < end / weight; ++k) visit(members_[k]);
    });
}

template <typename Real>
template <typename Value>
void ShortCones<Real>::add_terms(const Member& cone, double factor, const Value* values, Real* sum) const {
    for (Index k = 0; k < length(cone.term_signs); ++k) {
        const Real* term = &system_.hessian.terms[k][cone.first_row];
        Real along = 0;
        for (Index i = 0; i < cone.size; ++i) along += term[i] * values[i];
        for (Index i = 0; i < cone.size; ++i) sum[i] += factor * cone.term_signs[k] * along * term[i];
    }
}

template <typename Real>
void ShortCones<Real>::form_entries() {
    for_each_member([this](const Member& cone) {
        const double* values = values_.data() + cone.first_value;
        Real* entry = entries_.data() + cone.first_entry;
        for (Index j = 0; j < cone.variables; ++j) {
            Real image[largest_dense_cone];
            for (Index i = 0; i < cone.size; ++i)
                image[i] = system_.hessian.diagonal[cone.first_row + i] * values[j * cone.size + i];
            add_terms(cone, 1, values + j * cone.size, image);
            for (Index other = j; other < cone.variables; ++other) {
                Real sum = 0;
                for (Index i = 0; i < cone.size; ++i) sum += image[i] * values[other * cone.size + i];
                *entry++ = sum;
            }
        }
    });
}

template <typename Real>
void ShortCones<Real>::multiply_by_hessian(double factor, std::span<const Real> in, std::span<Real> out) const {
    stream(length(in), [&](Index begin, Index end) {
        for (Index i = begin; i < end; ++i) out[i] = factor * system_.hessian.diagonal[i] * in[i];
    });
    for_each_member([&](const Member& cone) { add_terms(cone, factor, &in[cone.first_row], &out[cone.first_row]); });
}

template class ShortCones<double>;
template class ShortCones<DoubleDouble>;

}  // namespace chorda
