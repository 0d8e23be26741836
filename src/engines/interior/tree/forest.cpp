#include "engines/interior/tree/forest.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <utility>

#include "base/memory.hpp"
#include "base/threads.hpp"
#include "engines/interior/parameters.hpp"

namespace chorda {
namespace {

// A long chain does not fit in the cache, and the processor does not foresee a pass that skips the messages.
// GCC drops a call of a function that only prefetches.
[[gnu::always_inline]] inline void prefetch_for_solve(const Clique& clique) {
    const double* end = std::min(clique.front + clique.shape().factor_size(), clique.work + 2048);
    for (const double* line = clique.work; line < end; line += 8) __builtin_prefetch(line);
}

}  // namespace

void Forest::lay_out() {
    first_weight_ = first_value_ = {0};
    for (const Clique& clique : cliques) {
        first_weight_.push_back(first_weight_.back() + clique.structure->weight_count());
        first_value_.push_back(first_value_.back() + clique.structure->value_count());
    }
    weights.resize(first_weight_.back());
    values.resize(first_value_.back());
}

void Forest::allocate() {
    Index size = 0;
    for (const Clique& clique : cliques) size += clique.structure ? clique.shape().storage_size() : 0;
    require_memory(8 * static_cast<double>(size), "the clique tree");
    double* next = at_least(storage_, size);
    for (Clique& clique : cliques) {
        if (clique.structure) clique.move_to(std::exchange(next, next + clique.shape().storage_size()));
    }
    is_worth_threads_ = size > 30'000;
}

bool Forest::factor(CliqueRange range) {
    for (Index k = range.first; k < range.end; ++k) {
        if (!kernels_.factor(cliques[k], weights.data() + first_weight_[k], perturbation_)) return false;
    }
    return true;
}

void Forest::pass_up(CliqueRange range) {
    for (Index k = range.first; k < range.end; ++k) {
        if (k + 1 < range.end) prefetch_for_solve(cliques[k + 1]);
        kernels_.pass_up(cliques[k], values.data() + first_value_[k]);
    }
}

void Forest::pass_down(CliqueRange range) {
    for (Index k = range.end - 1; k >= range.first; --k) {
        if (k > range.first) prefetch_for_solve(cliques[k - 1]);
        kernels_.pass_down(cliques[k], values.data() + first_value_[k], perturbation_);
    }
}

template <typename Task>
void Forest::for_each_branch(const Task& task) {
    if (is_worth_threads_) return parallel_for(length(branches), [&](Index k) { task(branches[k]); });
    for (const CliqueRange branch : branches) task(branch);
}

bool Forest::factor_branches(Index regularization) {
    const double level = std::pow(10, regularization);
    perturbation_ = {.relative = interior.pivot_growth * level,
                     .floor = interior.tree_pivot_floor * level,
                     .softness = interior.pivot_floor * level};
    std::atomic<bool> definite = true;
    for_each_branch([&](CliqueRange branch) {
        if (definite && !factor(branch)) definite = false;
    });
    return definite;
}

void Forest::pass_up_branches() {
    for_each_branch([&](CliqueRange branch) { pass_up(branch); });
}

void Forest::pass_down_branches() {
    for_each_branch([&](CliqueRange branch) { pass_down(branch); });
}

}  // namespace chorda
