#include <algorithm>

#include "base/subset.hpp"
#include "network/rank_tree.hpp"
#include "problem/parts/division.hpp"

namespace chorda {
namespace {

/// Each rank keeps the records of a run of the variables: the first rank that has one, and its cost.
class ColumnDirectory {
public:
    struct Record {
        Index rank = -1;
        double cost = 0;
    };

    ColumnDirectory(Communicator& ranks, Index variables)
        : ranks_(ranks),
          variables_(variables),
          first_(part_start(variables, ranks.rank(), ranks.size())),
          records_(part_start(variables, ranks.rank() + 1, ranks.size()) - first_) {}

    Index keeper(Index variable) const { return part_of(variable, variables_, ranks_.size()); }
    void add_cost(Index variable, double value) { records_[variable - first_].cost += value; }

    /// The records of some variables, which ascend. One that `claims` them becomes the owner of those that have none.
    std::vector<Record> look_up(const Indices& variables, bool claims) {
        const ByRank<Index> asked =
            deliver(ranks_, ByRank<Index>::sort(variables, ranks_.size(), [&](Index j) { return keeper(j); }));
        ByRank<Record> answers{{}, asked.start};
        answers.items.reserve(asked.items.size());
        for (Index rank = 0; rank < ranks_.size(); ++rank) {
            for (const Index j : asked[rank]) {
                Record& record = records_[j - first_];
                if (claims && record.rank < 0) record.rank = rank;
                answers.items.push_back(record);
            }
        }
        return deliver(ranks_, answers).items;
    }

    /// Adds the variables that are kept here and that nobody has claimed. Returns whether there were any.
    bool add_unclaimed(Subset& columns) const {
        bool any = false;
        for (Index k = 0; k < length(records_); ++k) {
            if (records_[k].rank < 0) columns.insert(first_ + k);
            any = any || records_[k].rank < 0;
        }
        return any;
    }

private:
    Communicator& ranks_;
    Index variables_;
    Index first_;
    std::vector<Record> records_;
};

class Divider {
public:
    Divider(ProblemShard shard, Division division, Communicator& ranks)
        : ranks_(ranks),
          shard_(std::move(shard)),
          division_(std::move(division)),
          subdomain_(std::make_shared<Subdomain>(ranks)),
          directory_(ranks, shard_.variables),
          columns_(shard_.variables),
          homes_(shard_.cones.size(), nullptr) {
        for (const auto& [k, homes] : division_.homes) homes_[k] = homes.data();
        for (const Cone& cone : shard_.cones)
            first_scalar_.push_back(first_scalar_.back() + (cone.is_separable() ? cone.size : 0));
        scalars_ = Subset(first_scalar_.back());
    }

    Problem make_part() {
        move_entries();
        ProblemShard local{.constant = shard_.constant, .convention = shard_.convention};
        const Vector costs = number_columns();
        local.variables = length(costs);
        number_cones(local.cones);
        local.entries = std::move(shard_.entries);
        renumber(local.entries);
        Problem part = build_problem(std::move(local));
        part.c = costs;
        subdomain_->whole_variables = shard_.variables;
        subdomain_->whole_cones = std::make_shared<const std::vector<Cone>>(std::move(shard_.cones));
        subdomain_->has_cliques = division_.has_cliques;
        const LayoutPtr layout = make_part_layout(part.layout->cones());
        if (division_.has_cliques) return with_layout(part, layout);
        part.layout = layout;
        return part;
    }

private:
    bool is_scalar(const ShardEntry& entry) const { return entry.cone >= 0 && shard_.cones[entry.cone].is_separable(); }
    Index scalar_of(const ShardEntry& entry) const { return first_scalar_[entry.cone] + entry.row; }

    // The rows of separable cones and the entries of P stop half way, until it is known where their variables are.
    Index first_stop(const ShardEntry& entry) const {
        if (entry.cone < 0) return directory_.keeper(entry.variable);
        if (const Home* homes = homes_[entry.cone]) return Home::of_entry(homes[entry.row], homes[entry.column]);
        return is_scalar(entry) ? part_of(scalar_of(entry), first_scalar_.back(), ranks_.size())
                                : division_.rank_of[entry.cone];
    }

    void keep(const ShardEntry& entry) {
        if (entry.variable != ProblemShard::right_side) columns_.insert(entry.variable);
        if (entry.cone == ProblemShard::curvature) columns_.insert(entry.row);
    }

    void move_entries() {
        std::vector<ShardEntry>& entries = shard_.entries;
        entries = route(ranks_, std::move(entries), [&](const ShardEntry& entry) { return first_stop(entry); });
        std::vector<ShardEntry> scalars;
        std::vector<ShardEntry> curvature;
        std::erase_if(entries, [&](const ShardEntry& entry) {
            if (entry.cone >= 0 && !is_scalar(entry)) return keep(entry), false;
            entry.cone == ProblemShard::cost
                ? directory_.add_cost(entry.variable, entry.value)
                : (entry.cone == ProblemShard::curvature ? curvature : scalars).push_back(entry);
            return true;
        });
        if (first_scalar_.back() > 0) move_scalar_rows(std::move(scalars));
        if (!on_any(ranks_, !curvature.empty())) return;
        const auto owner_of = find_owners(curvature);
        take(route(ranks_, std::move(curvature),
                   [&](const ShardEntry& entry) { return owner_of(entry) < 0 ? ranks_.rank() : owner_of(entry); }));
    }

