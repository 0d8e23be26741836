#pragma once

#include "composite/majorization/term.hpp"

namespace chorda::majorization {

/// The majorizer of one piece at one point: h(x + p, x) = value + rise(p).
class PieceMajorizer {
public:
    /// With `whole` the support is every entry, so that column j belongs to entry j.
    PieceMajorizer(const Piece& piece, Index size, bool whole, const MustEnd& must_end);

    /// The scratch table is zero before and after. It has a column per entry, and at least `coefficients`' rows.
    void expand(ConstSpan x, DenseMatrix& scratch);

    void add_to(DenseMatrix& table, double weight) const;
    double rise(ConstSpan p) const;

    /// The sizes of the summands of h, up to a power of p, where p is as large as x.
    double magnitude(ConstSpan x, Index degree) const;

    double value = 0;
    Indices support;
    DenseMatrix coefficients;  ///< an even number of powers, from 1, by the entries of the support

private:
    double constant_;
    double summands_ = 0;  // the sum of their sizes, in the value
    std::vector<Recipe> recipes_;
};

}  // namespace chorda::majorization
