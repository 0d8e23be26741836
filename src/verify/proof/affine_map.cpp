#include "verify/proof/affine_map.hpp"

#include <numeric>

#include "linalg/sparse/product.hpp"

namespace chorda {

AffineMap::AffineMap(Index outputs, Index unknowns, const std::vector<Term>& terms) : mids_(unknowns + 1, outputs) {
    Indices ends(outputs + 1, 0);
    for (const Term& term : terms) ++ends[term.output + 1];
    std::partial_sum(ends.begin(), ends.end(), ends.begin());
    Indices order(terms.size());
    for (Index k = 0; k < length(terms); ++k) order[ends[terms[k].output]++] = k;
    mids_.row.reserve(terms.size());
    mids_.value.reserve(terms.size());
    radii_.reserve(terms.size());

    const auto comes_first = [&](Index left, Index right) { return terms[left].unknown < terms[right].unknown; };
    auto next = order.begin();
    for (Index i = 0; i < outputs; ++i) {
        const auto end = order.begin() + ends[i];
        if (!std::is_sorted(next, end, comes_first)) std::stable_sort(next, end, comes_first);
        while (next != end) {
            const Index unknown = terms[*next].unknown;
            Ball sum = terms[*next++].coefficient;
            for (; next != end && terms[*next].unknown == unknown; ++next) sum = sum + terms[*next].coefficient;
            if (sum.is_zero()) continue;
            mids_.row.push_back(unknown);
            mids_.value.push_back(sum.mid);
            radii_.push_back(sum.radius);
        }
        mids_.start[i + 1] = length(radii_);
    }
}

Ball AffineMap::at(Index output, const Balls& point) const {
    const Index first = mids_.start[output];
    if (mids_.count_in(output) == 1 && std::abs(mids_.value[first]) == 1 && radii_[first] == 0)
        return mids_.value[first] > 0 ? point[mids_.row[first]] : -point[mids_.row[first]];
    BallSum sum;
    for_each_in(output, [&](Index unknown, Ball coefficient) { sum.add_product(coefficient, point[unknown]); });
    return sum.value();
}

Balls AffineMap::at(const Balls& point) const {
    Balls values(outputs());
    for (Index i = 0; i < outputs(); ++i) values[i] = at(i, point);
    return values;
}

Vector AffineMap::estimate(ConstSpan point) const { return transposed_product(mids_, point); }

}  // namespace chorda
