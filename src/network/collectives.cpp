#include "network/collectives.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <stdexcept>

namespace chorda {
namespace {

class OneRank : public Communicator {
public:
    OneRank() : Communicator(0, 1) {}

private:
    void transfer(std::span<const Send> /*sends*/, std::span<const Receive> /*receives*/) override {
        throw std::logic_error("a rank that is alone was asked to send a message");
    }
};

// Recursive doubling. Ranks beyond the largest power of two hand their values in first, and get the result last.
template <typename T, typename Combine>
void reduce_piece(Communicator& ranks, std::span<T> values, std::span<T> other, const Combine& combine) {
    const Index rank = ranks.rank();
    const auto core = static_cast<Index>(std::bit_floor(static_cast<std::uint64_t>(ranks.size())));
    if (rank >= core) {
        send(ranks, values, rank - core);
        receive(ranks, values, rank - core);
        return;
    }
    const auto absorb = [&] { std::ranges::transform(values, other, values.begin(), combine); };
    const bool has_guest = rank + core < ranks.size();
    if (has_guest) {
        receive(ranks, other, rank + core);
        absorb();
    }
    for (Index bit = 1; bit < core; bit *= 2) {
        const Communicator::Send out{rank ^ bit, std::as_bytes(values)};
        const Communicator::Receive in{rank ^ bit, std::as_writable_bytes(other)};
        ranks.exchange({&out, 1}, {&in, 1});
        absorb();
    }
    if (has_guest) send(ranks, values, rank + core);
}

template <typename Combine>
void reduce_everywhere(Communicator& ranks, Span values, const Combine& combine) {
    if (ranks.size() == 1 || values.empty()) return;
    constexpr Index few = 512;  // these need no allocation
    double small[few];
    Vector large(length(values) > few ? values.size() : 0);
    reduce_piece(ranks, values, large.empty() ? Span(small, values.size()) : Span(large), combine);
}

}  // namespace

Communicator& one_rank() {
    static OneRank alone;
    return alone;
}

void sum_over(Communicator& ranks, Span values) {
    reduce_everywhere(ranks, values, [](double a, double b) { return a + b; });
}

// The terms are put in order, since their sum could otherwise differ in its last bit from rank to rank.
DoubleDouble sum_over(Communicator& ranks, DoubleDouble value) {
    DoubleDouble other;
    reduce_piece(ranks, std::span(&value, 1), std::span(&other, 1),
                 [](DoubleDouble a, DoubleDouble b) { return a < b ? a + b : b + a; });
    return value;
}

// Unlike std::max, this is symmetric when one is NaN.
void max_over(Communicator& ranks, Span values) {
    reduce_everywhere(ranks, values, [](double a, double b) { return std::isnan(b) ? b : std::max(a, b); });
}

void norms_over(Communicator& ranks, Span norms) {
    reduce_everywhere(ranks, norms, [](double a, double b) { return std::hypot(a, b); });
}

// A binomial tree.
void broadcast_bytes(Communicator& ranks, std::span<std::byte> bytes, Index from) {
    if (bytes.empty()) return;
    const Index size = ranks.size();
    const Index place = (ranks.rank() - from + size) % size;
    for (Index bit = 1; bit < size; bit *= 2) {
        if (place < bit && place + bit < size) send(ranks, bytes, (from + place + bit) % size);
        if (place >= bit && place < 2 * bit) receive(ranks, bytes, (from + place - bit) % size);
    }
}

}  // namespace chorda
