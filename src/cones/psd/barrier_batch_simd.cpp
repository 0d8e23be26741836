#include "cones/psd/barrier_batch.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "base/aligned_vector.hpp"
#include "base/cost_model.hpp"
#include "base/simd.hpp"
#include "cones/psd/jacobi_batch.hpp"
#include "cones/psd/schur_block.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cones/psd/barrier_batch_simd.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "cones/psd/lane_numbers.hpp"

HWY_BEFORE_NAMESPACE();
namespace chorda::HWY_NAMESPACE::across {
namespace {

/// Overwrites the upper triangle with R, where R'R is the matrix, and its diagonal with the inverse of R's.
template <typename E>
bool factor_upper(E* matrix, Index order) {
    for (Index j = 0; j < order; ++j) {
        E* column = matrix + j * order;
        for (Index i = 0; i < j; ++i)
            column[i] = (column[i] - inner_product(matrix + i * order, column, i)) * real(matrix[i * order + i]);
        const Lanes pivot = real(column[j]) - squared_norm(column, j);
        if (!hn::AllTrue(d, hn::And(pivot > all(0), pivot < all(infinity)))) return false;
        column[j] = from_real<E>(all(1) / hn::Sqrt(pivot));
    }
    return true;
}

/// The inverse of R'R, from that factor. `lower` gets the inverse of R'.
template <typename E>
void invert_by_factor(E* inverse, const E* factor, E* lower, Index order) {
    for (Index j = 0; j < order; ++j) {
        E* column = lower + j * order;
        column[j] = factor[j * order + j];
        for (Index i = j + 1; i < order; ++i)
            column[i] = inner_product(factor + i * order + j, column + j, i - j) * hn::Neg(real(factor[i * order + i]));
    }
    for (Index j = 0; j < order; ++j) {
        for (Index i = j; i < order; ++i) {
            inverse[j * order + i] = inner_product(lower + i * order + i, lower + j * order + i, order - i);
            inverse[i * order + j] = conjugated(inverse[j * order + i]);
        }
    }
}

/// A block whose variables are its own entries, in their order, as in the dual on the cliques. Its element is H itself.
struct NamedEntries {
    NamedEntries(const std::vector<Triplet>& entries, std::span<const std::int32_t> in_lanes, Index size)
        : place(size, -1) {
        for (const auto& [row, variable, weight] : entries) {
            place[in_lanes[row] / lanes] = length(sources);
            sources.push_back(in_lanes[row]);
            variables.push_back(variable);
            weights.push_back(weight);
        }
    }

    Indices place;    // per row of the batch: of its variable, or -1 where it is constant
    Indices sources;  // of each variable among the interleaved rows
    Indices variables;
    Vector weights;
};

/// Smaller blocks, and lanes without one, are filled up with the identity, which takes no step.
template <typename T>
class BarrierBatch : public BlockBarrier<double> {
public:
    BarrierBatch(std::span<const Cone> cones, std::span<const std::vector<Triplet>> entries)
        : order_(std::ranges::max(cones, {}, &Cone::order).order),
          size_(cones[0].of_order(order_).size),
          kept_(3 * area() * parts<E> * lanes) {
        for (Index lane = 0; lane < length(cones); ++lane) {
            orders_.push_back(cones[lane].order);
            cones[lane].for_each_part([&](Index, Position at, bool is_imaginary) {
                const Index row = cones[0].of_order(order_).find(at) + (is_imaginary ? 1 : 0);
                places_.push_back(static_cast<std::int32_t>(row * lanes + lane));
            });
        }
        const auto is_out_of_turn = [](const Triplet& one, const Triplet& next) {
            return next.row <= one.row || next.column <= one.column;
        };
        const bool are_named = std::ranges::all_of(
            entries, [&](const auto& own) { return std::ranges::adjacent_find(own, is_out_of_turn) == own.end(); });
        for (Index k = 0, first = 0; k < length(cones); first += cones[k++].size) {
            are_named ? void(named_.emplace_back(entries[k], std::span(places_).subspan(first), size_))
                      : void(schur_.emplace_back(cones[k], entries[k]));
        }
    }

