#include "transform/faces/search.hpp"

#include <algorithm>
#include <cmath>

#include "base/cost_model.hpp"
#include "base/watch.hpp"
#include "linalg/vector_ops.hpp"
#include "transform/faces/restriction.hpp"
#include "transform/presolve/rewriting.hpp"

namespace chorda {
namespace {

constexpr struct {
    /// A face decides whether an answer is right, so the search by signs gets so many passes over the data, and so many
    /// entries, whatever the budget.
    double least_passes = 20, least_entries = 2e7;
    double check_entries = 200;  ///< what an exact check of a short link counts for

    /// In budgets, for the linear programs of one side. They seldom find a face unless signs have found one.
    double program_budget = 0.15, degenerate_budget = 2;

    /// A link with more entries off the diagonal is as a rule of rank one, and its face fills the fixed diagonal that
    /// the first-order engines live on.
    Index most_off_diagonal = 2000;

    double least_ray_cost = 1e-13;  ///< of the largest: a smaller one may be a zero that was rounded

    Index always_whole_order = 300;  ///< a block of this order is stored whole in a few milliseconds
} face_search;

constexpr Index any_number = std::numeric_limits<Index>::max();

/// The chain of one side, as it grows.
class ChainSearch {
public:
    ChainSearch(const Problem& problem, bool of_slack, const PresolveOptions& options)
        : space(problem, of_slack),
          face(space),
          chain{of_slack},
          options_(options),
          may_mix_(options.for_interior || options.is_thorough),
          is_spent_(space.unknowns(), false),
          largest_cost_(max_abs(of_slack ? problem.b : problem.c)),
          pass_(static_cast<double>(problem.a.nonzeros() + problem.rows() + problem.variables())),
          entries_left_(face_search.least_passes * pass_ + face_search.least_entries +
                        options.budget(problem) / cost_model.newton_entry) {}

    void follow_signs() {
        while (!ray && (entries_left_ -= pass_) > 0 && take_sign_links()) Watch::poll();
    }

    void follow_programs(double budget) {
        for (bool is_dominant = false; !ray;) {
            const bool is_taken = take(propose_by_program(space, face, is_dominant, options_, budget));
            if (!is_taken && is_dominant) return;
            if (is_taken) follow_signs();
            is_dominant = !is_taken;
        }
    }

    bool has_mixed() const { return face.basis().nonzeros() > space.vertices(); }

    /// Whether it has narrowed a PSD block, and only such as can be stored whole.
    bool is_useful() const {
        double positions = 0;
        for (Index k = 0; k < length(face.narrowed()); ++k) {
            const Cone& cone = space.problem().layout->cone(k);
            if (!face.narrowed()[k] || !cone.is_psd()) continue;
            positions += static_cast<double>(triangle_size(cone.order));
            if (!options_.is_thorough && cone.order > face_search.always_whole_order &&
                !can_store(cone, triangle_size(cone.order)))
                return false;
        }
        return positions > 0 && fits_whole(positions);
    }

    CertificateSpace space;
    Face face;
    FaceChain chain;
    std::optional<FaceChain::Link> ray;

private:
    bool is_wanted(const FaceChain::Link& link, const Narrowing& found) const {
        if (!found.is_ray()) return !found.support.empty() && (may_mix_ || !found.mixes);
        double size = 0;
        for (const FaceChain::Entry& entry : link) size = std::max(size, std::abs(entry.value));
        return options_.concludes && -found.cost > face_search.least_ray_cost * size * largest_cost_;
    }

    bool take(FaceChain::Link link, std::optional<Narrowing> found = {}) {
        if (!found) found = face.examine(link);
        if (!found || !is_wanted(link, *found)) return false;
        if (found->is_ray()) {
            ray = std::move(link);
            return true;
        }
        face.narrow(*found);
        chain.links.push_back(std::move(link));
        return true;
    }

