#pragma once

#include "network/collectives.hpp"

namespace chorda {

/// A conic method's part on a rank other than the root. The root runs the solve, and before each piece of work that
/// needs every rank it sends a command. A worker waits for commands (solver/service.hpp), and executes each.
class Worker {
public:
    virtual ~Worker() = default;

    /// Makes the same collective calls that the root makes after it has sent the command.
    virtual void execute(Index command) = 0;
};

/// For the root. A method's commands are positive; the others are the solver's own.
inline void send_command(Communicator& ranks, Index command) { broadcast(ranks, std::span(&command, 1)); }

}  // namespace chorda
