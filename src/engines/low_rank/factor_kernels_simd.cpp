#include "base/simd.hpp"
#include "base/threads.hpp"
#include "engines/low_rank/factor_kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "engines/low_rank/factor_kernels_simd.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace chorda::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::CappedTag<double, Panel::width_step>;
constexpr auto lanes = static_cast<Index>(hn::MaxLanes(Tag()));

// Keeps `count` vectors of a row in registers while it runs over the row's entries.
template <Index count>
HWY_INLINE void multiply_strip(const SparseMatrix& s, const Panel& factor, Index i, Index first, bool accumulate,
                               double* out, hn::Vec<Tag>& product) {
    const Tag tag;
    hn::Vec<Tag> sums[count];
    for (Index j = 0; j < count; ++j) sums[j] = accumulate ? hn::Load(tag, out + first + j * lanes) : hn::Zero(tag);
    for (Index k = s.start[i]; k < s.start[i + 1]; ++k) {
        const double* other = factor.row(s.row[k]) + first;
        for (Index j = 0; j < count; ++j)
            sums[j] = hn::MulAdd(hn::Set(tag, s.value[k]), hn::Load(tag, other + j * lanes), sums[j]);
    }
    for (Index j = 0; j < count; ++j) {
        hn::Store(sums[j], tag, out + first + j * lanes);
        product = hn::MulAdd(sums[j], hn::Load(tag, factor.row(i) + first + j * lanes), product);
    }
}

double multiply_rows(Index begin, Index end, const SparseMatrix& s, const Panel& factor, bool accumulate, Panel& out,
                     Span row_products) {
    for (Index i = begin; i < end; ++i) {
        auto product = hn::Zero(Tag());
        Index first = 0;
        for (; first + 4 * lanes <= factor.width; first += 4 * lanes)
            multiply_strip<4>(s, factor, i, first, accumulate, out.row(i), product);
        const Index left = (factor.width - first) / lanes;
        if (left == 3) multiply_strip<3>(s, factor, i, first, accumulate, out.row(i), product);
        if (left == 2) multiply_strip<2>(s, factor, i, first, accumulate, out.row(i), product);
        if (left == 1) multiply_strip<1>(s, factor, i, first, accumulate, out.row(i), product);
        row_products[i] = hn::GetLane(hn::SumOfLanes(Tag(), product));
    }
    return 0;
}

// One row of S R without the diagonal's term, with its squared norm and its product with the factor's own row. A
// `count` of zero is for any width.
template <Index count>
struct RowImage {
    HWY_INLINE RowImage(const SparseMatrix& s, const Panel& factor, Index i, hn::Vec<Tag>* sums) {
        const Tag tag;
        const Index vectors = count > 0 ? count : factor.width / lanes;
        for (Index j = 0; j < vectors; ++j) sums[j] = hn::Zero(tag);
        for (Index k = s.start[i], end = s.start[i + 1]; k < end; ++k) {
            if (s.row[k] == i) {
                diagonal = s.value[k];
                continue;
            }
            const double* other = factor.values.data() + s.row[k] * vectors * lanes;
            for (Index j = 0; j < vectors; ++j)
                sums[j] = hn::MulAdd(hn::Set(tag, s.value[k]), hn::Load(tag, other + j * lanes), sums[j]);
        }
        auto with_itself = hn::Zero(tag);
        auto with_row = hn::Zero(tag);
        for (Index j = 0; j < vectors; ++j) {
            with_itself = hn::MulAdd(sums[j], sums[j], with_itself);
            with_row = hn::MulAdd(sums[j], hn::Load(tag, factor.row(i) + j * lanes), with_row);
        }
        squares = hn::GetLane(hn::SumOfLanes(tag, with_itself));
        along = hn::GetLane(hn::SumOfLanes(tag, with_row));
    }

    double diagonal = 0;
    double squares;
    double along;
};

