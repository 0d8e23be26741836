#pragma once

#include <memory>

#include "control/engine.hpp"
#include "control/settings.hpp"
#include "problem/structure.hpp"

namespace chorda {

/// Why the low-rank engine cannot take a problem; empty when it can.
std::string low_rank_refusal(const Problem& problem);

/// The predicted seconds of a solve whose answer has a low rank, from the sizes alone; infinite when it has no chance.
double low_rank_seconds(const Problem& problem, const Structure& structure, double tolerance);

/// It works on the problem as it stands, with no stages: the factor has units of its own.
std::unique_ptr<Engine> make_low_rank(const Problem& problem, const Structure& structure, const Settings& settings);

}  // namespace chorda
