#pragma once

#include "problem/data_errors.hpp"
#include "problem/problem.hpp"

namespace chorda {

/// Collects a problem entry by entry, in any order, and works out the pattern of each PSD block.
/// Entries at one place add up. Indices start at 0, and the caller has checked their range.
class ProblemBuilder {
public:
    /// In place of a variable: the entry belongs to b, not to a column of A.
    static constexpr Index right_side = -1;

    /// Returns the index of the first new variable.
    Index add_variables(Index count);

    /// Returns the cone's index. Give a block whole, however sparse it is.
    Index add_cone(Cone cone);

    /// Makes room for so many entries of A and b.
    void reserve(Index entries) { entries_.reserve(entries); }

    void add_cost(Index variable, double value) { c_[variable] += value; }
    void add_constant(double value) { constant_ += value; }

    /// Adds to P(i, j) and, off the diagonal, to its mirror image.
    void add_quadratic(Index i, Index j, double value);

    /// Adds to A or b in a row of a cone that is not a block.
    void add_entry(Index cone, Index row, Index variable, double value);

    /// Adds to the matrix entry (i, j) of a block, and the conjugate to its mirror image. The √2 is applied here. An
    /// imaginary part counts only off the diagonal of a Hermitian block.
    void add_psd_entry(Index cone, Index i, Index j, Index variable, Complex value);

    /// The same for a value that has the packing's factor already.
    void add_packed_entry(Index cone, Index i, Index j, Index variable, Complex value);

    /// Records that a term of a row, or of c, is a product that has been rounded. In a block, give the column too.
    void note_rounding(Index cone, Index row, Index variable, double value, Index column = -1);
    void note_rounded_cost(Index variable, double value) { note_rounding(-1, 0, variable, value); }

    /// Leaves the builder empty. Refuses a problem that cannot fit in memory.
    Problem build(DataErrors* errors = nullptr);

private:
    struct Entry {
        Index cone;
        Index place;  // a row; in a block 2 (column * order + row), and one more for an imaginary part
        Index variable;
        double value;
    };

    Index place_in_block(Index cone, Index i, Index j) const;
    void place_packed_entry(Index cone, Index i, Index j, Index variable, Complex value);
    void note_cancellation(const Problem& problem, const Triplet& term, DataErrors& errors) const;

    std::vector<Cone> cones_;
    std::vector<Entry> entries_;
    std::vector<Entry> roundings_;
    std::vector<char> unpacks_exactly_{1};
    std::vector<Triplet> quadratic_;
    Vector c_;
    double constant_ = 0;
};

}  // namespace chorda
