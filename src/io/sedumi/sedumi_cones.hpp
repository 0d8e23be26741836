#pragma once

#include "io/row_target.hpp"

namespace chorda {

/// SeDuMi's structure K. The lists of complex parts count from 0, and are sorted.
struct SedumiK {
    Index free = 0;
    Index nonnegative = 0;
    Indices second_order;
    Indices rotated;
    Indices psd;
    Indices complex_entries;  ///< K.xcomplex
    Indices complex_blocks;   ///< K.scomplex

    // SeDuMi has none of these. They follow the PSD blocks, with SCS's names and meanings.
    Index exponential = 0;       ///< K.ep
    Index dual_exponential = 0;  ///< K.ed
    Vector powers;               ///< K.p; a negative exponent stands for the dual cone

    /// The entries of x before the PSD blocks. Counted in doubles, since a file may claim anything.
    double scalars() const;
    double triples() const;
    double entries() const;
};

/// The rows that the entries of SeDuMi's x stand for. Its x is our y, so a free entry gives a row of a zero cone.
class SedumiCones {
public:
    /// Adds the cones to the builder, which must outlive this.
    SedumiCones(const SedumiK& k, ProblemBuilder& builder);

    /// Adds a coefficient of one entry of x. Only the Hermitian part of a PSD block counts, as in SeDuMi.
    void add_entry(Index entry, Index variable, double real, double imaginary) const;

    /// SeDuMi's x when `part` is y, and its dual slack when `part` is s.
    StatedVector stated(const char* name, Part part) const;

private:
    struct Block {
        Index first_entry;
        Index order;
        Index cone;
        bool is_complex;
    };

    void add_scalar_cones(const SedumiK& k);
    void add_triples(const SedumiK& k);

    ProblemBuilder& builder_;
    std::vector<RowTarget> real_;
    std::vector<RowTarget> imaginary_;  // empty when nothing is complex
    std::vector<Block> blocks_;
    Index scalars_ = 0;  // before the blocks
    Index block_entries_ = 0;
};

}  // namespace chorda
