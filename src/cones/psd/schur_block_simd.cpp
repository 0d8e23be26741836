#include <algorithm>
#include <utility>

#include "base/aligned_vector.hpp"
#include "base/simd.hpp"
#include "base/threads.hpp"
#include "base/watch.hpp"
#include "cones/psd/schur_block.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cones/psd/schur_block_simd.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "linalg/dense/lanes.hpp"

HWY_BEFORE_NAMESPACE();
namespace chorda::HWY_NAMESPACE {
namespace {

/// Forms the columns of M a batch at a time. With L = S⁻¹U and R = Y V, each part of an entry (p, q) of G + G' is the
/// inner product of row p of [L R] with a rearrangement of row q, which stays in registers along a run.
template <typename T>
class BatchFormer {
public:
    using Real = RealOf<T>;

    BatchFormer(const SchurBlock<T>& block, const Dense<T>& s_inverse, const Dense<T>& y)
        : block_(block), plan_(block.plan), s_inverse_(s_inverse), y_(y) {}

    void form(Index team, Index teams, const SchurMatrix<Real>& matrix, const Indices& places) {
        const Index count = length(plan_.constraints);
        rows_.resize(count);
        for (Index i = 0; i < count; ++i) rows_[i] = places[plan_.constraints[i].local];
        for (Index i = 0; i < count; ++i) {
            if (matrix.own_column == nullptr || matrix.own_column[rows_[i]] >= 0) chosen_.push_back(i);
        }
        for (Index first = 0, batch = 0; first < length(chosen_); first += members_, ++batch) {
            share_lanes(first);
            if (batch % teams != team) continue;
            if (count * plan_.order > 10'000) Watch::poll();
            classes_ = plan_.constraints[chosen_[first]].classes;
            std::fill_n(at_least(sums_, classes_ * doubles), classes_ * doubles, 0.0);
            for (Index done = 0; done < width_; done += slab_width) evaluate_slab(done);
            if constexpr (std::is_same_v<Real, double>) {
                if (matrix.single.rows > 0) add_traces(first, matrix.single, matrix.own_column);
            }
            if (matrix.full.rows > 0) add_traces(first, matrix.full, matrix.own_column);
        }
    }

private:
    using L = Lanes<Real>;
    static constexpr Index lanes = L::count;
    static constexpr Index doubles = lanes * L::parts;               // in one Lanes
    static constexpr Index per_column = is_complex<T> ? 4 : 2;       // reals in a row of [L R], for one column of U
    static constexpr Index most_held = has_many_registers ? 16 : 8;  // of them, in one pass over the members
    static constexpr Index slab_width = 64;                          // columns of U that are multiplied at once
    static constexpr Index lookahead = 8;  // of writes along a row of M, which the processor does not foresee

    // A constraint that is far wider than the next ones is spread over all the lanes.
    void share_lanes(Index first) {
        const auto batch = std::span(chosen_).subspan(first, std::min(lanes, length(chosen_) - first));
        Index total = 0;
        width_ = 0;
        for (const Index k : batch) {
            total += plan_.constraints[k].width;
            width_ = std::max(width_, plan_.constraints[k].width);
        }
        is_spread_ = width_ > 2 * lanes && 2 * total < lanes * width_;
        members_ = is_spread_ ? 1 : length(batch);
        if (is_spread_) width_ = (plan_.constraints[batch[0]].width + lanes - 1) / lanes;
        for (Index lane = 0; lane < lanes; ++lane) {
            const auto& one = plan_.constraints[batch[std::min(lane, members_ - 1)]];
            const Index skipped = is_spread_ ? lane * width_ : lane < members_ ? 0 : one.width;
            first_column_[lane] = one.first_column + skipped;
            columns_[lane] = std::min(width_, one.width - skipped);
        }
    }

    void evaluate_slab(Index done) {
        const Index order = plan_.order;
        const Index width = std::min(slab_width, width_ - done);
        const Strided<T> both{at_least(products_, 2 * order * width * lanes), order, 2 * width * lanes, order};
        for (Index side = 0; side < 2; ++side) {
            for (Index lane = 0, joined = 0; lane < lanes; lane += joined) {
                const Index columns = std::clamp<Index>(columns_[lane] - done, 0, width);
                joined = 1;  // lanes whose columns follow each other take one call
                while (columns == width_ && lane + joined < lanes && columns_[lane + joined] == width_ &&
                       first_column_[lane + joined] == first_column_[lane] + joined * width_)
                    ++joined;
                const Strided<T> target = both.block(0, (side * lanes + lane) * width, order, joined * columns);
                if (columns > 0)
                    Blocked<T>::combine(target, (side == 0 ? s_inverse_ : y_).view(), side == 0 ? block_.u : block_.v,
                                        first_column_[lane] + done, false);
                std::fill_n(target.at(0, joined * columns), (width - columns) * order, T{});
            }
        }
        for (Index j = 0; j < width;) j += evaluate<most_held>(both.from(0, j), width, width - j);
    }

    // Takes as many of the columns that are left as fit, and returns how many those were.
    template <Index held>
    Index evaluate(Strided<T> both, Index width, Index left) {
        constexpr Index columns = held / per_column;
        if constexpr (columns > 1) {
            if (left < columns) return evaluate<held - per_column>(both, width, left);
        }
        double* HWY_RESTRICT factors = at_least(factors_, plan_.order * held * doubles);
        constexpr Index parts = Lanes<T>::parts;
        for (Index k = 0; k < 2 * columns; ++k) {
            const auto* source = reinterpret_cast<const double*>(both.at(0, k % 2 * lanes * width + k / 2));
            const Index stride = width * plan_.order * parts;
            for (Index i = 0; i < plan_.order * parts; ++i) {
                double* target = factors + i / parts * held * doubles + (k * parts + i % parts) * lanes;
                for (Index lane = 0; lane < lanes; ++lane) target[lane] = source[lane * stride + i];
            }
        }
        sum_over_classes<held>(factors, sums_.data());
        return columns;
    }

    template <Index held>
    HWY_NOINLINE void sum_over_classes(const double* factors, double* sums) const {
        const SchurPlan::Member* members = plan_.members.data();
        const Real* weights = block_.weights.data();
        const Index classes = classes_;
        Index next = 0;
        for (const auto [column, is_imaginary, end] : plan_.runs) {
            Index k = std::exchange(next, end);
            if (members[k].its_class >= classes) continue;
            // Re(l r*) = l₀r₀ + l₁r₁, and Im(l r*) = l₁r₀ - l₀r₁.
            L partner[held];
            HWY_UNROLL(16)
            for (Index j = 0; j < held; ++j) {
                const bool crosses = is_complex<T> && is_imaginary;
                partner[j] =
                    L::load_planes(factors + (column * held + (j ^ (per_column / 2) ^ (crosses ? 1 : 0))) * doubles);
                if (crosses && j % 2 == 0) partner[j].part[0] = hn::Neg(partner[j].part[0]);
            }
            for (; k < end && members[k].its_class < classes; ++k) {
                const Index row = members[k].row;
                const Index its_class = members[k].its_class;
                L halves[2] = {L::zero(), L::zero()};
                HWY_UNROLL(16)
                for (Index j = 0; j < held; ++j)
                    halves[held > 4 ? j % 2 : 0].add_product(L::load_planes(factors + (row * held + j) * doubles),
                                                             partner[j]);
                if (held > 4) halves[0].add(halves[1]);
                L sum = L::load_planes(sums + its_class * doubles);
                sum.add_product(halves[0].settled(), L::all(weights[k]));
                sum.settled().store_planes(sums + its_class * doubles);
            }
        }
    }

    template <typename Stored>
    HWY_NOINLINE void add_traces(Index first, Strided<Stored> matrix, const std::int32_t* own_column) const {
        const SparseMatrix& coefficients = plan_.coefficients;
        const auto add_term = [&](L& sum, Index k) {
            sum.add_product(L::load_planes(sums_.data() + coefficients.row[k] * doubles),
                            L::all(coefficients.value[k]));
        };
        Index own[lanes];
        for (Index lane = 0; lane < lanes; ++lane) own[lane] = rows_[chosen_[first + std::min(lane, members_ - 1)]];
        const auto [least, most] = std::ranges::minmax(own);
        Stored* columns[lanes];
        for (Index lane = 0; lane < lanes; ++lane)
            columns[lane] = matrix.at(0, own_column != nullptr ? own_column[own[lane]] : own[lane]);
        Index reached = 0;  // the members up to the constraint at hand
        for (Index i = chosen_[first]; i < length(rows_); ++i) {
            L sums[4] = {L::zero(), L::zero(), L::zero(), L::zero()};
            Index k = coefficients.start[i];
            if (coefficients.count_in(i) >= 4) {
                for (; k + 4 <= coefficients.start[i + 1]; k += 4) {
                    HWY_UNROLL(4)
                    for (Index way = 0; way < 4; ++way) add_term(sums[way], k + way);
                }
                sums[0].add(sums[1]);
                sums[2].add(sums[3]);
                sums[0].add(sums[2]);
            }
            for (; k < coefficients.start[i + 1]; ++k) add_term(sums[0], k);
            Real traces[lanes];
            sums[0].settled().store(traces);
            const Index row = rows_[i];
            if (reached < members_ && chosen_[first + reached] == i) ++reached;
            const Index count = is_spread_ ? lanes : reached;
            if (own_column != nullptr) {
                for (Index lane = 0; lane < count; ++lane)
                    columns[lane][matrix.rows - 1 - row] += static_cast<Stored>(traces[lane]);
                continue;
            }
            if (count == lanes && row >= most) {
                for (Index lane = 0; lane < lanes; ++lane) columns[lane][row] += static_cast<Stored>(traces[lane]);
                continue;
            }
            if (i + lookahead < length(rows_)) __builtin_prefetch(matrix.at(least, rows_[i + lookahead]), 1);
            for (Index lane = 0; lane < count; ++lane)
                matrix(std::max(row, own[lane]), std::min(row, own[lane])) += static_cast<Stored>(traces[lane]);
        }
    }

    const SchurBlock<T>& block_;
    const SchurPlan& plan_;
    const Dense<T>& s_inverse_;
    const Dense<T>& y_;
    Indices rows_;    // of each constraint in the matrix
    Indices chosen_;  // the constraints whose columns this rank has

    Index members_ = 0;  // of the batch
    bool is_spread_ = false;
    Index width_ = 0;
    Index classes_ = 0;
    Index first_column_[lanes] = {};
    Index columns_[lanes] = {};

    std::vector<T> products_;        // L and R, by side, lane and column
    AlignedVector<double> factors_;  // the same by row, column, side and lane
    AlignedVector<double> sums_;     // by class and lane
};

template <typename T>
void form_batches(const SchurBlock<T>& block, Index team, Index teams, const Dense<T>& s_inverse, const Dense<T>& y,
                  const SchurMatrix<RealOf<T>>& matrix, const Indices& places) {
    BatchFormer<T>(block, s_inverse, y).form(team, teams, matrix, places);
}

}  // namespace
}  // namespace chorda::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace chorda {

template <typename T>
SchurBlock<T>::SchurBlock(const Cone& block, const std::vector<Triplet>& entries)
    : plan(block, entries, std::is_same_v<T, DoubleDouble>) {
    const auto convert = [&](const SparseMatrix& parts, SparseColumns<T>& factor) {
        parts.for_each([&](Index i, Index, double value) {
            T entry = 2 * i < parts.rows ? RealOf<T>{value} : value * root_half<RealOf<T>>;
            if constexpr (is_complex<T>) entry = i % 2 == 0 ? entry : Complex(0, entry.real());
            factor.add(i / plan.parts % plan.order, entry);
        });
        factor.start = parts.start;
    };
    convert(plan.u, u);
    convert(plan.v, v);
    for (const SchurPlan::Run& run : plan.runs) {
        for (const auto& member : std::span(plan.members).first(run.end).subspan(weights.size()))
            weights.push_back(member.weight * (member.row == run.column ? 0.5 : root_half<RealOf<T>>));
    }
}

template <typename T>
void SchurBlock<T>::add_to(const SchurMatrix<RealOf<T>>& matrix, const Indices& places, const Dense<T>& s_inverse,
                           const Dense<T>& y) const {
    constexpr Index least_per_team = 32;
    const Index teams = std::min(thread_count(), length(plan.constraints) / least_per_team + 1);
    parallel_for(teams, [&](Index team) {
        CHORDA_DISPATCH(form_batches<T>)(*this, team, teams, s_inverse, y, matrix, places);
    });
}

template struct SchurBlock<double>;
template struct SchurBlock<Complex>;
template struct SchurBlock<DoubleDouble>;

}  // namespace chorda
#endif
