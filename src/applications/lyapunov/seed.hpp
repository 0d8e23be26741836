#pragma once

#include "applications/lyapunov/conditions.hpp"

namespace chorda::lyapunov {

struct Seed {
    Vector values;
    Choices choices;
};

/// The first binaries. They come from the cost of reaching the hole, under the guessed feedback or else the best one.
Seed make_seed(const Problem& problem, const Conditions& conditions, const std::function<bool()>& must_end);

}  // namespace chorda::lyapunov
