#pragma once

#include "solver/working_set/working_set.hpp"

namespace chorda {

/// A run of inequalities A x <= b, by rows. Without `starts` every row is dense.
struct RowChunk {
    ConstSpan values;
    ConstSpan b;
    std::span<const Index> starts;
    std::span<const Index> columns;
};

/// Solves a problem with further inequalities that are never in memory together. The caller hands over the same chunks
/// in pass after pass, and the working set is solved again after each that it violates.
///
///     while (!stream.is_done()) {
///         for (each chunk, until stream.is_done()) stream.take(chunk);
///         stream.end_pass();
///     }
///
/// A claim is the verifier's on the working set, together with a scan of every other row since its last change.
class RowStream {
public:
    /// The problem has the objective, and any constraints that stay in memory.
    RowStream(const Problem& problem, const Settings& settings, Callbacks callbacks);

    void take(const RowChunk& chunk);
    void end_pass();
    bool is_done() const { return status_.has_value(); }

    Status status() const { return status_.value_or(Status::stalled); }
    const WorkingSet& set() const { return set_; }
    Index passes() const { return passes_; }
    Index rows() const { return total_.value_or(next_row_); }

    /// The rows of the problem itself come first among the members' numbers.
    Index first_streamed() const { return first_streamed_; }

private:
    /// Returns whether the set has changed.
    bool scan(const RowChunk& chunk);
    void check_set();

    Settings settings_;
    Callbacks callbacks_;
    Supervisor clock_;
    WorkingSet set_;
    Index first_streamed_ = 0;
    Index next_row_ = 0;
    Index clean_rows_ = 0;  // scanned since the set last changed
    Index passes_ = 1;
    std::optional<Index> total_;
    std::vector<std::uint64_t> fingerprints_;  // of the first pass's chunks
    Index next_chunk_ = 0;
    std::optional<Status> status_;
};

}  // namespace chorda
