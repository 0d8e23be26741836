#pragma once

#include <mutex>

namespace chorda {

/// From this many entries on, an ordering can take long enough to matter to a time limit.
inline constexpr long least_slow_ordering = 50'000;

/// Hold this around every call that can reach METIS, CHOLMOD's included. Debian's METIS seeds and draws from rand(),
/// so the lock makes orderings repeat across threads, and it lends METIS a random state that is not the host's.
class MetisLock {
public:
    MetisLock();
    ~MetisLock();
    MetisLock(const MetisLock&) = delete;
    MetisLock& operator=(const MetisLock&) = delete;

private:
    std::scoped_lock<std::mutex> lock_;
    char* host_state_;
};

}  // namespace chorda
