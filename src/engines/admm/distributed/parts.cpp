#include "engines/admm/distributed/parts.hpp"

#include <algorithm>

#include "base/memory.hpp"
#include "linalg/vector_ops.hpp"
#include "transform/stored_blocks.hpp"

namespace chorda {
namespace {

Vector pick(ConstSpan whole, const Ownership::Numbers& numbers) {
    Vector part(numbers.size());
    std::ranges::transform(numbers, part.begin(), [&](Index i) { return whole[i]; });
    return part;
}

// The first rank that has a row in the column. Columns with no row are spread evenly.
std::vector<std::int32_t> column_owners(const SparseMatrix& a, const Ownership& rows, Index ranks) {
    std::vector<std::int32_t> owners(a.columns);
    for (Index j = 0; j < a.columns; ++j)
        owners[j] =
            static_cast<std::int32_t>(a.count_in(j) > 0 ? rows.owner(a.row[a.start[j]]) : j * ranks / a.columns);
    return owners;
}

}  // namespace

Vector Holding::of_copies(ConstSpan whole) const {
    Vector part;
    for (const Piece& piece : pieces)
        part.insert(part.end(), whole.begin() + piece.first, whole.begin() + piece.first + piece.size);
    return part;
}

Packet Holding::of_point(const Point& whole) const {
    return std::move(Packet().put(pick(whole.x, columns), pick(whole.y, rows), pick(whole.s, rows)));
}

Vector Holding::of_state(ConstSpan whole, Index all_copies, bool with_tau) const {
    Vector part = of_copies(whole);
    for (Index k = 0; k < length(columns); ++k) part.push_back(k < own_columns ? whole[all_copies + columns[k]] : 0);
    part.push_back(with_tau ? whole.back() : 0);
    return part;
}

void Holding::join_point(Packet part, Point& whole) const {
    Vector values;
    part.take(values);
    for (Index k = 0; k < own_columns; ++k) whole.x[columns[k]] = values[k];
    for (Vector* target : {&whole.y, &whole.s}) {
        part.take(values);
        for (Index k = 0; k < length(rows); ++k) (*target)[rows[k]] = values[k];
    }
}

void Holding::join_state(ConstSpan part, Index all_copies, Span whole) const {
    for (const Piece& piece : pieces) {
        copy(part.first(piece.size), whole.subspan(piece.first));
        part = part.subspan(piece.size);
    }
    for (Index k = 0; k < own_columns; ++k) whole[all_copies + columns[k]] = part[k];
    whole.back() += part.back();
}

PartMaker::PartMaker(const Problem& problem, Index ranks, Units units)
    : problem_(problem),
      scaling_(first_admm_scaling(problem, units)),
      copies_(problem.layout),
      partition_(split_by_cost(problem, copies_, ranks)),
      rows_(std::move(partition_.row_owner), ranks),
      columns_(column_owners(problem.a, rows_, ranks), ranks),
      a_(ranks),
      p_(ranks),
      split_block_(problem.layout->count(), -1) {
    for (Index rank = 0; rank < ranks; ++rank) {
        for (const Piece& piece : partition_.pieces[rank]) {
            for (Index k = piece.first; k < piece.first + piece.size; ++k) rows_.need(rank, copies_.source()[k]);
        }
    }
    problem.a.for_each([&](Index i, Index j, double value) {
        a_[rows_.owner(i)].push_back({i, j, value});
        columns_.need(rows_.owner(i), j);
    });
    problem.p.for_each([&](Index i, Index j, double value) {
        p_[columns_.owner(j)].push_back({i, j, value});
        columns_.need(columns_.owner(j), i);
    });
    rows_.settle();
    columns_.settle();

    const Layout& layout = *problem.layout;
    for (Index k = 0; k < layout.count(); ++k) {
        bool split = false;
        for (Index i = layout.first_row(k) + 1; layout.tree(k) != nullptr && i < layout.first_row(k + 1); ++i)
            split = split || rows_.owner(i) != rows_.owner(i - 1);
        if (split) split_block_[k] = split_blocks_++;
    }
}

Holding PartMaker::holding(Index rank) const {
    return {partition_.pieces[rank], rows_.own(rank), columns_.own_and_ghosts(rank), length(columns_.own(rank))};
}

// First the cones that the rank projects on. Then how many of its rows each cone of the whole has, for the residuals.
void PartMaker::pack_cones(Index rank, Packet& packet) const {
    std::vector<std::uint32_t> source;
    std::vector<Cone> cones;
    for (const Piece& piece : partition_.pieces[rank]) {
        cones.emplace_back(copies_.cones()[piece.cone]).size = piece.size;
        for (Index k = piece.first; k < piece.first + piece.size; ++k)
            source.push_back(rows_.place(rank, copies_.source()[k]));
    }
    std::vector<ConeKind> kinds;
    Indices sizes;
    Indices split_block;
    Index end = 0;
    for (const Index row : rows_.own(rank)) {
        if (row >= end) {
            const Index k = problem_.layout->cone_of(row);
            end = problem_.layout->first_row(k + 1);
            kinds.push_back(problem_.layout->cone(k).kind);
            sizes.push_back(0);
            split_block.push_back(split_block_[k]);
        }
        ++sizes.back();
    }
    packet.put(cones, source, kinds, sizes, split_block, split_blocks_);
}

Packet PartMaker::pack(Index rank) const {
    std::vector<Triplet> a = a_[rank];
    for (Triplet& entry : a) entry = {rows_.place(rank, entry.row), columns_.place(rank, entry.column), entry.value};
    std::vector<Triplet> p = p_[rank];
    for (Triplet& entry : p) {
        const Index i = columns_.place(rank, entry.row);
        const Index j = columns_.place(rank, entry.column);
        entry = {std::min(i, j), std::max(i, j), entry.value};
    }
    const Ownership::Numbers columns = columns_.own_and_ghosts(rank);
    Vector c = pick(problem_.c, columns_.own(rank));
    c.resize(columns.size(), 0.0);

    Packet packet;
    packet.put(rows_.plan(rank), columns_.plan(rank), Indices(columns.begin(), columns.end()));
    pack_cones(rank, packet);
    packet.put(a, p, pick(problem_.b, rows_.own(rank)), c, problem_.constant);
    packet.put(pick(scaling_.row, rows_.own(rank)), pick(scaling_.column, columns), scaling_.primal, scaling_.dual,
               scaling_.refitted, scaling_.has_far_bounds);
    return packet;
}

Admm::Part PartMaker::unpack(Packet& packet, Communicator& ranks, Subdomain& subdomain) {
    subdomain.ranks = &ranks;
    subdomain.rows = {ranks, packet.next<Halo::Plan>()};
    subdomain.columns = {ranks, packet.next<Halo::Plan>()};
    std::vector<Cone> cones;
    std::vector<std::uint32_t> source;
    std::vector<ConeKind> kinds;
    Indices sizes;
    packet.take(subdomain.column_numbers, cones, source, kinds, sizes, subdomain.split_block, subdomain.split_blocks);
    std::vector<Cone> runs_of_rows(kinds.size());
    for (Index k = 0; k < length(kinds); ++k) runs_of_rows[k] = {kinds[k], sizes[k]};

    Problem problem;
    Scaling scaling;
    std::vector<Triplet> a;
    std::vector<Triplet> p;
    packet.take(a, p, problem.b, problem.c, problem.constant);
    packet.take(scaling.row, scaling.column, scaling.primal, scaling.dual, scaling.refitted, scaling.has_far_bounds);
    require_memory(admm_bytes(length(source), problem.rows()), "this rank's part of the problem");
    problem.a = SparseMatrix::from_triplets(problem.rows(), problem.variables(), a);
    problem.p = SparseMatrix::from_triplets(problem.variables(), problem.variables(), p);
    problem.layout = make_layout(std::move(runs_of_rows));
    CliqueCopies copies(std::move(cones), std::move(source), problem.rows(), subdomain);
    Pipeline stages(problem, {store_in(problem.layout), scale_by([scaling](const Problem&) { return scaling; })});
    return {std::move(stages), std::move(copies), &subdomain};
}

}  // namespace chorda