    // Gives the rank that has an entry's variable so far, or -1.
    std::function<Index(const ShardEntry&)> find_owners(const std::vector<ShardEntry>& entries) {
        directory_.look_up(columns_.settle(), true);
        Subset wanted(shard_.variables);
        for (const ShardEntry& entry : entries) {
            if (entry.variable != ProblemShard::right_side) wanted.insert(entry.variable);
        }
        auto records = directory_.look_up(wanted.settle(), false);
        return [wanted = std::move(wanted), records = std::move(records)](const ShardEntry& entry) {
            return entry.variable == ProblemShard::right_side ? -1 : records[wanted.place(entry.variable)].rank;
        };
    }

    void move_scalar_rows(std::vector<ShardEntry> entries) {
        const Index first = part_start(first_scalar_.back(), ranks_.rank(), ranks_.size());
        Indices target(part_start(first_scalar_.back(), ranks_.rank() + 1, ranks_.size()) - first, -1);
        const auto owner_of = find_owners(entries);
        for (const ShardEntry& entry : entries)
            target[scalar_of(entry) - first] = std::max(target[scalar_of(entry) - first], owner_of(entry));
        std::ranges::replace(target, -1, ranks_.rank());
        // A zero stands for each row, which may have no other entry.
        for (Index i = first; i < first + length(target); ++i) {
            const auto cone = std::ranges::upper_bound(first_scalar_, i) - first_scalar_.begin() - 1;
            const auto row = static_cast<std::int32_t>(i - first_scalar_[cone]);
            entries.push_back({static_cast<std::int32_t>(cone), ProblemShard::right_side, row, row, 0});
        }
        take(route(ranks_, std::move(entries),
                   [&](const ShardEntry& entry) { return target[scalar_of(entry) - first]; }));
    }

    void take(const std::vector<ShardEntry>& entries) {
        for (const ShardEntry& entry : entries) {
            keep(entry);
            if (is_scalar(entry)) scalars_.insert(scalar_of(entry));
        }
        shard_.entries.insert(shard_.entries.end(), entries.begin(), entries.end());
    }

    // Returns the part's c.
    Vector number_columns() {
        Indices& numbers = subdomain_->column_numbers;
        auto records = directory_.look_up(numbers = columns_.settle(), true);
        if (on_any(ranks_, directory_.add_unclaimed(columns_)))
            records = directory_.look_up(numbers = columns_.settle(), true);
        Vector costs(numbers.size(), 0.0);
        std::vector<Halo::Ghost> ghosts;
        for (Index j = 0; j < length(numbers); ++j) {
            records[j].rank == ranks_.rank()
                ? void(costs[j] = records[j].cost)
                : ghosts.push_back({j, records[j].rank, Key{static_cast<std::int32_t>(numbers[j])}});
        }
        subdomain_->columns = Halo(ranks_, ghosts, [&](const Key& key) { return columns_.place(key[0]); });
        return costs;
    }

    void number_cones(std::vector<Cone>& cones) {
        std::map<Index, Vertices> touched;  // by the entries between two vertices of the interface, and by the leaf's
        std::map<Index, Vertices> border;
        for (const ShardEntry& entry : shard_.entries) {
            const Home* homes = entry.cone >= 0 && !division_.has_cliques ? homes_[entry.cone] : nullptr;
            if (homes == nullptr) continue;
            const bool is_leaf_entry = homes[entry.row].stage == 0 || homes[entry.column].stage == 0;
            for (const Vertex vertex : {entry.row, entry.column}) {
                if (homes[vertex].stage > 0) (is_leaf_entry ? border : touched)[entry.cone].push_back(vertex);
            }
        }
        const Indices scalars = scalars_.settle();
        local_cone_.assign(shard_.cones.size(), -1);
        for (Index k = 0; k < length(shard_.cones); ++k) {
            Cone cone = shard_.cones[k];
            if (homes_[k] != nullptr) {
                const SplitBlock& split = subdomain_->splits[length(cones)] =
                    make_split(k, std::move(border[k]), std::move(touched[k]));
                cone = cone.of_order(length(split.vertices));
            } else if (cone.is_separable()) {
                const Index first = scalars_.place(first_scalar_[k]);
                if ((cone.size = scalars_.place(first_scalar_[k + 1]) - first) == 0) continue;
                Vertices& rows = subdomain_->row_numbers[length(cones)];
                for (Index i = first; i < first + cone.size; ++i)
                    rows.push_back(static_cast<Vertex>(scalars[i] - first_scalar_[k]));
            } else if (division_.rank_of[k] != ranks_.rank()) {
                continue;
            }
            local_cone_[k] = length(cones);
            subdomain_->cone_numbers.push_back(k);
            cones.push_back(std::move(cone));
        }
    }

