#pragma once

#include <functional>

#include "applications/lyapunov/linear_program.hpp"

namespace chorda::lyapunov {

/// The mixed-integer solver CBC 2.10. It is loaded when it is first needed, so no build or package depends on it.
///
/// Each solve runs in a child process. CBC keeps global state, takes over SIGINT, prints and aborts on its own, and
/// looks at the clock too seldom; none of that may reach the caller.
class Cbc {
public:
    struct Outcome {
        Vector x;  ///< the best solution; empty if there is none
        bool optimal = false;
    };

    /// Loads $CHORDA_CBC_LIBRARY, or else the system's library.
    Cbc();

    /// Why it cannot be used, or nothing.
    const std::string& complaint() const { return complaint_; }

    /// Starts from the columns' start values. Ends at once, and with no solution, when `must_end` says so.
    Outcome solve(const LinearProgram& program, double seconds, Index nodes,
                  const std::function<bool()>& must_end) const;

private:
    std::string library_;
    std::string complaint_;
};

}  // namespace chorda::lyapunov
