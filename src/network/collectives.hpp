#pragma once

#include <chorda/communicator.hpp>

#include "base/double_double.hpp"
#include "base/types.hpp"

namespace chorda {

/// The group of a process that works alone. On it every call below does nothing, and costs next to nothing.
Communicator& one_rank();

// Every rank of the group makes the same calls in the same order, and all get the same bits.

void sum_over(Communicator& ranks, Span values);
void max_over(Communicator& ranks, Span values);

/// Turns the 2-norms of the parts of some vectors into those of the whole vectors.
void norms_over(Communicator& ranks, Span norms);

inline double sum_over(Communicator& ranks, double value) {
    sum_over(ranks, Span(&value, 1));
    return value;
}

inline double max_over(Communicator& ranks, double value) {
    max_over(ranks, Span(&value, 1));
    return value;
}

inline double min_over(Communicator& ranks, double value) { return -max_over(ranks, -value); }

DoubleDouble sum_over(Communicator& ranks, DoubleDouble value);

inline Index count_over(Communicator& ranks, Index count) {
    return static_cast<Index>(sum_over(ranks, static_cast<double>(count)));
}

inline bool on_any(Communicator& ranks, bool condition) { return max_over(ranks, condition ? 1.0 : 0.0) > 0; }

inline bool on_all(Communicator& ranks, bool condition) { return !on_any(ranks, !condition); }

void broadcast_bytes(Communicator& ranks, std::span<std::byte> bytes, Index from);

/// Overwrites as many values as the sender has.
template <typename Value>
void broadcast(Communicator& ranks, std::span<Value> values, Index from = 0) {
    broadcast_bytes(ranks, std::as_writable_bytes(values), from);
}

/// Overwrites a vector or a string, size and all.
template <typename Container>
void broadcast_resizing(Communicator& ranks, Container& values, Index from = 0) {
    Index count = length(values);
    broadcast(ranks, std::span(&count, 1), from);
    values.resize(count);
    broadcast(ranks, std::span(values), from);
}

// Between two ranks. A send may wait for its receive.

template <typename Value>
void send(Communicator& ranks, std::span<Value> values, Index to) {
    const Communicator::Send message{to, std::as_bytes(values)};
    ranks.exchange({&message, 1}, {});
}

template <typename Value>
void receive(Communicator& ranks, std::span<Value> values, Index from) {
    const Communicator::Receive message{from, std::as_writable_bytes(values)};
    ranks.exchange({}, {&message, 1});
}

/// The part of `count` things that a rank gets starts here, and ends where the next rank's starts.
inline Index part_start(Index count, Index rank, Index ranks) {
    return count / ranks * rank + (rank < count % ranks ? rank : count % ranks);
}

/// The rank whose part has an item.
inline Index part_of(Index item, Index count, Index ranks) {
    const Index size = count / ranks;
    const Index in_longer_parts = (size + 1) * (count % ranks);
    return item < in_longer_parts ? item / (size + 1) : count % ranks + (item - in_longer_parts) / size;
}

}  // namespace chorda