    SplitBlock make_split(Index k, Vertices border, Vertices front) {
        const Home* homes = homes_[k];
        Subset& here = vertices_[k] = Subset(shard_.cones[k].order);
        bool has_node = false;
        for (Vertex vertex = 0; vertex < shard_.cones[k].order; ++vertex) {
            if (homes[vertex].rank != ranks_.rank()) continue;
            here.insert(vertex);
            if (homes[vertex].stage == 0 || division_.has_cliques) continue;
            front.push_back(vertex);
            has_node = true;
        }
        sort_unique(border);
        const auto join_children = [&](const std::array<Vertices, 2>& children, Index stage) {
            for (const Vertices& child : children) front.insert(front.end(), child.begin(), child.end());
            sort_unique(front);
            Vertices rest = front;
            std::erase_if(rest, [&](Vertex vertex) { return homes[vertex].stage == stage; });
            return rest;
        };
        if (!division_.has_cliques) climb(ranks_, border, join_children);
        if (!has_node) front.clear();
        for (const Vertices* list : {&border, &front, &division_.cliques[k].members.items}) {
            for (const Vertex vertex : *list) here.insert(vertex);
        }

        SplitBlock split{here.settle<Vertex>()};
        std::vector<Halo::Ghost> ghosts;
        for (const Vertex vertex : split.vertices) {
            if (homes[vertex].rank != ranks_.rank())
                ghosts.push_back({length(split.homes), homes[vertex].rank, Key{vertex}});
            split.homes.push_back(homes[vertex]);
        }
        split.halo = Halo(ranks_, ghosts, [&](const Key& key) { return here.place(key[0]); });
        for (const Vertex vertex : front) split.front.push_back(static_cast<Vertex>(here.place(vertex)));
        return split;
    }

    void renumber(std::vector<ShardEntry>& entries) const {
        const auto place = [](const Subset& subset, Index number) {
            return static_cast<std::int32_t>(subset.place(number));
        };
        for (ShardEntry& entry : entries) {
            if (entry.variable != ProblemShard::right_side) entry.variable = place(columns_, entry.variable);
            if (entry.cone == ProblemShard::curvature) {
                entry.row = place(columns_, entry.row);
                continue;
            }
            if (homes_[entry.cone] != nullptr) {
                const Subset& here = vertices_.at(entry.cone);
                entry.row = place(here, entry.row);
                entry.column = place(here, entry.column);
            } else if (is_scalar(entry)) {
                entry.row = place(scalars_, scalar_of(entry)) - place(scalars_, first_scalar_[entry.cone]);
            }
            entry.cone = static_cast<std::int32_t>(local_cone_[entry.cone]);
        }
    }

    LayoutPtr make_part_layout(std::vector<Cone> cones) {
        Layout::Trees trees(division_.has_cliques ? cones.size() : 0);
        for (Index k = 0; k < length(cones); ++k) {
            const Index number = subdomain_->cone_numbers[k];
            const bool is_split = homes_[number] != nullptr;
            if (!division_.has_cliques) {
                if (is_split && !cones[k].is_sparse()) cones[k] = split_block_on(cones[k], cones[k].positions());
            } else if (const auto given = division_.cliques.find(number); given != division_.cliques.end()) {
                CliqueTree tree{std::move(given->second.members), std::move(given->second.parent),
                                Vertices(cones[k].order)};
                for (Vertex& vertex : tree.cliques.items)
                    vertex = is_split ? static_cast<Vertex>(vertices_[number].place(vertex)) : vertex;
                for (Vertex clique = 0; clique < tree.count(); ++clique) {
                    for (const Vertex vertex : tree.cliques[clique]) tree.owner[vertex] = clique;
                }
                cones[k] = extended_block(tree, cones[k], is_split);
                trees[k] = std::make_shared<const CliqueTree>(std::move(tree));
            } else if (cones[k].is_block()) {
                cones[k] = cones[k].whole();
            }
        }
        return make_layout(std::move(cones), std::move(trees), subdomain_);
    }

    Communicator& ranks_;
    ProblemShard shard_;
    Division division_;
    std::shared_ptr<Subdomain> subdomain_;
    ColumnDirectory directory_;
    Subset columns_;
    std::vector<const Home*> homes_;  // per cone; null unless it is split
    Indices first_scalar_{0};         // per cone, among the rows of the separable ones
    Subset scalars_;
    std::map<Index, Subset> vertices_;  // by split block
    Indices local_cone_;
};

}  // namespace

Problem divide(ProblemShard shard, Division division, Communicator& ranks) {
    return Divider(std::move(shard), std::move(division), ranks).make_part();
}

}  // namespace chorda
