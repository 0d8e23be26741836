#include "engines/interior/spread_schur.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "base/instruction_set.hpp"
#include "base/memory.hpp"
#include "base/threads.hpp"
#include "linalg/dense/outer_products.hpp"
#include "network/exchange.hpp"

namespace chorda {
namespace {

// Leaves the sum of the ranks' values on one of them.
template <typename T>
void sum_to(Communicator& ranks, std::span<T> values, Index target) {
    std::vector<T> other(values.size());
    const Index place = (ranks.rank() - target + ranks.size()) % ranks.size();
    for (Index bit = 1; bit < ranks.size(); bit *= 2) {
        if ((place & bit) != 0) return send(ranks, values, (target + place - bit) % ranks.size());
        if (place + bit >= ranks.size()) continue;
        receive(ranks, std::span(other), (target + place + bit) % ranks.size());
        std::ranges::transform(values, other, values.begin(), std::plus());
    }
}

}  // namespace

template <typename T>
void SpreadTriangle<T>::clear() {
    parallel_for((own_.columns + block - 1) / block, [&](Index k) {
        std::fill(own_.at(0, k * block), own_.at(0, std::min((k + 1) * block, own_.columns)), T{0});
    });
}

template <typename T>
void SpreadTriangle<T>::add_product(double weight, std::span<const Index> places, ConstSpan values) {
    constexpr Index most_waiting = 128;
    if (!OuterProducts<T>::is_long(length(places), own_.rows)) {
        for (Index j = 0; j < length(places); ++j) {
            for (Index i = j; own_column_[places[j]] >= 0 && i < length(places); ++i)
                add(places[i], places[j], static_cast<T>(weight * values[j] * values[i]));
        }
        return;
    }
    for (Dense<T>* side : {&plain_, &weighted_}) side->reshape(own_.rows, side->columns + 1);
    for (Index i = 0; i < length(places); ++i) {
        plain_(own_.rows - 1 - places[i], plain_.columns - 1) = static_cast<T>(values[i]);
        weighted_(own_.rows - 1 - places[i], plain_.columns - 1) = static_cast<T>(weight * values[i]);
    }
    if (plain_.columns == most_waiting) flush();
}

template <typename T>
void SpreadTriangle<T>::flush() {
    for (Index k = ranks_.rank(); plain_.columns > 0 && k < blocks(); k += ranks_.size()) {
        const Index height = k * block + width(k);
        multiply(own_.block(0, first_own(k), height, width(k)),
                 {.a = plain_.view().block(0, 0, height, plain_.columns),
                  .b = weighted_.view().block(k * block, 0, width(k), plain_.columns),
                  .b_form = Form::transposed,
                  .adds = true});
    }
    for (Dense<T>* side : {&plain_, &weighted_}) side->reshape(0, 0);
}

// In a round, each rank sends one block of columns.
template <typename T>
void SpreadTriangle<T>::fold() {
    const Index size = ranks_.size();
    for (Index round = 0; round < blocks(); round += size) {
        const Index k = round + ranks_.rank();
        bool is_used = false;
        for (Index j = 0; k < blocks() && j < width(k); ++j) {
            const Strided<T> square = own_.from(k * block, first_own(k));
            for (Index i = j + 1; i < width(k); ++i) square(j, i) += square(i, j);
            is_used = is_used || std::any_of(square.at(width(k), j), square.at(square.rows, j),
                                             [](T entry) { return entry != 0; });
        }
        if (!on_any(ranks_, is_used)) continue;
        ByRank<T> tiles{{}, {0}};
        for (Index rank = 0; rank < size; ++rank, tiles.start.push_back(length(tiles.items))) {
            for (Index below = k + 1; is_used && below < blocks(); ++below) {
                for (Index j = 0; owner(below) == rank && j < block; ++j) {
                    const T* first = own_.at(below * block, first_own(k) + j);
                    tiles.items.insert(tiles.items.end(), first, first + width(below));
                }
            }
        }
        tiles = deliver(ranks_, tiles);
        for (Index rank = 0; rank < size; ++rank) {
            const T* next = tiles[rank].data();
            const Index first = first_own(round + rank + 1);
            for (Index left = first; !tiles[rank].empty() && left < own_.columns; left += block) {
                const Strided<T> mirror =
                    own_.block((round + rank) * block, left, block, std::min(block, own_.columns - left));
                for (Index j = 0; j < mirror.columns; ++j) {
                    for (Index i = 0; i < block; ++i) mirror(i, j) += next[j + i * mirror.columns];
                }
                next += block * mirror.columns;
            }
        }
    }
}

template <typename T>
bool SpreadTriangle<T>::factor() {
    on_any(ranks_, false);  // a rank that has failed is noticed here, and would not be within the library
    const FlushSubnormals flush(true);
    if (!SpreadCholesky::of(ranks_)->factor(own_)) return false;
    // Our kernels take lower triangles.
    for (Index k = ranks_.rank(); k < blocks(); k += ranks_.size()) {
        const Strided<T> square = own_.from(k * block, first_own(k));
        for (Index j = 0; j < width(k); ++j) {
            for (Index i = j + 1; i < width(k); ++i) square(i, j) = square(j, i);
        }
    }
    return true;
}

template <typename T>
void SpreadTriangle<T>::divide(Dense<T>& rows) const {
    const Index order = own_.rows;
    Dense<T> own(rows.rows, own_.columns);
    for (Index j = 0; j < order; ++j) {
        if (own_column_[j] >= 0) std::ranges::copy(rows.column(j), own.column(own_column_[j]).begin());
    }
    for (Index k = 0; k < blocks(); ++k) {
        const Strided<T> solved = rows.view().block(0, k * block, rows.rows, width(k));
        if (owner(k) == ranks_.rank()) {
            std::copy_n(own.column(first_own(k)).begin(), rows.rows * width(k), solved.values);
            Blocked<T>::divide(solved, own_.block(k * block, first_own(k), width(k), width(k)));
        }
        broadcast(ranks_, std::span(solved.values, rows.rows * width(k)), owner(k));
        if (const Index next = first_own(k + 1); next < own_.columns)
            multiply(own.view().from(0, next), {.a = solved,
                                                .b = own_.block(k * block, next, width(k), own_.columns - next),
                                                .factor = -1,
                                                .adds = true});
    }
}

// L⁻¹x is left in the order of the storage, as the rows of `divide` are. A rank works on the columns of its next block
// while the ranks before it finish theirs, so it goes through its memory in order and seldom waits.
template <typename T>
void SpreadTriangle<T>::substitute(Form form, T* x) const {
    const FlushSubnormals flush(true);
    const Index order = own_.rows;
    const auto part = [&](T* values, Index k) { return std::span(values + k * block, width(k)); };
    const auto tiles = [&](Index k, Index first, Index end) {
        return own_.block(first * block, first_own(k), (end - first) * block, width(k));
    };
    const auto solve_block = [&](Index k, std::span<const T> known) {
        std::ranges::transform(part(x, k), known, x + k * block, std::minus());
        Columns<T>::substitute(own_.block(k * block, first_own(k), width(k), width(k)), form, x + k * block);
    };
    std::vector<T> sums(order, T{0});
    if (form == Form::plain) {
        std::reverse(x, x + order);
        for (Index round = 0; round < blocks(); round += ranks_.size()) {
            const Index own = round + ranks_.rank();
            const auto take = [&](Index first, Index end) {
                if (own < blocks() && end > first)
                    Columns<T>::add_product(&sums[own * block], tiles(own, first, end), Form::transposed,
                                            x + first * block);
            };
            take(0, round);
            for (Index k = round; k < std::min(round + ranks_.size(), blocks()); ++k) {
                if (k == own) solve_block(k, part(sums.data(), k));
                broadcast(ranks_, part(x, k), owner(k));
                if (k < own) take(k, k + 1);
            }
        }
        return;
    }
    for (Index round = (blocks() - 1) / ranks_.size() * ranks_.size(); round >= 0; round -= ranks_.size()) {
        const Index own = round + ranks_.rank();
        const auto give = [&](Index first, Index end) {
            if (own < blocks() && end > first)
                Columns<T>::add_product(&sums[first * block], tiles(own, first, end), Form::plain, x + own * block);
        };
        for (Index k = std::min(round + ranks_.size(), blocks()) - 1; k >= round; --k) {
            sum_to(ranks_, part(sums.data(), k), owner(k));
            if (k == own) solve_block(k, part(sums.data(), k));
            broadcast(ranks_, part(x, k), owner(k));
            if (k == own) give(round, k);
        }
        give(0, round);
    }
    std::reverse(x, x + order);
}

template class SpreadTriangle<float>;
template class SpreadTriangle<double>;

SpreadSchur::SpreadSchur(Index order, Index equations, Communicator& ranks)
    : ranks_(ranks), own_column_(order, -1), stride_(round_up(order, 16) + 16) {
    for (Index place = 0; place < order; ++place) {
        if (place / SpreadCholesky::block % ranks.size() == ranks.rank())
            own_column_[order - 1 - place] = static_cast<std::int32_t>(columns_++);
    }
    require_memory(
        sizeof(double) * static_cast<double>(order + equations) * static_cast<double>(columns_ + 2 * equations),
        "this rank's part of the dense Schur complement");
    if (stride_ * columns_ > std::numeric_limits<std::int32_t>::max())
        fail(
            "this rank's part of the dense Schur complement is over ScaLAPACK's limit of 2^31 entries; use more ranks");
    values_ = std::make_unique_for_overwrite<double[]>(stride_ * columns_ + 1);
}

SchurMatrix<double> SpreadSchur::matrix(bool is_single) {
    const Index order = length(own_column_);
    if (is_single) return {{}, {reinterpret_cast<float*>(values_.get()), order, columns_, stride_}, own_column_.data()};
    return {{values_.get(), order, columns_, stride_}, {}, own_column_.data()};
}

}  // namespace chorda
