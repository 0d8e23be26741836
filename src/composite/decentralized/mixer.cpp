#include "composite/decentralized/mixer.hpp"

#include <algorithm>
#include <utility>

namespace chorda::decentralized {

Mixer::Mixer(const Network& network, Weights weights, Index seed, Communicator& ranks)
    : network_(network), weights_(weights), seed_(seed), ranks_(ranks) {
    const Indices hosts = hosts_of(network, ranks.size());
    const auto is_ours = [&](Index node) { return hosts[node] == ranks.rank(); };
    Indices slot(network.nodes, -1);
    for (Index node = 0; node < network.nodes; ++node) {
        if (is_ours(node)) slot[node] = hosted_++;
    }
    Index slots = hosted_;
    Indices degree(network.nodes, 0);
    for (const auto& [from, to] : network.links) {
        if (is_ours(to) && slot[from] < 0) slot[from] = slots++;
        if (is_ours(from) && slot[to] < 0) slot[to] = slots++;
        largest_degree_ = std::max({largest_degree_, ++degree[from], ++degree[to]});
    }
    std::ranges::replace(slot, Index{-1}, slots);
    degree_.resize(slots + 1);

    const auto note_crossing = [&](Index from, Index to) {
        if (is_ours(from) == is_ours(to)) return;
        (is_ours(from) ? out_ : in_)
            .crossings.push_back({hosts[is_ours(from) ? to : from], from, slot[from], length(watched_)});
    };
    for (Index link = 0; link < length(network.links); ++link) {
        const auto [from, to] = network.links[link];
        if (slot[from] == slots && slot[to] == slots) continue;
        note_crossing(from, to);
        if (!network.directed) note_crossing(to, from);
        watched_.push_back({link, slot[from], slot[to], true});
    }
    const auto by_rank_and_node = [](const Crossing& crossing) { return std::pair(crossing.rank, crossing.node); };
    std::ranges::sort(out_.crossings, {}, by_rank_and_node);
    std::ranges::sort(in_.crossings, {}, by_rank_and_node);
    take_links(0);
}

void Mixer::set_step(Index step) {
    if (varies(network_)) take_links(step);
}

void Mixer::take_links(Index step) {
    std::ranges::fill(degree_, 0);
    for (Watched& watched : watched_) {
        watched.is_up = link_is_up(network_, seed_, step, watched.link);
        if (!watched.is_up) continue;
        ++degree_[watched.from];
        if (!network_.directed) ++degree_[watched.to];
    }
    terms_.clear();
    for (const auto& [link, from, to, is_up] : watched_) {
        if (is_up && to < hosted_) terms_.push_back({to, from, weight(from, to)});
        if (is_up && from < hosted_ && !network_.directed) terms_.push_back({from, to, weight(to, from)});
    }
    plan(out_);
    plan(in_);
}

// Both ends list the same nodes in the same order, each once.
void Mixer::plan(Route& route) const {
    route.slots.clear();
    route.ends.clear();
    for (const Crossing& crossing : route.crossings) {
        if (!watched_[crossing.watched].is_up) continue;
        if (route.ends.empty() || route.ends.back().first != crossing.rank) {
            route.ends.emplace_back(crossing.rank, 0);
        } else if (route.slots.back() == crossing.slot) {
            continue;
        }
        route.slots.push_back(crossing.slot);
        route.ends.back().second = length(route.slots);
    }
}

double Mixer::weight(Index from, Index to) const {
    if (weights_ == Weights::push) return 1 / static_cast<double>(degree_[from] + 1);
    if (weights_ == Weights::laplacian) return laplacian_weight();
    const auto larger = static_cast<double>(std::max(degree_[from], degree_[to]));
    return 1 / (weights_ == Weights::lazy ? 2 * larger : 1 + larger);
}

double Mixer::eigenvalue_bound() const {
    return weights_ == Weights::metropolis ? 1 - 1 / static_cast<double>(largest_degree_ + 1) : 0.5;
}

void Mixer::load(ConstSpan field, Index offset) {
    table_.resize(width_ * length(degree_));
    const Index own = length(field) / hosted_;
    for (Index i = 0; i < hosted_; ++i) {
        for (Index k = 0; k < own; ++k) table_[i * width_ + offset + k] = field[i * own + k];
    }
}

void Mixer::exchange() {
    const auto list = [&](Route& route, auto& messages) {
        route.values.resize(width_ * length(route.slots));
        messages.clear();
        Index first = 0;
        for (const auto& [rank, end] : route.ends) {
            const Span part = Span(route.values).subspan(first * width_, (end - first) * width_);
            messages.push_back({rank, std::as_writable_bytes(part)});
            first = end;
        }
    };
    list(out_, sends_);
    list(in_, receives_);
    for (Index k = 0; k < length(out_.slots); ++k) {
        std::copy_n(&table_[out_.slots[k] * width_], width_, &out_.values[k * width_]);
    }
    ranks_.exchange(sends_, receives_);
    for (Index k = 0; k < length(in_.slots); ++k) {
        std::copy_n(&in_.values[k * width_], width_, &table_[in_.slots[k] * width_]);
    }
}

void Mixer::add_differences(Span field, Index offset, double factor) const {
    const Index own = length(field) / hosted_;
    const double* values = &table_[offset];
    for (const auto& [to, from, weight] : terms_) {
        for (Index k = 0; k < own; ++k) {
            field[to * own + k] += factor * weight * (values[to * width_ + k] - values[from * width_ + k]);
        }
    }
}

// A node keeps a part too, which Assumption 6 of the paper leaves out.
void Mixer::receive_pushed(Span field, Index offset) const {
    const Index own = length(field) / hosted_;
    for (Index i = 0; i < hosted_; ++i) {
        const double kept = weight(i, i);
        for (Index k = 0; k < own; ++k) field[i * own + k] *= kept;
    }
    for (const auto& [to, from, weight] : terms_) {
        for (Index k = 0; k < own; ++k) field[to * own + k] += weight * table_[from * width_ + offset + k];
    }
}

void Mixer::mix(std::initializer_list<Span> fields) {
    if (hosted_ == 0) return;
    const auto for_each_field = [&](const auto& visit) {
        Index offset = 0;
        for (const Span field : fields) visit(field, std::exchange(offset, offset + length(field) / hosted_));
    };
    width_ = 0;
    for (const Span field : fields) width_ += length(field) / hosted_;
    for_each_field([&](Span field, Index offset) { load(field, offset); });
    exchange();
    for_each_field([&](Span field, Index offset) {
        weights_ == Weights::push ? receive_pushed(field, offset) : add_differences(field, offset, -1);
    });
}

void Mixer::disagreement(ConstSpan field, Vector& result) {
    result.assign(field.size(), 0.0);
    if (hosted_ == 0) return;
    width_ = length(field) / hosted_;
    load(field, 0);
    exchange();
    add_differences(result, 0, 1);
}

}  // namespace chorda::decentralized