    Index degree() const override { return std::accumulate(orders_.begin(), orders_.end(), Index{0}); }
    Index blocks() const override { return length(orders_); }
    const Indices& variables(Index block) const override {
        return named_.empty() ? schur_[block].plan.variables : named_[block].variables;
    }
    bool adds_in_place() const override { return named_.empty(); }

    // The column of H for the entry (k, l) has  (c P + conj(c) Q) / 2  at (i, j), where c is the entry's unit,
    // P = S⁻¹(i, k) Y(l, j) + Y(i, k) S⁻¹(l, j),  and Q is the same with k and l exchanged.
    void write_elements(std::span<const Strided<double>> elements, const Indices& in_turn) const override {
        if (named_.empty()) return BlockBarrier::write_elements(elements, in_turn);
        const E* s = kept(slack_inverse);
        const E* y = kept(dual);
        auto* const real_column = reinterpret_cast<Lanes*>(work(0));
        auto* const imaginary_column = reinterpret_cast<Lanes*>(work(1));
        for (Index l = 0, column = 0, first = 0; l < order_; ++l, first = column) {
            for (Index k = l; k < order_; ++k) {
                Lanes* re = real_column + first;
                Lanes* im = imaginary_column + first;
                const double unit = k == l ? 0.25 : 0.5 / sqrt2;
                for (Index j = l; j < order_; ++j) {
                    const auto product = [&](Index i, Index one, Index other) {
                        return plus_product(s[one * order_ + i] * y[j * order_ + other], y[one * order_ + i],
                                            s[j * order_ + other]);
                    };
                    const auto sum = [&](Index i) { return product(i, k, l) + product(i, l, k); };
                    *re++ = real(sum(j)) * all(unit);
                    if constexpr (is_complex<T>) *im++ = real(turned(product(j, k, l) - product(j, l, k))) * all(unit);
                    for (Index i = j + 1; i < order_; ++i) {
                        const E p = product(i, k, l);
                        const E q = product(i, l, k);
                        put_entry(re, (p + q) * all(sqrt2 * unit));
                        if constexpr (is_complex<T>) put_entry(im, turned(p - q) * all(sqrt2 * unit));
                    }
                }
                write_column(elements, column++, real_column);
                if (is_complex<T> && k > l) write_column(elements, column++, imaginary_column);
            }
        }
    }

    void add_schur_complement(Index block, const SchurMatrix<double>& matrix, const Indices& places) const override {
        const auto take = [&](Kept which) {
            Dense<T> one(orders_[block], orders_[block]);
            for (Index j = 0; j < one.columns; ++j) {
                const auto* source = reinterpret_cast<const double*>(kept(which) + j * order_) + block;
                auto* target = reinterpret_cast<double*>(&one(0, j));
                for (Index k = 0; k < one.rows * parts<E>; ++k) target[k] = source[k * lanes];
            }
            return one;
        };
        schur_[block].add_to(matrix, places, take(slack_inverse), take(dual));
    }

    double schur_cost() const override {
        double cost = 0;
        for (const auto& one : schur_) cost += one.plan.cost();
        for (const auto& one : named_)
            cost += cost_model.schur_entry * static_cast<double>(triangle_size(length(one.variables)));
        return cost;
    }
    double direction_cost() const override {
        return cost_model.batch_direction(static_cast<double>(parts<E> * order_));
    }

    void add_identity(double factor, Span values) const override {
        Index first = 0;
        for (const Index order : orders_) {
            for (Index j = 0; j < order; ++j) values[first + Packed<T>::index(order, j, j)] += factor;
            first += order + parts<E> * triangle_size(order - 1);
        }
    }

