#pragma once

#include "engines/interior/tree/clique.hpp"
#include "engines/interior/tree/tree_plan.hpp"

namespace chorda {

/// The cliques that one rank holds, and the passes over its branches, which run on its threads.
class Forest {
public:
    /// Gives the cliques their storage, but for those that have no structure because another rank works on them.
    void allocate();

    /// Makes room for the weights and the values of all the cliques.
    void lay_out();

    /// The regularization is KktSolver<double>'s, and holds for the calls that follow.
    bool factor_branches(Index regularization);
    void pass_up_branches();
    void pass_down_branches();

    bool factor(CliqueRange range);
    void pass_up(CliqueRange range);
    void pass_down(CliqueRange range);

    Clique& top(CliqueRange range) { return cliques[range.end - 1]; }
    Span weights_of(CliqueRange range) { return part(weights, first_weight_, range); }
    Span values_of(CliqueRange range) { return part(values, first_value_, range); }

    std::vector<Clique> cliques;
    std::vector<CliqueRange> branches;
    Vector weights;  ///< what the Hessian is linear in, clique by clique
    Vector values;   ///< a right side, and then its solution

private:
    static Span part(Vector& all, const Indices& first, CliqueRange range) {
        return Span(all).subspan(first[range.first], first[range.end] - first[range.first]);
    }

    template <typename Task>
    void for_each_branch(const Task& task);

    const CliqueKernels& kernels_ = clique_kernels();
    Perturbation perturbation_{};
    AlignedVector<double> storage_;
    Indices first_weight_;
    Indices first_value_;
    bool is_worth_threads_ = false;
};

}  // namespace chorda
