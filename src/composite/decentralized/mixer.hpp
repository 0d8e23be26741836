#pragma once

#include <initializer_list>

#include "composite/decentralized/network.hpp"

namespace chorda::decentralized {

/// The first three give a symmetric, doubly stochastic matrix. With `push` a node splits its value evenly among itself
/// and those that it can reach, which gives a column stochastic one.
enum class Weights { lazy, metropolis, laplacian, push };

/// Products with a network's mixing matrix, for the nodes of one rank.
///
/// A field holds equally many values for each of these nodes, in ascending order. A product sends one message to each
/// rank that hosts a neighbour. Its sums run in the order of the links, so no bit depends on where the nodes are.
class Mixer {
public:
    /// The network must outlive it.
    Mixer(const Network& network, Weights weights, Index seed, Communicator& ranks);

    /// Takes the links that are up at this step.
    void set_step(Index step);

    /// Replaces each field by its product with the matrix.
    void mix(std::initializer_list<Span> fields);

    /// (I - W) field, for a symmetric W. It is exactly zero where neighbours agree, so that its sums do not drift.
    void disagreement(ConstSpan field, Vector& result);

    Index degree(Index hosted) const { return degree_[hosted]; }
    double laplacian_weight() const { return 0.5 / static_cast<double>(largest_degree_); }

    /// A bound above the eigenvalues of (I - W)/2, by Gershgorin's discs.
    double eigenvalue_bound() const;

private:
    // Slots number this rank's nodes, then their neighbours elsewhere, and last one for all other nodes.

    /// A link that touches one of our nodes or counts in a neighbour's degree.
    struct Watched {
        Index link;
        Index from;
        Index to;
        bool is_up;
    };

    /// A value that crosses to or from another rank while a link is up.
    struct Crossing {
        Index rank;
        Index node;
        Index slot;
        Index watched;
    };

    struct Route {
        std::vector<Crossing> crossings;
        Indices slots;                              // of this step's values, by rank
        std::vector<std::pair<Index, Index>> ends;  // each rank, and where its slots end
        Vector values;
    };

    struct Term {
        Index to;
        Index from;
        double weight;
    };

    void take_links(Index step);
    void plan(Route& route) const;
    double weight(Index from, Index to) const;
    void load(ConstSpan field, Index offset);
    void exchange();
    void add_differences(Span field, Index offset, double factor) const;
    void receive_pushed(Span field, Index offset) const;

    const Network& network_;
    Weights weights_;
    Index seed_;
    Communicator& ranks_;
    Index hosted_ = 0;
    Index largest_degree_ = 1;
    std::vector<Watched> watched_;
    Indices degree_;  // by slot; in a directed network, of the links that leave
    std::vector<Term> terms_;
    Route out_;
    Route in_;
    Index width_ = 0;
    Vector table_;  // `width_` values for each slot
    std::vector<Communicator::Send> sends_;
    std::vector<Communicator::Receive> receives_;
};

}  // namespace chorda::decentralized
