#pragma once

#include <functional>

namespace chorda {

/// Unwinds work that has run past a limit. What it was changing is left half done, and must be dropped.
struct Abandoned {};

/// While it lives, long work on this thread can be given up in the middle: the kernels call `poll` between their
/// pieces.
class Watch {
public:
    /// An empty test suspends the watch around this one.
    explicit Watch(std::function<bool()> is_overdue);
    ~Watch();
    Watch(const Watch&) = delete;
    Watch& operator=(const Watch&) = delete;

    /// Throws Abandoned when this thread's work is overdue.
    static void poll();

    /// For a library call that is long and cannot poll. Under a watch it runs on a thread of its own, which is left to
    /// finish alone if the work is given up. So it must own all that it uses.
    static void run_abandonable(std::function<void()> work);

private:
    std::function<bool()> is_overdue_;
    Watch* outer_;
};

}  // namespace chorda
