#include <algorithm>

#include "chordal/clique_tree.hpp"
#include "problem/clique_copies.hpp"
#include "transform/stages.hpp"

namespace chorda {
namespace {

// Cliques of one vertex are inequalities, and neighbouring ones make one cone.
std::vector<Cone> join_inequalities(const std::vector<Cone>& cones) {
    std::vector<Cone> joined;
    for (const Cone& cone : cones) {
        const bool scalar = cone.is_nonnegative() || cone.order == 1;
        if (cone.size == 0) continue;
        if (scalar && !joined.empty() && joined.back().is_nonnegative()) {
            joined.back().size += cone.size;
        } else {
            joined.push_back(scalar ? Cone::nonnegative(cone.size) : cone);
        }
    }
    return joined;
}

class CliqueSplit : public Transform {
public:
    explicit CliqueSplit(const Problem& source)
        : layout_(source.layout), variables_(source.variables()), copies_(layout_), home_(layout_->rows()) {
        find_overlaps();
        const LayoutPtr layout = make_layout(join_inequalities(copies_.cones()), {}, link_ranks(source));
        Problem& split = result_ = source.with_rows({}, Vector(copies_.size(), 0.0), layout);
        for (Index i = 0; i < source.rows(); ++i) split.b[home_[i]] = source.b[i];
        std::vector<Triplet> entries;
        entries.reserve(source.a.nonzeros() + 2 * overlaps_.size());
        source.a.for_each([&](Index i, Index j, double value) { entries.push_back({home_[i], j, value}); });
        for (const auto& [copy, above] : overlaps_) {
            entries.push_back({copy, split.variables(), 1});
            entries.push_back({above, split.variables(), -1});
            split.c.push_back(0);
        }
        for (const auto& [copy, sign] : links_) {
            entries.push_back({copy, split.variables(), sign});
            split.c.push_back(0);
        }
        split.a = SparseMatrix::from_triplets(split.rows(), split.variables(), entries);
        split.p.rows = split.p.columns = split.variables();
        split.p.start.resize(split.variables() + 1, source.p.nonzeros());
    }

    Point forward(Point point) const override {
        Point reduced{std::move(point.x), Vector(copies_.size()), copies_.split(std::move(point.s)), result_.layout};
        for (Index copy = 0; copy < copies_.size(); ++copy) reduced.y[copy] = point.y[copies_.source()[copy]];
        // Children come first, so each new variable can pass all that its clique lacks up to the parent.
        Vector lack = reduced.s;
        for (const auto& [copy, above] : overlaps_) {
            reduced.x.push_back(-lack[copy]);
            lack[above] += lack[copy];
        }
        for (const auto& [copy, sign] : links_) reduced.x.push_back(sign > 0 ? -lack[copy] : 0);
        result_.column_halo().spread(reduced.x);
        return reduced;
    }

    Point backward(Point split, PointKind /*kind*/) const override {
        Point point{std::move(split.x), Vector(layout_->rows()), {}, layout_};
        point.x.resize(variables_);
        copies_.sum(split.s, point.s);
        for (Index i = 0; i < layout_->rows(); ++i) point.y[i] = split.y[home_[i]];
        layout_->row_halo().spread(point.y);
        return point;
    }

private:
    // The highest copy of a ghost row overlaps the owner's, by a new variable that both ranks have.
    std::shared_ptr<const Subdomain> link_ranks(const Problem& source) {
        if (!source.is_part()) return nullptr;
        auto subdomain = std::make_shared<Subdomain>();
        subdomain->columns = source.column_halo();
        for (const bool is_below : {true, false}) {
            for (const Halo::Link& link : is_below ? source.row_halo().owners() : source.row_halo().readers()) {
                for (const Index row : link.entries) {
                    subdomain->columns.append_pair(variables_ + length(overlaps_) + length(links_), link.rank,
                                                   !is_below);
                    links_.emplace_back(home_[row], is_below ? 1 : -1);
                }
            }
        }
        return subdomain;
    }

    void find_overlaps() {
        for (Index copy = 0; copy < copies_.size(); ++copy) home_[copies_.source()[copy]] = copy;
        Index next = 0;
        for (Index k = 0; k < layout_->count(); ++k) {
            const CliqueTree* tree = layout_->tree(k);
            Indices first{next};
            for (Index clique = 0; tree != nullptr && clique < tree->count(); ++clique) {
                first.push_back(first.back() + layout_->cone(k).of_order(length(tree->cliques[clique])).size);
            }
            for (Index clique = 0; clique + 1 < length(first); ++clique) {
                // Rows ascend within a clique, so one pass over the parent finds them all.
                const Index parent = tree->parent[clique];
                Index above = parent < 0 ? 0 : first[parent];
                for (Index copy = first[clique]; copy < first[clique + 1]; ++copy) {
                    const auto row = copies_.source()[copy];
                    if (home_[row] == copy) continue;
                    if (parent < 0) above = home_[row];  // its parent is on another rank
                    while (copies_.source()[above] != row) ++above;
                    overlaps_.emplace_back(copy, above);
                }
            }
            next = tree != nullptr ? first.back() : next + layout_->cone(k).size;
        }
    }

    LayoutPtr layout_;
    Index variables_;
    mutable CliqueCopies copies_;                    // its sum keeps a plan for the threads
    Indices home_;                                   // per row: its copy in the highest clique, which holds its data
    std::vector<std::pair<Index, Index>> overlaps_;  // a separator entry's copy, and the parent's copy of it
    std::vector<std::pair<Index, double>> links_;    // a copy that overlaps another rank's, and its coefficient
};

}  // namespace

std::unique_ptr<Transform> split_cliques(const Problem& problem) {
    return problem.layout->is_decomposed() ? std::make_unique<CliqueSplit>(problem) : nullptr;
}

}  // namespace chorda
