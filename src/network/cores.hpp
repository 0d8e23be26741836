#pragma once

#include "network/collectives.hpp"

namespace chorda {

/// How the ranks of a group share the cores that they may run on. The default is that of one process.
struct Cores {
    /// Every rank makes this call.
    static Cores find(Communicator& ranks);

    /// The threads of a rank while all work, given those asked for. Zero asks for its share, and it gets no more.
    Index shared_threads(Index asked) const;

    /// How many times the cores of the root alone all ranks have, with those threads.
    double gain(Index asked) const;

    Index ranks = 1;
    Index own = 0;       ///< this rank's share, and at least one
    Index usual = 0;     ///< the threads that it would take by itself
    double of_root = 0;  ///< that the root may use while the others wait
    double total = 0;    ///< of all ranks

    bool operator==(const Cores&) const = default;
};

}  // namespace chorda