// A row's roots and division would wait for each other, so a group of rows takes them together.
template <Index count>
void relax_at_width(const SparseMatrix& s, std::span<const Vertex> rows, double overshoot, Panel& factor) {
    constexpr Index most = Panel::width_step;
    const Tag tag;
    const Index vectors = count > 0 ? count : factor.width / lanes;
    thread_local AlignedVector<double> room;
    auto* const images = reinterpret_cast<hn::Vec<Tag>*>(at_least(room, most * factor.width));
    alignas(64) double of_image[most] = {};
    alignas(64) double of_row[most] = {};
    double* group[most];
    for (Index next = 0, size = 0; next < length(rows); next += size) {
        for (size = 0; size < most && next + size < length(rows) && (size == 0 || rows[next + size] >= 0); ++size) {
            const Index i = std::max(rows[next + size], ~rows[next + size]);
            hn::Vec<Tag> sums[count + 1];
            const RowImage<count> image(s, factor, i, count > 0 ? sums : images + size * vectors);
            for (Index j = 0; j < count; ++j) images[size * vectors + j] = sums[j];
            of_image[size] = image.squares;
            of_row[size] = image.along;
            group[size] = factor.row(i);
        }
        // The new row is along  -(1 + overshoot) image - overshoot |image| row.  One without an image stays.
        for (Index k = 0; k < most; k += lanes) {
            const auto squares = hn::Load(tag, of_image + k);
            const auto pull = hn::Set(tag, 1 + overshoot);
            const auto push = hn::Set(tag, overshoot) * hn::Sqrt(squares);
            const auto across = (pull + pull) * hn::Load(tag, of_row + k) + push;
            const auto unit = hn::Set(tag, -1.0) / hn::Sqrt(pull * pull * squares + push * across);
            const auto moves = squares > hn::Set(tag, 1e-200);
            hn::Store(hn::IfThenElseZero(moves, unit * pull), tag, of_image + k);
            hn::Store(hn::IfThenElse(moves, unit * push, hn::Set(tag, 1.0)), tag, of_row + k);
        }
        for (Index k = 0; k < size; ++k) {
            for (Index j = 0; j < vectors; ++j) {
                const auto kept = hn::Set(tag, of_row[k]) * hn::Load(tag, group[k] + j * lanes);
                hn::Store(hn::MulAdd(hn::Set(tag, of_image[k]), images[k * vectors + j], kept), tag,
                          group[k] + j * lanes);
            }
        }
        std::fill(of_image + size, of_image + most, 0);
    }
}

void relax_each_row(const SparseMatrix& s, std::span<const Vertex> rows, double overshoot, Panel& factor) {
    constexpr Index step = Panel::width_step / lanes;
    switch (factor.width / Panel::width_step) {
        case 2:
            return relax_at_width<2 * step>(s, rows, overshoot, factor);
        case 3:
            return relax_at_width<3 * step>(s, rows, overshoot, factor);
        case 4:
            return relax_at_width<4 * step>(s, rows, overshoot, factor);
        default:
            return relax_at_width<0>(s, rows, overshoot, factor);
    }
}

double measure_each_row(Index begin, Index end, const SparseMatrix& s, const Panel& factor,
                        std::span<const char> skipped, Span row_products) {
    const Tag tag;
    AlignedVector<double> room(factor.width);
    auto* const sums = reinterpret_cast<hn::Vec<Tag>*>(room.data());
    auto residual = hn::Zero(tag);
    for (Index i = begin; i < end; ++i) {
        if (!skipped.empty() && skipped[i] != 0) continue;
        const RowImage<0> image(s, factor, i, sums);
        row_products[i] = image.diagonal + image.along;
        for (Index j = 0; j < factor.width; j += lanes) {
            const auto across =
                hn::NegMulAdd(hn::Set(tag, image.along), hn::Load(tag, factor.row(i) + j), sums[j / lanes]);
            residual = hn::MulAdd(across, across, residual);
        }
    }
    return hn::GetLane(hn::SumOfLanes(tag, residual));
}

double subtract_rows(Index begin, Index end, const Panel& image, const Panel& factor, ConstSpan shifts,
                     ConstSpan weights, float* out) {
    const Tag tag;
    const hn::Rebind<float, Tag> narrow;
    auto squares = hn::Zero(tag);
    for (Index i = begin; i < end; ++i) {
        for (Index j = 0; j < factor.width; j += lanes) {
            const auto difference = hn::NegMulAdd(hn::Set(tag, shifts[i]), hn::Load(tag, factor.row(i) + j),
                                                  hn::Load(tag, image.row(i) + j));
            squares = hn::MulAdd(difference, difference, squares);
            hn::Store(hn::DemoteTo(narrow, hn::Mul(difference, hn::Set(tag, weights[i]))), narrow,
                      out + i * factor.width + j);
        }
    }
    return hn::GetLane(hn::SumOfLanes(tag, squares));
}

