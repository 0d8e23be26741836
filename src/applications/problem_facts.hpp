#pragma once

#include <map>

#include "control/settings.hpp"
#include "io/problem_file.hpp"

namespace chorda {

struct ConeTally {
    Index count = 0;
    Index rows = 0;
    Index largest = 0;  // the order of a matrix, or else the rows
};

struct BlockFacts {
    Index number;  // among all cones, from 1, as SDPA counts its blocks
    Index order;
    Index entries;
    Index cliques;
    Index largest_clique;
    std::string reason;
};

/// What `chorda info` tells.
struct Facts {
    std::map<ConeKind, ConeTally> cones;
    std::vector<std::string> presolve;
    std::vector<BlockFacts> blocks;  // after presolve
};

Facts gather_facts(const Problem& given, const Settings& settings);

/// One object, on one line.
std::string facts_json(const ProblemFile& file, const Facts& facts);

}  // namespace chorda
