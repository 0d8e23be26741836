#include "solver/automatic.hpp"

namespace chorda {

std::vector<Stage> plan_stages(const Problem&, const Structure&, double) { return {{"admm"}}; }

}  // namespace chorda
