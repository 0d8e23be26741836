#pragma once

#include "network/collectives.hpp"

namespace chorda {

/// Links the parts of a vector that is spread over ranks. Each entry has one owner. A rank's part is its own entries,
/// then its ghosts: those of others that it needs. Only ranks that have an entry in common exchange messages.
class Halo {
public:
    struct Plan {
        Indices owners;             ///< of this rank's ghosts, which are sorted by them
        Indices ghost_counts;       ///< per owner
        Indices readers;            ///< the ranks that have ghosts of this rank's entries
        std::vector<Indices> read;  ///< per reader: which entries, in the order of its ghosts
        static auto fields(auto& self) { return std::tie(self.owners, self.ghost_counts, self.readers, self.read); }
    };

    /// Of a vector that is whole. Its calls do nothing.
    Halo() = default;
    Halo(Communicator& ranks, Plan plan);

    const Plan& plan() const { return plan_; }
    Index ghosts() const { return ghosts_; }
    Span own(Span part) const { return part.first(part.size() - ghosts_); }

    /// Adds each ghost to its owner's entry, and leaves it zero.
    void collect(Span part);

    /// Sets each ghost to its owner's entry.
    void spread(Span part);

private:
    void exchange(Span part, bool toward_owners);

    Communicator* ranks_ = &one_rank();
    Plan plan_;
    Index ghosts_ = 0;
    std::vector<Vector> buffers_;  // per reader
    std::vector<Communicator::Send> sends_;
    std::vector<Communicator::Receive> receives_;
};

}  // namespace chorda
