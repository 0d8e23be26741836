#include "composite/incremental/ring.hpp"

namespace chorda::composite {

Ring::Ring(Communicator& ranks, Index own_blocks) : ranks_(&ranks) {
    Vector counts(ranks.size(), 0.0);
    counts[ranks.rank()] = static_cast<double>(own_blocks);
    sum_over(ranks, counts);
    for (Index rank = 0; rank < ranks.size(); ++rank) {
        if (rank == ranks.rank()) first_block_ = blocks_;
        if (counts[rank] == 0) continue;
        blocks_ += static_cast<Index>(counts[rank]);
        ++members_;
        last_ = rank;
        if (own_blocks > 0 && rank < ranks.rank()) before_ = rank;
        if (own_blocks > 0 && rank > ranks.rank() && after_ < 0) after_ = rank;
    }
}

}  // namespace chorda::composite