    // Those of one pass are added up, which keeps the chain short enough to lift a point along.
    bool take_sign_links() {
        FaceChain::Link sum;
        Indices members;
        std::optional<std::pair<FaceChain::Link, Narrowing>> first;
        const Index most = may_mix_ ? any_number : face_search.most_off_diagonal;
        for (auto& [source, link] : propose_by_signs(space, face, is_spent_, most)) {
            entries_left_ -= face_search.check_entries;
            std::optional<Narrowing> found = face.examine(link);
            if (!found || !is_wanted(link, *found)) continue;
            if (found->is_ray()) return take(std::move(link), std::move(found));
            sum.insert(sum.end(), link.begin(), link.end());
            members.push_back(source);
            if (!first) first.emplace(std::move(link), std::move(*found));
        }
        if (!first) return false;
        if (length(members) == 1 || !take(std::move(sum))) {
            take(std::move(first->first), std::move(first->second));
            members.resize(1);
        }
        for (const Index source : members) is_spent_[source] = true;
        return true;
    }

    const PresolveOptions& options_;
    bool may_mix_;
    std::vector<bool> is_spent_;
    double largest_cost_;
    double pass_;  // in entries
    double entries_left_;
};

class ProvedInfeasible : public Transform {
public:
    ProvedInfeasible(const ChainSearch& search, const FaceChain::Link& ray)
        : found_{search.space.direction(ray), search.chain.of_slack ? PointKind::primal_ray : PointKind::dual_ray},
          links_(length(search.chain.links)) {
        if (links_ > 0) found_.point.faces = std::make_shared<const FaceChain>(search.chain);
    }

    Point forward(Point /*point*/) const override { return with_all_parts(result_); }
    Point backward(Point /*point*/, PointKind /*kind*/) const override { return found_.point; }
    std::optional<Conclusion> conclusion() const override { return found_; }
    std::string describe() const override {
        return "facial reduction: found a ray" +
               (links_ > 0 ? ", after " + describe_counts({{links_, "certificate|"}}) : "");
    }

private:
    Conclusion found_;
    Index links_;
};

}  // namespace

FaceChain chain_by_signs(const Problem& problem, bool of_slack) {
    const PresolveOptions options{.for_interior = true, .concludes = false};
    ChainSearch search(problem, of_slack, options);
    search.follow_signs();
    return std::move(search.chain);
}

bool suggests_dense_face(const Problem& problem) {
    const auto is_dense = [&](Index j) {
        return problem.c[j] == 0 && problem.a.count_in(j) > face_search.most_off_diagonal;
    };
    bool has_dense_column = false;
    for (Index j = 0; j < problem.variables(); ++j) has_dense_column = has_dense_column || is_dense(j);
    if (!has_dense_column) return false;
    const CertificateSpace space(problem, false);
    const auto proposals = propose_by_signs(space, Face(space), std::vector<bool>(space.unknowns(), false), any_number);
    return std::ranges::any_of(proposals, [&](const auto& proposal) { return is_dense(proposal.first); });
}

// A face leaves its own side's problem as it was, and closes a duality gap toward that side's value. So the author's
// primal goes first.
std::unique_ptr<Transform> reduce_faces(const Problem& problem, const PresolveOptions& options) {
    if (std::ranges::none_of(problem.layout->cones(), [](const Cone& cone) { return cone.is_psd() && cone.order > 1; }))
        return nullptr;
    ChainSearch primal(problem, !problem.convention.dualized, options);
    ChainSearch dual(problem, problem.convention.dualized, options);
    for (ChainSearch* side : {&primal, &dual}) side->follow_signs();
    const bool is_degenerate = options.is_thorough || primal.is_useful() || dual.is_useful();
    const double budget =
        options.budget(problem) * (is_degenerate ? face_search.degenerate_budget : face_search.program_budget);
    for (ChainSearch* side : {&primal, &dual}) {
        // A face that mixes vertices comes from dense data, and multiplies the entries of every program.
        if (!primal.ray && !dual.ray && (options.is_thorough || !(dual.has_mixed() || primal.has_mixed())))
            side->follow_programs(budget);
    }
    for (const ChainSearch* side : {&primal, &dual}) {
        if (side->ray) return std::make_unique<ProvedInfeasible>(*side, *side->ray);
    }
    for (ChainSearch* side : {&primal, &dual}) {
        if (side->is_useful())
            return restrict_to_face(side->space, side->face, std::make_shared<const FaceChain>(std::move(side->chain)));
    }
    return nullptr;
}

}  // namespace chorda
