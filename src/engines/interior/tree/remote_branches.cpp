#include "engines/interior/tree/remote_branches.hpp"

#include <algorithm>

#include "engines/interior/tree/tree_kkt.hpp"
#include "network/packet.hpp"

namespace chorda {
namespace {

enum TreeCommand : Index { take_branches = 1, factor_branches, pass_up, pass_down };

// What travels of a branch, besides its structure at the start.
Span branch_weights(Forest& forest, CliqueRange branch) { return forest.weights_of(branch); }
Span branch_values(Forest& forest, CliqueRange branch) { return forest.values_of(branch); }
Span hessian_message(Forest& forest, CliqueRange branch) { return forest.top(branch).message(); }
Span vector_message(Forest& forest, CliqueRange branch) {
    return Span(forest.top(branch).work, forest.top(branch).shape().work_size());
}

void add_sends(std::vector<Communicator::Send>& sends, Index to, Forest& forest, std::span<const CliqueRange> branches,
               BranchPart part) {
    for (const CliqueRange branch : branches) sends.push_back({to, std::as_bytes(part(forest, branch))});
}

void add_receives(std::vector<Communicator::Receive>& receives, Index from, Forest& forest,
                  std::span<const CliqueRange> branches, BranchPart part) {
    for (const CliqueRange branch : branches) receives.push_back({from, std::as_writable_bytes(part(forest, branch))});
}

class TreeWorker : public Worker {
public:
    explicit TreeWorker(Communicator& ranks) : ranks_(ranks) {}

    void execute(Index command) override {
        if (command == take_branches) {
            take(Packet::receive(ranks_, 0));
        } else if (command == factor_branches) {
            Index regularization = 0;
            broadcast(ranks_, std::span(&regularization, 1));
            receive(branch_weights);
            on_any(ranks_, !forest_.factor_branches(regularization));
            send(hessian_message);
        } else if (command == pass_up) {
            receive(branch_values);
            forest_.pass_up_branches();
            send(vector_message);
        } else {
            receive(vector_message);
            forest_.pass_down_branches();
            send(branch_values);
        }
    }

private:
    void take(Packet packet) {
        forest_.cliques.clear();
        forest_.branches.resize(packet.next<Index>());
        for (CliqueRange& branch : forest_.branches) {
            branch = {length(forest_.cliques), length(forest_.cliques) + packet.next<Index>()};
            while (length(forest_.cliques) < branch.end) {
                Clique clique{std::make_shared<Clique::Structure>()};
                clique.structure->with_parts([&](auto&... parts) { packet.take(parts...); });
                if (!forest_.cliques.empty()) clique.share_structure_with(forest_.cliques.back());
                forest_.cliques.push_back(std::move(clique));
            }
        }
        forest_.lay_out();
        forest_.allocate();
    }

    void send(BranchPart part) {
        std::vector<Communicator::Send> sends;
        add_sends(sends, 0, forest_, forest_.branches, part);
        ranks_.exchange(sends, {});
    }

    void receive(BranchPart part) {
        std::vector<Communicator::Receive> receives;
        add_receives(receives, 0, forest_, forest_.branches, part);
        ranks_.exchange({}, receives);
    }

    Communicator& ranks_;
    Forest forest_;
};

}  // namespace

RemoteBranches::RemoteBranches(Communicator& ranks, Forest& forest, const Vector& costs)
    : ranks_(ranks), forest_(forest), branches_of_rank_(ranks.size()) {
    Vector loads(ranks.size(), 0.0);
    for (Index k = 0; k < length(costs); ++k) {
        const Index rank = std::ranges::min_element(loads) - loads.begin();
        loads[rank] += costs[k];
        branches_of_rank_[rank].push_back(forest.branches[k]);
    }
    forest.branches = std::move(branches_of_rank_[0]);
    branches_of_rank_.erase(branches_of_rank_.begin());

    send_command(ranks, take_branches);
    for (Index rank = 1; rank < ranks.size(); ++rank) {
        Packet packet;
        packet.put(length(branches_of_rank_[rank - 1]));
        for (const CliqueRange branch : branches_of_rank_[rank - 1]) {
            packet.put(branch.end - branch.first);
            for (Index k = branch.first; k < branch.end; ++k) {
                forest.cliques[k].structure->with_parts([&](const auto&... parts) { packet.put(parts...); });
                if (k + 1 < branch.end) forest.cliques[k] = Clique{};
            }
        }
        packet.send(ranks, rank);
    }
    std::erase_if(branches_of_rank_, [](const auto& branches) { return branches.empty(); });
}

void RemoteBranches::send_parts(BranchPart part) {
    std::vector<Communicator::Send> sends;
    for (Index k = 0; k < length(branches_of_rank_); ++k) add_sends(sends, k + 1, forest_, branches_of_rank_[k], part);
    ranks_.exchange(sends, {});
}

void RemoteBranches::receive_parts(BranchPart part) {
    std::vector<Communicator::Receive> receives;
    for (Index k = 0; k < length(branches_of_rank_); ++k)
        add_receives(receives, k + 1, forest_, branches_of_rank_[k], part);
    ranks_.exchange({}, receives);
}

void RemoteBranches::start_factor(Index regularization) {
    send_command(ranks_, factor_branches);
    broadcast(ranks_, std::span(&regularization, 1));
    send_parts(branch_weights);
}

bool RemoteBranches::finish_factor() {
    const bool failed = on_any(ranks_, false);
    receive_parts(hessian_message);
    return !failed;
}

void RemoteBranches::start_up() {
    send_command(ranks_, pass_up);
    send_parts(branch_values);
}

void RemoteBranches::finish_up() { receive_parts(vector_message); }

void RemoteBranches::start_down() {
    send_command(ranks_, pass_down);
    send_parts(vector_message);
}

void RemoteBranches::finish_down() { receive_parts(branch_values); }

std::unique_ptr<Worker> make_tree_worker(Communicator& ranks) { return std::make_unique<TreeWorker>(ranks); }

}  // namespace chorda
