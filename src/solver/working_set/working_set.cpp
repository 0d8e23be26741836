#include "solver/working_set/working_set.hpp"

#include "linalg/vector_ops.hpp"
#include "problem/dual_matrix.hpp"

namespace chorda {
namespace {

constexpr struct WorkingSetParameters {
    /// More offers a round save scans, and cost little while the members are few beside all rows.
    Index offers_per_variable = 5, least_offers = 100;
    Index rounds_kept = 10;  ///< so many rounds' worth of members stay before any is dropped

    /// Shares of the tolerance: for the members' solve, which tells active from idle rows better than was asked, and
    /// for a violation that is left alone.
    double solve_share = 0.1, violation_share = 0.01;
    double loosest_solve = 1e-7, tightest_solve = 1e-13;
    double roughest_point = 1e-4;  ///< that still tells which constraints matter
} working;

}  // namespace

WorkingSet::WorkingSet(const Problem& objective, Settings settings, double tolerance)
    : objective_(objective.with_rows({}, {}, make_layout({}))),
      settings_(std::move(settings)),
      negligible_(working.violation_share * tolerance),
      most_offers_(std::max(working.least_offers, working.offers_per_variable * objective.variables())),
      most_members_(working.rounds_kept * most_offers_),
      x_(objective.variables(), 0.0) {
    settings_.method = "interior";
    settings_.tolerance = std::clamp(working.solve_share * tolerance, working.tightest_solve, working.loosest_solve);
    settings_.max_iterations = Settings().max_iterations;
    settings_.ranks = &one_rank();
}

void WorkingSet::keep(Index number, Member member) {
    members_[number] = std::move(member);
    kept_.insert(std::ranges::upper_bound(kept_, number), number);
    ++most_members_;
}

void WorkingSet::offer(Index number, double distance) {
    if ((length(offers_) == most_offers_ && distance <= offers_.front().first) || members_.contains(number)) return;
    offers_.emplace_back(distance, number);
    std::ranges::push_heap(offers_, std::greater());
    if (length(offers_) <= most_offers_) return;
    std::ranges::pop_heap(offers_, std::greater());
    offers_.pop_back();
}

bool WorkingSet::take_offers(const std::function<Member(Index)>& fetch, const Callbacks& callbacks) {
    if (offers_.empty()) return false;
    if (length(members_) > most_members_ && status_ == Status::optimal) drop_idle_members();
    for (const auto& offer : offers_) members_[offer.second] = fetch(offer.second);
    offers_.clear();
    solve(callbacks);
    return true;
}

// Of those that may go, the half with the least multipliers does.
void WorkingSet::drop_idle_members() {
    std::vector<std::pair<double, Index>> weights;
    for (const auto& [number, member] : members_) {
        double weight = 0;
        for (const Triplet& entry : member.entries) weight += std::abs(entry.value * member.y[entry.row]);
        if (!std::ranges::binary_search(kept_, number)) weights.emplace_back(weight, number);
    }
    std::ranges::sort(weights);
    for (Index k = 0; k < length(weights) / 2; ++k) members_.erase(weights[k].second);
}

void WorkingSet::solve(const Callbacks& callbacks) {
    std::vector<Cone> cones;
    std::vector<Triplet> entries;
    Vector b;
    for (const auto& [number, member] : members_) {
        for (const Triplet& entry : member.entries)
            entries.push_back({length(b) + entry.row, entry.column, entry.value});
        b.insert(b.end(), member.b.begin(), member.b.end());
        if (member.cone.is_separable() && !cones.empty() && cones.back().kind == member.cone.kind) {
            cones.back().size += member.cone.size;
        } else {
            cones.push_back(member.cone);
        }
    }
    const LayoutPtr layout = make_layout(std::move(cones));
    Settings settings = settings_;
    settings.chordal = false;
    const Problem problem =
        objective_.with_rows(SparseMatrix::from_triplets(length(b), length(x_), entries), b, layout);
    const Solution found = Solver(problem, settings).solve({.interrupted = callbacks.interrupted});
    // A solve that falls just short of its share of the tolerance may still meet the whole.
    const bool is_close =
        found.status == Status::stalled && found.least_tolerance <= negligible_ / working.violation_share;
    status_ = is_close ? Status::optimal : found.status;
    has_point_ = status_ == Status::optimal || is_ray() ||
                 (status_ == Status::stalled && found.least_tolerance <= working.roughest_point);
    measures_ = found.measures;
    x_ = found.point.x;
    const Vector y = restate(found.point, layout).y;
    auto next = y.begin();
    for (auto& [number, member] : members_) {
        member.y.assign(next, next + member.cone.size);
        next += member.cone.size;
    }
}

}  // namespace chorda
