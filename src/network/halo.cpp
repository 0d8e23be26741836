#include "network/halo.hpp"

#include <algorithm>

namespace chorda {

Halo::Halo(Communicator& ranks, Plan plan) : ranks_(&ranks), plan_(std::move(plan)) {
    for (const Index count : plan_.ghost_counts) ghosts_ += count;
    for (const Indices& entries : plan_.read) buffers_.emplace_back(entries.size());
}

void Halo::collect(Span part) {
    exchange(part, true);
    for (Index r = 0; r < length(buffers_); ++r) {
        for (Index k = 0; k < length(buffers_[r]); ++k) part[plan_.read[r][k]] += buffers_[r][k];
    }
    std::ranges::fill(part.last(ghosts_), 0.0);
}

void Halo::spread(Span part) {
    for (Index r = 0; r < length(buffers_); ++r) {
        for (Index k = 0; k < length(buffers_[r]); ++k) buffers_[r][k] = part[plan_.read[r][k]];
    }
    exchange(part, false);
}

void Halo::exchange(Span part, bool toward_owners) {
    if (ghosts_ == 0 && buffers_.empty()) return;
    sends_.clear();
    receives_.clear();
    const auto post = [&](Index rank, Span values, bool outgoing) {
        outgoing ? sends_.push_back({rank, std::as_bytes(values)})
                 : receives_.push_back({rank, std::as_writable_bytes(values)});
    };
    Span rest = part.last(ghosts_);
    for (Index k = 0; k < length(plan_.owners); ++k) {
        post(plan_.owners[k], rest.first(plan_.ghost_counts[k]), toward_owners);
        rest = rest.subspan(plan_.ghost_counts[k]);
    }
    for (Index r = 0; r < length(buffers_); ++r) post(plan_.readers[r], buffers_[r], !toward_owners);
    ranks_->exchange(sends_, receives_);
}

}  // namespace chorda
