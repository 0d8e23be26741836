// The dense Schur complement in one process. spread_schur.hpp has the same for several ranks.
#pragma once

#include "base/aligned_vector.hpp"
#include "base/instruction_set.hpp"
#include "base/memory.hpp"
#include "base/threads.hpp"
#include "cones/barrier.hpp"
#include "linalg/dense/outer_products.hpp"

namespace chorda {

/// The matrix in one precision, and then its factor L.
template <typename T>
class WholeTriangle {
public:
    using Entry = T;

    explicit WholeTriangle(Strided<T> lower) : lower_(lower), products_(lower) {}

    void clear() {
        Chunks(lower_.rows * lower_.rows).for_each([&](Index, Index begin, Index end) {
            for (Index j = begin / lower_.rows; j < end / lower_.rows; ++j)
                std::uninitialized_fill_n(lower_.at(j, j), lower_.rows - j, 0);
        });
    }

    /// For i >= j.
    void add(Index i, Index j, T value) { lower_(i, j) += value; }

    /// As OuterProducts.
    template <typename Weight, typename Value>
    void add_product(Weight weight, std::span<const Index> places, std::span<const Value> values) {
        products_.add(weight, places, values);
    }

    /// Completes the sums so far.
    void flush() { products_.flush(); }

    /// Calls visit(entry) for the diagonal entries that are here.
    void for_each_pivot(const auto& visit) {
        for (Index j = 0; j < lower_.rows; ++j) visit(lower_(j, j));
    }

    bool factor() { return Blocked<T>::factor(lower_); }

    /// X = X L'⁻¹
    void divide(Dense<T>& rows) const { Blocked<T>::divide(rows.view(), lower_); }

    /// x = op(L)⁻¹ x. A large solve is bound by memory, and two cores draw more of it than one. The pieces depend on
    /// the order alone, so the result does not depend on the threads.
    void substitute(Form form, T* x) const {
        constexpr Index panel = 256, strip = 32;
        const Index panels = (lower_.rows + panel - 1) / panel;
        for (Index step = 0; step < panels; ++step) {
            const Index first = (form == Form::plain ? step : panels - 1 - step) * panel;
            const Index width = std::min(panel, lower_.rows - first);
            const Strided<T> below = lower_.block(first + width, first, lower_.rows - first - width, width);
            if (form == Form::plain) Columns<T>::substitute(lower_.block(first, first, width, width), form, x + first);
            for (T& value : std::span(x + first, width)) value = -value;
            if (form == Form::plain) {
                parallel_for((below.rows + 2 * panel - 1) / (2 * panel), [&](Index k) {
                    const Index top = 2 * panel * k;
                    const FlushSubnormals flush(true);
                    Columns<T>::add_product(x + first + width + top,
                                            below.block(top, 0, std::min(2 * panel, below.rows - top), width), form,
                                            x + first);
                });
            } else if (below.rows > 0) {
                parallel_for(width / strip, [&](Index k) {
                    const FlushSubnormals flush(true);
                    Columns<T>::add_product(x + first + k * strip, below.block(0, k * strip, below.rows, strip), form,
                                            x + first + width);
                });
            }
            for (T& value : std::span(x + first, width)) value = -value;
            if (form != Form::plain) Columns<T>::substitute(lower_.block(first, first, width, width), form, x + first);
        }
    }

private:
    Strided<T> lower_;
    OuterProducts<T> products_;
};

/// Room for a lower triangle, whose other half is never touched and so takes no memory. One in single precision can
/// take its place.
template <typename Real>
class WholeSchur {
public:
    WholeSchur(Index order, Index equations, Communicator& /*ranks*/)
        : order_(order),
          stride_(round_up(order, 16) + (order > 64 ? 8 : 0)) {  // a power of two would crowd a few cache sets
        require_memory(sizeof(Real) * square(static_cast<double>(order + equations)), "the dense Schur complement");
        values_ = AlignedAllocator<Real>().allocate(order * stride_);
    }
    ~WholeSchur() { AlignedAllocator<Real>().deallocate(values_, 0); }
    WholeSchur(const WholeSchur&) = delete;
    WholeSchur& operator=(const WholeSchur&) = delete;

    SchurMatrix<Real> matrix(bool is_single) const {
        if (is_single) return {{}, {reinterpret_cast<float*>(values_) + stride_, order_, order_, 2 * stride_}};
        return {{values_, order_, order_, stride_}};
    }
    WholeTriangle<Real> full() const { return WholeTriangle(matrix(false).full); }
    WholeTriangle<float> single() const { return WholeTriangle(matrix(true).single); }

    /// Call once the blocks have added to `matrix`.
    void finish_blocks(bool /*is_single*/) {}

private:
    Index order_;
    Index stride_;
    Real* values_;
};

}  // namespace chorda
