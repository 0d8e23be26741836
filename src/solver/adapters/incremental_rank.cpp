#include "solver/adapters/incremental_rank.hpp"

#include <algorithm>

#include "network/packet.hpp"

namespace chorda {
namespace {

enum RingCommand : Index { take_rows = 1, begin_method, take_step, give_multipliers };

Index nonzero_count(const SparseMatrix& matrix) { return matrix.nonzeros() - std::ranges::count(matrix.value, 0.0); }

/// Cuts runs of whole blocks out of a problem.
class Dealer {
public:
    explicit Dealer(const ConicRows& whole)
        : whole_(whole), by_rows_(transpose(whole.a)), cone_starts_{length(whole.b)} {
        for (auto cone = whole.cones.rbegin(); cone != whole.cones.rend(); ++cone) {
            cone_starts_.push_back(cone_starts_.back() - cone->size);
        }
        std::ranges::reverse(cone_starts_);
        Indices entries_before{0};
        for (Index row = 0; row < by_rows_.columns; ++row) {
            const ConstSpan values = by_rows_.values_in(row);
            entries_before.push_back(entries_before.back() + length(values) - std::ranges::count(values, 0.0));
        }
        const Index each = composite::block_work(composite::usual_block, nonzero_count(whole.p), length(whole.c));
        starts_ = composite::even_block_starts(entries_before, cone_starts_,
                                               (entries_before.back() + by_rows_.columns) / each);
        starts_.push_back(by_rows_.columns);
    }

    ConicRows part(Index rank, Index ranks) const {
        const Index blocks = length(starts_) - 1;
        const Index first_block = part_start(blocks, rank, ranks);
        const Index last_block = part_start(blocks, rank + 1, ranks);
        const Index first = starts_[first_block];
        const Index last = starts_[last_block];
        ConicRows own{whole_.c, whole_.p, whole_.lower, whole_.upper, rows_between(first, last)};
        own.b.assign(whole_.b.begin() + first, whole_.b.begin() + last);
        own.equalities = std::clamp(whole_.equalities, first, last) - first;
        const auto cone_at = [&](Index row) {
            return whole_.cones.begin() + (std::ranges::lower_bound(cone_starts_, row) - cone_starts_.begin());
        };
        own.cones.assign(cone_at(first), cone_at(last));
        for (Index block = first_block; block < last_block; ++block) own.block_starts.push_back(starts_[block] - first);
        return own;
    }

private:
    SparseMatrix rows_between(Index first, Index last) const {
        SparseMatrix part(by_rows_.rows, last - first);
        const Index offset = by_rows_.start[first];
        for (Index row = first; row <= last; ++row) part.start[row - first] = by_rows_.start[row] - offset;
        part.row.assign(by_rows_.row.begin() + offset, by_rows_.row.begin() + by_rows_.start[last]);
        part.value.assign(by_rows_.value.begin() + offset, by_rows_.value.begin() + by_rows_.start[last]);
        return transpose(part);
    }

    const ConicRows& whole_;
    SparseMatrix by_rows_;
    Indices cone_starts_;
    Indices starts_;
};

}  // namespace

void IncrementalRank::deal(ConicRows whole, const Settings& settings) {
    method_.reset();
    static_cast<composite::Options&>(options_) = composite::options_of(settings);
    options_.tolerance = settings.tolerance.value_or(composite::IncrementalOptions().tolerance);
    if (ranks().size() == 1) return take(std::move(whole));
    send_command(ranks(), take_rows);
    const Dealer dealer(whole);
    for (Index rank = 1; rank < ranks().size(); ++rank) {
        Packet()
            .put(options_.method, options_.tolerance, options_.seed, options_.preset, dealer.part(rank, ranks().size()))
            .send(ranks(), rank);
    }
    take(dealer.part(0, ranks().size()));
}

void IncrementalRank::take(ConicRows rows) {
    using composite::sparse_operator;
    method_.reset();
    problem_ = {.size = length(rows.c),
                .c = std::move(rows.c),
                .p = rows.p.nonzeros() == 0 ? nullptr : sparse_operator(std::move(rows.p)),
                .a = rows.a.rows == 0 ? nullptr : sparse_operator(std::move(rows.a)),
                .b = std::move(rows.b),
                .equalities = rows.equalities,
                .domain = composite::box(std::move(rows.lower), std::move(rows.upper)),
                .block_starts = std::move(rows.block_starts)};
    for (Cone& cone : rows.cones) problem_.cones.push_back(composite::cone_set(std::move(cone)));
}

void IncrementalRank::begin(const Vector& start) {
    send_command(ranks(), begin_method);
    problem_.start = start;
    make_method();
}

void IncrementalRank::make_method() {
    broadcast_resizing(ranks(), problem_.start);
    method_ = composite::make_named(problem_, options_);
}

void IncrementalRank::step() {
    send_command(ranks(), take_step);
    method_->step();
}

void IncrementalRank::answer(Vector& x, Vector& y) {
    send_command(ranks(), give_multipliers);
    collect(x, y);
}

void IncrementalRank::collect(Vector& x, Vector& y) {
    method_->answer(x, y);
    if (!ranks().is_root()) return Packet().put(y).send(ranks(), 0);
    for (Index rank = 1; rank < ranks().size(); ++rank) {
        const auto more = Packet::receive(ranks(), rank).next<Vector>();
        y.insert(y.end(), more.begin(), more.end());
    }
}

void IncrementalRank::execute(Index command) {
    if (command == take_rows) {
        Packet packet = Packet::receive(ranks(), 0);
        packet.take(options_.method, options_.tolerance, options_.seed, options_.preset);
        take(packet.next<ConicRows>());
    } else if (command == begin_method) {
        make_method();
    } else if (command == take_step) {
        method_->step();
    } else {
        Vector x;
        Vector y;
        collect(x, y);
    }
}

}  // namespace chorda
