#pragma once

#include <chorda/decentralized.hpp>

#include "base/types.hpp"

namespace chorda::decentralized {

/// Throws an Error that names the first flaw.
void validate(const Network& network, Index ranks);

inline bool varies(const Network& network) { return network.activation < 1 || network.is_up; }

/// The rank of each node.
Indices hosts_of(const Network& network, Index ranks);

/// Every rank draws the same, whichever links it asks about.
bool link_is_up(const Network& network, Index seed, Index step, Index link);

/// Uniform on [0, 1), as a function of its arguments.
double hashed_uniform(Index seed, Index first, Index second);

}  // namespace chorda::decentralized
