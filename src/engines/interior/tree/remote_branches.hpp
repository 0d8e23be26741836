#pragma once

#include "engines/interior/tree/forest.hpp"
#include "network/collectives.hpp"

namespace chorda {

using BranchPart = Span (*)(Forest&, CliqueRange);

/// The branches that other ranks work on. The root keeps the top clique of each as a mailbox, so that the trunk cannot
/// tell them from its own. Each pass is started, and finished once the root has done its own branches.
class RemoteBranches {
public:
    /// Deals out the forest's branches, and leaves it the root's. The other ranks must be serving `make_tree_worker`.
    RemoteBranches(Communicator& ranks, Forest& forest, const Vector& costs);

    void start_factor(Index regularization);
    bool finish_factor();
    void start_up();
    void finish_up();
    void start_down();
    void finish_down();

    /// How many ranks have a branch, the root included.
    Index ranks_in_use() const { return 1 + length(branches_of_rank_); }

private:
    void send_parts(BranchPart part);
    void receive_parts(BranchPart part);

    Communicator& ranks_;
    Forest& forest_;
    std::vector<std::vector<CliqueRange>> branches_of_rank_;  // from rank 1 on; none is empty
};

}  // namespace chorda
