#pragma once

#include "engines/admm/distributed/ownership.hpp"
#include "engines/admm/distributed/partition.hpp"
#include "engines/admm/engine.hpp"
#include "network/packet.hpp"

namespace chorda {

/// Where one rank's part lies in the whole. The root keeps these, to divide and to join points and states.
struct Holding {
    std::vector<Piece> pieces;
    Ownership::Numbers rows;
    Ownership::Numbers columns;  ///< its own, then its ghosts
    Index own_columns = 0;

    Vector of_copies(ConstSpan whole) const;
    Packet of_point(const Point& whole) const;
    Vector of_state(ConstSpan whole, Index all_copies, bool with_tau) const;

    void join_point(Packet part, Point& whole) const;
    void join_state(ConstSpan part, Index all_copies, Span whole) const;
};

/// Cuts a problem, in the layout of ADMM's cliques, into a part per rank. It is needed only for the set-up.
class PartMaker {
public:
    PartMaker(const Problem& problem, Index ranks, Units units);

    Holding holding(Index rank) const;
    Packet pack(Index rank) const;

    /// Every rank calls it. The part refers to `subdomain`.
    static Admm::Part unpack(Packet& packet, Communicator& ranks, Subdomain& subdomain);

private:
    void pack_cones(Index rank, Packet& packet) const;

    const Problem& problem_;
    Scaling scaling_;
    CliqueCopies copies_;
    Partition partition_;
    Ownership rows_;
    Ownership columns_;
    std::vector<std::vector<Triplet>> a_;  // per rank
    std::vector<std::vector<Triplet>> p_;
    Indices split_block_;  // as in Subdomain, for the cones of the whole
    Index split_blocks_ = 0;
};

}  // namespace chorda
