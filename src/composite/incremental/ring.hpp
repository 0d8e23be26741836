#pragma once

#include "network/collectives.hpp"

namespace chorda::composite {

/// The ranks that hold blocks, in ascending order. Their blocks, one rank's after another's, are those of the problem.
class Ring {
public:
    Ring() = default;

    /// Every rank calls it, and one at least has a block.
    Ring(Communicator& ranks, Index own_blocks);

    Communicator& ranks() const { return *ranks_; }
    Index blocks() const { return blocks_; }  ///< of all ranks
    Index first_block() const { return first_block_; }
    Index members() const { return members_; }
    bool holds_last() const { return ranks_->rank() == last_; }

    /// A pass. x goes from rank to rank, each moves it in `work`, and all end with what the last has made of it.
    template <typename Work>
    void pass(Span x, const Work& work) const {
        if (before_ >= 0) receive(*ranks_, x, before_);
        work();
        if (after_ >= 0) send(*ranks_, x, after_);
        broadcast(*ranks_, x, last_);
    }

private:
    Communicator* ranks_ = &one_rank();
    Index blocks_ = 0;
    Index first_block_ = 0;
    Index members_ = 0;
    Index before_ = -1;
    Index after_ = -1;
    Index last_ = 0;
};

}  // namespace chorda::composite
