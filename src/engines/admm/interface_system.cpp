#include "engines/admm/interface_system.hpp"

#include <algorithm>

#include "linalg/vector_ops.hpp"
#include "network/packet.hpp"

namespace chorda {

void InterfaceSystem::factor(const Term& term) {
    std::vector<Term> terms;
    for (Packet& packet : gather(ranks_, Packet().put(term))) terms.push_back(packet.next<Term>());
    if (!ranks_.is_root()) return;
    assemble(terms);

    buffers_.clear();
    receives_.clear();
    sends_.clear();
    for (const Indices& places : places_) buffers_.emplace_back(places.size());
    for (Index rank = 1; rank < ranks_.size(); ++rank) {
        if (buffers_[rank].empty()) continue;
        receives_.push_back({rank, std::as_writable_bytes(Span(buffers_[rank]))});
        sends_.push_back({rank, std::as_bytes(Span(buffers_[rank]))});
    }
}

void InterfaceSystem::assemble(const std::vector<Term>& terms) {
    Indices columns;
    for (const Term& term : terms) columns.insert(columns.end(), term.columns.begin(), term.columns.end());
    sort_unique(columns);

    std::vector<Triplet> p;
    std::vector<Triplet> a;
    places_.clear();
    weight_.clear();
    for (const Term& term : terms) {
        Indices& places = places_.emplace_back();
        for (const Index column : term.columns)
            places.push_back(std::ranges::lower_bound(columns, column) - columns.begin());
        for (const auto& [i, j, value] : term.p)
            p.push_back({std::min(places[i], places[j]), std::max(places[i], places[j]), value});
        for (const auto& [i, j, value] : term.a) a.push_back({length(weight_) + i, places[j], value});
        weight_.insert(weight_.end(), term.weight.begin(), term.weight.end());
    }
    SparseMatrix new_p = SparseMatrix::from_triplets(length(columns), length(columns), p);
    SparseMatrix new_a = SparseMatrix::from_triplets(length(weight_), length(columns), a);
    const bool known = solver_ && new_p.same_pattern(p_) && new_a.same_pattern(a_);
    p_ = std::move(new_p);
    a_ = std::move(new_a);
    rhs_.resize(columns.size());
    x_.resize(columns.size());
    if (columns.empty()) return;
    if (!known) solver_ = NormalEquations::create({p_, a_, weight_, epsilon_}, choice_);
    solver_->factor();
}

void InterfaceSystem::solve(Span values, double allowed) {
    if (!ranks_.is_root()) {
        if (values.empty()) return;
        send(ranks_, values, 0);
        return receive(ranks_, values, 0);
    }
    if (!solver_) return;
    copy(values, buffers_[0]);
    ranks_.exchange({}, receives_);
    fill(rhs_, 0);
    for (Index rank = 0; rank < ranks_.size(); ++rank) {
        for (Index k = 0; k < length(places_[rank]); ++k) rhs_[places_[rank][k]] += buffers_[rank][k];
    }
    solver_->solve(rhs_, x_, allowed);
    for (Index rank = 0; rank < ranks_.size(); ++rank) {
        for (Index k = 0; k < length(places_[rank]); ++k) buffers_[rank][k] = x_[places_[rank][k]];
    }
    ranks_.exchange(sends_, {});
    copy(buffers_[0], values);
}

}  // namespace chorda