    bool move_to(ConstSpan s, ConstSpan y) override {
        s_ = s;
        y_ = y;
        E* factor = work(0);
        expand(y, kept(dual), 1);
        std::copy_n(kept(dual), area(), factor);
        if (!factor_upper(factor, order_)) return false;
        expand(s, factor, 1);
        if (!factor_upper(factor, order_)) return false;
        invert_by_factor(kept(slack_inverse), factor, work(1), order_);
        return true;
    }

    void add_central_dual(double target, Span y) const override { add_symmetric_part(target, kept(slack_inverse), y); }

    void set_target(double target, const Predictor<double>& predictor) override {
        target_ = target;
        has_second_order_ = !predictor.empty();
        if (!has_second_order_) return;
        expand(predictor.ds, work(0));
        expand(predictor.dy, work(1));
        multiply_transposed(kept(second_order), work(0), work(1), order_, order_);
    }

    // Only the least step of all lanes counts, and most batches allow the one that is known. So this bisects.
    double longest_step(bool is_dual, ConstSpan direction, double max_step, double accuracy) override {
        constexpr double least_step = 1e-12;
        constexpr double finer = 0.1;  // the accuracy is a bound on Lanczos's error, which is far smaller as a rule
        if (!is_dual) expand(s_, work(2), 1);
        const E* from = is_dual ? kept(dual) : work(2);
        E* along = work(1);
        E* trial = work(0);
        expand(direction, along);
        const auto is_inside = [&](double step) {
            for (Index j = 0; j < order_; ++j) {
                for (Index k = j * order_; k <= j * order_ + j; ++k) trial[k] = from[k] + along[k] * all(step);
            }
            return factor_upper(trial, order_);
        };
        double high = max_step;
        double low = max_step;
        for (double cut = 0.8; !is_inside(low); cut *= cut) {
            if (!(low >= least_step && low < infinity)) return std::min(least_step, low);
            high = std::exchange(low, std::max(cut, least_step) * low);
        }
        while (high > (1 + finer * accuracy) * low) {
            const double middle = std::sqrt(low * high);
            (is_inside(middle) ? low : high) = middle;
        }
        return low;
    }

    void reduce(ConstSpan rhs, bool centred, Span out) override { find_dual_step(rhs, centred, out); }
    void complete(bool centred, ConstSpan /*dx*/, Span ds, Span dy) override { find_dual_step(ds, centred, dy); }

private:
    using E = std::conditional_t<is_complex<T>, ComplexLanes, Lanes>;
    enum Kept { dual, slack_inverse, second_order };

    void write_column(std::span<const Strided<double>> elements, Index row, const Lanes* column) const {
        for (Index lane = 0; lane < blocks(); ++lane) {
            const NamedEntries& own = named_[lane];
            const Index j = own.place[row];
            if (j < 0) continue;
            const double* source = reinterpret_cast<const double*>(column);
            double* target = elements[lane].at(0, j);
            const double weight = own.weights[j];
            for (Index i = j, end = length(own.sources); i < end; ++i)
                target[i] = weight * own.weights[i] * source[own.sources[i]];
        }
    }

    Index area() const { return order_ * order_; }
    E* kept(Kept which) { return reinterpret_cast<E*>(kept_.data()) + which * area(); }
    const E* kept(Kept which) const { return reinterpret_cast<const E*>(kept_.data()) + which * area(); }

    // The thread's own, so that it stays in the cache from one batch to the next.
    E* work(Index which) const {
        thread_local AlignedVector<double> space;
        return reinterpret_cast<E*>(at_least(space, 4 * area() * parts<E> * lanes)) + which * area();
    }

