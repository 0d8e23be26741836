#pragma once

#include "network/halo.hpp"

namespace chorda {

/// How one rank's part of a problem joins the others'. Each number of A, b, c and P is on one rank. A part has its own
/// rows, and the columns that its numbers touch; c is zero at a ghost column, and x is known there.
struct Subdomain {
    Communicator* ranks = &one_rank();
    Halo rows;  ///< the ghosts are rows that this rank's cliques copy
    Halo columns;
    Indices column_numbers;  ///< in the whole problem

    /// PSD blocks with rows on several ranks are numbered. This has the number of each of the part's cones, or -1.
    Indices split_block;
    Index split_blocks = 0;

    /// Of a problem that is whole. Nothing ever writes to it.
    static Subdomain& whole() {
        static Subdomain subdomain;
        return subdomain;
    }

    /// Of a vector that is zero at its ghosts, from the norm of this rank's part.
    double norm(double own_norm) const {
        norms_over(*ranks, Span(&own_norm, 1));
        return own_norm;
    }
};

}  // namespace chorda
