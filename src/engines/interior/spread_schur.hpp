// The dense Schur complement over ranks, with the calls of dense_schur.hpp. Every rank makes each of them.
//
// A rank forms the columns that it holds, and no matrix is ever gathered (as in Yamashita, Fujisawa and Kojima,
// "SDPARA: SemiDefinite Programming Algorithm paRAllel version"). The variables are stored in reverse. A block forms a
// constraint's entries with the later ones, so as a rule they then land in the upper triangle, whose factor and
// substitutions keep all ranks busy.
#pragma once

#include "cones/barrier.hpp"
#include "linalg/dense/spread_cholesky.hpp"
#include "linalg/dense_matrix.hpp"

namespace chorda {

template <typename T>
class SpreadTriangle {
public:
    using Entry = T;

    SpreadTriangle(Strided<T> own, const std::int32_t* own_column, Communicator& ranks)
        : own_(own), own_column_(own_column), ranks_(ranks) {}

    void clear();

    void add(Index i, Index j, T value) {
        if (own_column_[j] >= 0) own_(own_.rows - 1 - i, own_column_[j]) += value;
    }

    void add_product(double weight, std::span<const Index> places, ConstSpan values);
    void flush();

    /// Moves what the blocks have put below the diagonal to its mirror image.
    void fold();

    void for_each_pivot(const auto& visit) {
        for (Index j = 0; j < own_.rows; ++j) {
            if (own_column_[j] >= 0) visit(own_(own_.rows - 1 - j, own_column_[j]));
        }
    }

    bool factor();

    // These take the same on every rank, and give the same.
    void divide(Dense<T>& rows) const;
    void substitute(Form form, T* x) const;

private:
    static constexpr Index block = SpreadCholesky::block;

    Index blocks() const { return (own_.rows + block - 1) / block; }
    Index width(Index k) const { return std::min(block, own_.rows - k * block); }
    Index owner(Index k) const { return k % ranks_.size(); }

    /// The first of this rank's columns that is in block k or after it.
    Index first_own(Index k) const {
        return std::min(own_.columns, (k + ranks_.size() - 1 - ranks_.rank()) / ranks_.size() * block);
    }

    Strided<T> own_;
    const std::int32_t* own_column_;
    Communicator& ranks_;
    Dense<T> plain_;  // long vectors that wait for one matrix product
    Dense<T> weighted_;
};

class SpreadSchur {
public:
    SpreadSchur(Index order, Index equations, Communicator& ranks);

    SchurMatrix<double> matrix(bool is_single);
    SpreadTriangle<double> full() { return {matrix(false).full, own_column_.data(), ranks_}; }
    SpreadTriangle<float> single() { return {matrix(true).single, own_column_.data(), ranks_}; }
    void finish_blocks(bool is_single) { is_single ? single().fold() : full().fold(); }

private:
    Communicator& ranks_;
    std::vector<std::int32_t> own_column_;  // by variable
    Index columns_ = 0;
    Index stride_;
    std::unique_ptr<double[]> values_;  // not touched until it is used, which in single precision half of it is not
};

}  // namespace chorda
