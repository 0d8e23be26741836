#pragma once

namespace chorda::cli {

/// From now on the first Ctrl-C is only noted, and the second ends the process.
void catch_interrupts();

bool was_interrupted();

}  // namespace chorda::cli