double move_rows_along(Index begin, Index end, const Panel& factor, double step, ConstSpan weights,
                       const float* direction, Panel& out, Span squares) {
    const Tag tag;
    const hn::Rebind<float, Tag> narrow;
    for (Index i = begin; i < end; ++i) {
        auto sum = hn::Zero(tag);
        for (Index j = 0; j < factor.width; j += lanes) {
            const auto along = hn::PromoteTo(tag, hn::Load(narrow, direction + i * factor.width + j));
            const auto moved = hn::MulAdd(hn::Set(tag, step * weights[i]), along, hn::Load(tag, factor.row(i) + j));
            hn::Store(moved, tag, out.row(i) + j);
            sum = hn::MulAdd(moved, moved, sum);
        }
        squares[i] = hn::GetLane(hn::SumOfLanes(tag, sum));
    }
    return 0;
}

double scale_each_row(Index begin, Index end, Panel& factor, ConstSpan scales) {
    const Tag tag;
    for (Index i = begin; i < end; ++i) {
        for (Index j = 0; j < factor.width; j += lanes)
            hn::Store(hn::Mul(hn::Set(tag, scales[i]), hn::Load(tag, factor.row(i) + j)), tag, factor.row(i) + j);
    }
    return 0;
}

void multiply_pairs(std::span<const Position> positions, const Panel& left, const Panel& right, Span entries) {
    const Tag tag;
    for (Index k = 0; k < length(positions); ++k) {
        const auto [i, other] = std::pair(positions[k].row, positions[k].column);
        auto one = hn::Zero(tag);
        auto two = hn::Zero(tag);
        for (Index j = 0; j < left.width; j += lanes) {
            one = hn::MulAdd(hn::Load(tag, left.row(i) + j), hn::Load(tag, right.row(other) + j), one);
            two = hn::MulAdd(hn::Load(tag, right.row(i) + j), hn::Load(tag, left.row(other) + j), two);
        }
        entries[k] = hn::GetLane(hn::SumOfLanes(tag, hn::Add(one, two))) / 2;
    }
}

void add_pairs(std::span<const Position> positions, ConstSpan weights, const Panel& factor, Panel& out) {
    const Tag tag;
    const auto add = [&](double* target, hn::Vec<Tag> weight, const double* source) {
        hn::Store(hn::MulAdd(weight, hn::Load(tag, source), hn::Load(tag, target)), tag, target);
    };
    for (Index k = 0; k < length(positions); ++k) {
        const auto weight = hn::Set(tag, weights[k] / 2);
        for (Index j = 0; j < factor.width; j += lanes) {
            add(out.row(positions[k].row) + j, weight, factor.row(positions[k].column) + j);
            add(out.row(positions[k].column) + j, weight, factor.row(positions[k].row) + j);
        }
    }
}

