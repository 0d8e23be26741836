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

/// Whether the rows of a sparse block's factor have fixed norms, nearly all. Only then does it do well without its
/// Newton finish, which needs the whole problem on one rank. It takes a part.
bool low_rank_suits_ranks(const Problem& problem);

/// It takes a part, and divides the rows of the factor.
std::unique_ptr<Engine> make_low_rank(const Problem& problem, const Structure& structure, const Settings& settings);

}  // namespace chorda
