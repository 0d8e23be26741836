#pragma once

#include "network/collectives.hpp"

namespace chorda {

/// A conic method's part on a rank other than the root, which leads the solve.
class Servant {
public:
    virtual ~Servant() = default;

    /// Does this rank's side of what the root does after it has given the order.
    virtual void obey(Index order) = 0;
};

/// The root calls it, and each servant obeys. A method's orders are positive; the others are the solver's own.
inline void give_order(Communicator& ranks, Index order) { broadcast(ranks, std::span(&order, 1)); }

}  // namespace chorda