// On `count` vectors of each row, which stay in registers while it runs over a column of L.
template <Index count>
void solve_strip(const SparseColumns<double>& lower, double* first, Index width) {
    const Tag tag;
    const Index order = length(lower.start) - 1;
    const std::int32_t* row = lower.row.data();
    const double* value = lower.value.data();
    hn::Vec<Tag> known[count];
    for (Index i = 0; i < order; ++i) {
        const Index end = lower.start[i + 1];
        const auto inverse = hn::Set(tag, 1 / value[lower.start[i]]);
        for (Index j = 0; j < count; ++j) {
            known[j] = hn::Mul(inverse, hn::Load(tag, first + i * width + j * lanes));
            hn::Store(known[j], tag, first + i * width + j * lanes);
        }
        for (Index k = lower.start[i] + 1; k < end; ++k) {
            double* other = first + row[k] * width;
            const auto entry = hn::Set(tag, value[k]);
            for (Index j = 0; j < count; ++j)
                hn::Store(hn::NegMulAdd(entry, known[j], hn::Load(tag, other + j * lanes)), tag, other + j * lanes);
        }
    }
    for (Index i = order - 1; i >= 0; --i) {
        hn::Vec<Tag> spare[count];  // a second sum hides the latency of the first
        for (Index j = 0; j < count; ++j) known[j] = spare[j] = hn::Zero(tag);
        const auto gather = [&](hn::Vec<Tag>* sums, Index k) {
            for (Index j = 0; j < count; ++j)
                sums[j] =
                    hn::MulAdd(hn::Set(tag, value[k]), hn::Load(tag, first + row[k] * width + j * lanes), sums[j]);
        };
        Index k = lower.start[i + 1] - 1;
        for (; k > lower.start[i] + 1; k -= 2) {
            gather(known, k);
            gather(spare, k - 1);
        }
        if (k > lower.start[i]) gather(known, k);
        const auto inverse = hn::Set(tag, 1 / value[lower.start[i]]);
        for (Index j = 0; j < count; ++j) {
            double* own = first + i * width + j * lanes;
            hn::Store(hn::Mul(inverse, hn::Sub(hn::Load(tag, own), hn::Add(known[j], spare[j]))), tag, own);
        }
    }
}

constexpr Index solved_at_once = 2 * Panel::width_step;

void solve_columns(const SparseColumns<double>& lower, Panel& rows, Index first) {
    first + solved_at_once <= rows.width
        ? solve_strip<solved_at_once / lanes>(lower, rows.row(0) + first, rows.width)
        : solve_strip<Panel::width_step / lanes>(lower, rows.row(0) + first, rows.width);
}

}  // namespace
}  // namespace chorda::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace chorda {
namespace {

/// The sum of kernel(first row, end, arguments) over chunks of rows.
template <typename Kernel, typename... Arguments>
double over_rows(const Panel& factor, Kernel kernel, Arguments&... arguments) {
    return Chunks(factor.rows * factor.width).sum([&](Index begin, Index end) {
        return kernel(begin / factor.width, end / factor.width, arguments...);
    });
}

}  // namespace

void multiply_factor(const SparseMatrix& s, const Panel& factor, bool accumulate, Panel& out, Span row_products) {
    over_rows(factor, CHORDA_DISPATCH(multiply_rows), s, factor, accumulate, out, row_products);
}

void relax_rows(const SparseMatrix& s, std::span<const Vertex> rows, double overshoot, Panel& factor) {
    CHORDA_DISPATCH(relax_each_row)(s, rows, overshoot, factor);
}

double measure_unit_rows(const SparseMatrix& s, const Panel& factor, std::span<const char> skipped, Span row_products) {
    return over_rows(factor, CHORDA_DISPATCH(measure_each_row), s, factor, skipped, row_products);
}

double weighted_difference(const Panel& image, const Panel& factor, ConstSpan shifts, ConstSpan weights, float* out) {
    return over_rows(factor, CHORDA_DISPATCH(subtract_rows), image, factor, shifts, weights, out);
}

void move_factor(const Panel& factor, double step, ConstSpan weights, const float* direction, Panel& out,
                 Span squares) {
    over_rows(factor, CHORDA_DISPATCH(move_rows_along), factor, step, weights, direction, out, squares);
}

void scale_rows(Panel& factor, ConstSpan scales) { over_rows(factor, CHORDA_DISPATCH(scale_each_row), factor, scales); }

void entries_of_product(std::span<const Position> positions, const Panel& left, const Panel& right, Span entries) {
    Chunks(length(positions)).for_each([&](Index, Index begin, Index end) {
        CHORDA_DISPATCH(multiply_pairs)(positions.subspan(begin, end - begin), left, right, entries.subspan(begin));
    });
}

void add_product_by_entries(std::span<const Position> positions, ConstSpan weights, const Panel& factor, Panel& out) {
    CHORDA_DISPATCH(add_pairs)(positions, weights, factor, out);
}

void solve_rows(const SparseColumns<double>& lower, Panel& rows) {
    constexpr Index strip = 2 * Panel::width_step;
    parallel_for((rows.width + strip - 1) / strip, [&](Index k) {
        CHORDA_DISPATCH(solve_columns)(lower, rows, k * strip);
    });
}

}  // namespace chorda
#endif
