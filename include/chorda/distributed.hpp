// Solves a semidefinite program of which each rank of a group has a part. C++20. docs/distributed.md has an example.
#ifndef CHORDA_DISTRIBUTED_HPP
#define CHORDA_DISTRIBUTED_HPP

#include <chorda/chorda.h>

#include <chorda/communicator.hpp>
#include <functional>
#include <map>
#include <string>
#include <vector>

namespace chorda::distributed {

/// Some of the numbers of  min c'x  subject to  x[0] F_1 + ... + x[m-1] F_m - F_0 positive semidefinite.
/// Any rank may give any of them, and those at one place add up. Give one triangle of each matrix.
struct Part {
    // These two are the same on every rank.
    std::int64_t variables = 0;
    std::vector<std::int64_t> block_sizes;  ///< negative for a diagonal block

    std::vector<std::int64_t> c_indices;
    std::vector<double> c;
    std::vector<chorda_entry> entries;
    std::vector<double> imaginary_parts;  ///< none, or one for each entry; a block that has any is Hermitian
};

/// Rank 0's are used, but for `interrupted`.
struct Options {
    std::map<std::string, std::string> settings;  ///< as for chorda_set
    std::string checkpoint;                       ///< as --checkpoint; may be empty
    std::string output;                           ///< as --output; may be empty
    std::function<void(const std::string& line)> log;
    std::function<bool()> interrupted;
};

struct Result {
    // The same on every rank. A figure that has no meaning is NaN.
    chorda_status status = CHORDA_STALLED;
    std::string method;
    double primal_objective = 0;
    double dual_objective = 0;
    double primal_residual = 0;
    double dual_residual = 0;
    double gap = 0;
    std::int64_t iterations = 0;
    double seconds = 0;
    std::string diagnosis;  ///< why there is no claim

    // Each number of the answer is on one rank, which need not be the one that gave the data there.
    std::vector<std::int64_t> x_indices;
    std::vector<double> x;
    std::vector<chorda_entry> entries;    ///< of the slack, and of the dual matrix on a chordal pattern
    std::vector<double> imaginary_parts;  ///< one for each entry, if any block is Hermitian
};

/// Every rank makes this call. Bad input throws the same std::runtime_error on all. Any other failure, such as too
/// little memory, throws only where it happens, so call this within MpiCommunicator::run.
CHORDA_API Result solve(Communicator& ranks, Part part, const Options& options = {});

}  // namespace chorda::distributed

#endif