    // dy = g - H ds = -Y - sym(S⁻¹ (dS Y + the predictor's dS dY - target I))
    void find_dual_step(ConstSpan ds, bool centred, Span dy) {
        for (Index i = 0; i < length(dy); ++i) dy[i] = centred ? -y_[i] : 0;
        const bool moves = std::ranges::any_of(ds, [](double value) { return value != 0; });
        if (!moves && !centred) return;
        E* numerator = work(1);
        if (moves) {
            expand(ds, work(0));
            multiply_transposed(numerator, work(0), kept(dual), order_, order_);
        } else {
            std::fill_n(numerator, area(), zero<E>());
        }
        const E* correction = kept(second_order);
        for (Index k = 0; centred && has_second_order_ && k < area(); ++k) numerator[k] = numerator[k] + correction[k];
        for (Index k = 0; centred && k < area(); k += order_ + 1)
            numerator[k] = numerator[k] - from_real<E>(all(target_));
        multiply_transposed(work(0), kept(slack_inverse), numerator, order_, order_);
        add_symmetric_part(-1, work(0), dy);
    }

    void expand(ConstSpan values, E* matrix, double filling = 0) const {
        auto* const shared = reinterpret_cast<double*>(work(3));
        if (length(places_) < size_ * lanes) {
            std::fill_n(shared, size_ * lanes, 0.0);
            for (Index j = 0; j < order_; ++j)
                std::fill_n(shared + Packed<T>::index(order_, j, j) * lanes, lanes, filling);
        }
        for (Index i = 0; i < length(places_); ++i) shared[places_[i]] = values[i];
        const auto* packed = reinterpret_cast<const Lanes*>(shared);
        for (Index j = 0; j < order_; ++j) {
            matrix[j * order_ + j] = from_real<E>(*packed++);
            for (Index i = j + 1; i < order_; ++i) {
                matrix[j * order_ + i] = take_entry<E>(packed) * all(1 / sqrt2);
                matrix[i * order_ + j] = conjugated(matrix[j * order_ + i]);
            }
        }
    }

    void add_symmetric_part(double factor, const E* matrix, Span values) const {
        auto* const shared = reinterpret_cast<double*>(work(3));
        auto* packed = reinterpret_cast<Lanes*>(shared);
        for (Index j = 0; j < order_; ++j) {
            *packed++ = real(matrix[j * order_ + j]) * all(factor);
            for (Index i = j + 1; i < order_; ++i)
                put_entry(packed, (matrix[j * order_ + i] + conjugated(matrix[i * order_ + j])) * all(factor / sqrt2));
        }
        for (Index i = 0; i < length(places_); ++i) values[i] += shared[places_[i]];
    }

    Index order_;
    Index size_;  // of the largest block
    Indices orders_;
    std::vector<std::int32_t> places_;  // of each row, among the interleaved ones
    std::vector<NamedEntries> named_;   // one of these two is empty
    std::vector<SchurBlock<T>> schur_;
    ConstSpan s_;
    ConstSpan y_;
    double target_ = 0;
    bool has_second_order_ = false;
    AlignedVector<double> kept_;
};

}  // namespace
}  // namespace chorda::HWY_NAMESPACE::across

namespace chorda::HWY_NAMESPACE {
namespace {

std::unique_ptr<BlockBarrier<double>> make_batch(std::span<const Cone> blocks,
                                                 std::span<const std::vector<Triplet>> entries) {
    if (blocks[0].is_hermitian()) return std::make_unique<across::BarrierBatch<Complex>>(blocks, entries);
    return std::make_unique<across::BarrierBatch<double>>(blocks, entries);
}

}  // namespace
}  // namespace chorda::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace chorda {

Index barrier_batch_capacity(const Cone& block) {
    constexpr Index largest_order = 32;  // from here on a batch leaves the cache, and one block fills the lanes itself
    return block.order <= largest_order ? JacobiBatch::capacity() : 1;
}

std::unique_ptr<BlockBarrier<double>> make_barrier_batch(std::span<const Cone> blocks,
                                                         std::span<const std::vector<Triplet>> entries) {
    return CHORDA_DISPATCH(make_batch)(blocks, entries);
}

}  // namespace chorda
#endif
