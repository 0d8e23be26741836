#include "engines/low_rank/interface_rows.hpp"

#include <algorithm>

#include "base/fingerprint.hpp"
#include "engines/low_rank/factor_kernels.hpp"

namespace chorda {
namespace {

constexpr int most_shared_colours = 64;  // beyond them, each round makes a colour of its own

// In each round, a row takes the least colour that is free if it ranks above all its neighbours that have none (Jones
// and Plassmann, "A parallel graph coloring heuristic").
Indices colour_interface(const SparseMatrix& cost, const SharedRows& shared, const Indices& slot, const Halo& halo) {
    const std::vector<SharedRows::Row>& rows = shared.interface;
    const auto priority = [&](Index k) { return mix_bits(static_cast<std::uint64_t>(rows[k].number)); };
    Indices colour(rows.size(), -1);
    for (Index round = 0; on_any(halo.ranks(), std::ranges::count(colour, -1) > 0); ++round) {
        std::vector<std::uint64_t> seen(2 * rows.size(), 0);  // the neighbours' colours, and whether to wait
        for (Index k = 0; k < length(rows); ++k) {
            for (Index entry = cost.start[rows[k].place]; colour[k] < 0 && entry < cost.start[rows[k].place + 1];
                 ++entry) {
                const Index other = slot[cost.row[entry]];
                if (other < 0) continue;
                if (colour[other] < 0 && priority(other) > priority(k)) seen[2 * k + 1] = 1;
                if (colour[other] >= 0 && colour[other] < most_shared_colours)
                    seen[2 * k] |= std::uint64_t{1} << colour[other];
            }
        }
        halo.combine(seen, std::bit_or(), 2);
        for (Index k = 0; k < length(rows); ++k) {
            const Index least = std::countr_one(seen[2 * k]);
            if (colour[k] < 0 && seen[2 * k + 1] == 0) colour[k] = least < most_shared_colours ? least : least + round;
        }
    }
    return colour;
}

}  // namespace

InterfaceRows::InterfaceRows(const SparseMatrix& cost, const SharedRows& shared) : cost_(cost) {
    Communicator& ranks = shared.halo.ranks();
    Indices slot;
    if (!shared.interface.empty()) {
        marks_.assign(cost.columns, 0);
        slot.assign(cost.columns, -1);
    }
    for (Index k = 0; k < length(shared.interface); ++k) {
        marks_[shared.interface[k].place] = 1;
        slot[shared.interface[k].place] = k;
    }
    Halo halo(ranks);
    halo.append(shared.halo, [&](Index row) { return slot[row]; });
    const Indices colour = colour_interface(cost, shared, slot, halo);
    Indices place(colour.size());
    for (Index k = 0; k < length(colour); ++k) {
        colours_.resize(std::max(length(colours_), colour[k] + 1), {{}, Halo(ranks)});
        place[k] = length(colours_[colour[k]].rows);
        colours_[colour[k]].rows.push_back(shared.interface[k].place);
    }
    for (Index wanted = 0; wanted < length(colours_); ++wanted)
        colours_[wanted].halo.append(halo, [&](Index k) { return colour[k] == wanted ? place[k] : -1; });
    std::erase_if(colours_, [](const Colour& one) { return one.rows.empty(); });
}

// A ghost's image is left zero, and the kernels leave such a row alone.
void InterfaceRows::find_images(const Colour& colour, const Panel& factor) {
    const Index count = length(colour.rows);
    pairs_.reshape(2 * count, factor.width);
    links_ = SparseMatrix(2 * count, 2 * count);
    const Span images = entries_of(pairs_).subspan(count * factor.width);
    fill(images, 0);
    for (Index k = 0; k < count; ++k) {
        const Index i = colour.rows[k];
        std::copy_n(factor.row(i), factor.width, pairs_.row(k));
        double diagonal = 0;
        for (Index entry = cost_.start[i]; entry < cost_.start[i + 1]; ++entry) {
            const Index other = cost_.row[entry];
            other == i ? void(diagonal = cost_.value[entry])
                       : add_scaled(images.subspan(k * factor.width, factor.width), cost_.value[entry],
                                    {factor.row(other), factor.row(other + 1)});
        }
        links_.row.insert(links_.row.end(), {k, count + k});
        links_.value.insert(links_.value.end(), {diagonal, 1});
    }
    for (Index k = 0; k <= 2 * count; ++k) links_.start[k] = 2 * std::min(k, count);
    colour.halo.collect(images, factor.width);
}

void InterfaceRows::relax(double overshoot, Panel& factor) {
    for (const Colour& colour : colours_) {
        find_images(colour, factor);
        Vertices run(colour.rows.size());
        std::iota(run.begin(), run.end(), 0);
        relax_rows(links_, run, overshoot, pairs_);
        colour.halo.spread(entries_of(pairs_), factor.width);
        for (Index k = 0; k < length(run); ++k) std::copy_n(pairs_.row(k), factor.width, factor.row(colour.rows[k]));
    }
}

double InterfaceRows::measure(const Panel& factor, Span row_products) {
    double squares = 0;
    for (const Colour& colour : colours_) {
        find_images(colour, factor);
        Vector products(pairs_.rows);
        squares += measure_unit_rows(links_, pairs_, {}, products);
        for (Index k = 0; k < length(colour.rows); ++k) row_products[colour.rows[k]] = products[k];
    }
    return squares;
}

}  // namespace chorda
