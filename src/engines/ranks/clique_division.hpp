#pragma once

#include "problem/parts/division.hpp"

namespace chorda {

/// Cuts a walk through the clique trees of a whole layout into runs of equal predicted cost, where few entries cross.
/// The cliques are those of one process, whatever the number of ranks.
struct CliqueDivision {
    CliqueDivision(const Layout& layout, Index ranks);

    Division division;  ///< without any rank's cliques

    // Per rank.
    std::vector<std::map<Index, Division::Cliques>> cliques;
    std::vector<Indices> first_copies;  ///< of each of those, among the copies of the whole
};

}  // namespace chorda
