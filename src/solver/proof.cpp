#include "solver/proof.hpp"

#include "base/error.hpp"
#include "base/names.hpp"
#include "base/threads.hpp"
#include "linalg/sparse/product.hpp"
#include "linalg/vector_ops.hpp"
#include "problem/dual_matrix.hpp"
#include "solver/automatic.hpp"
#include "solver/method_table.hpp"
#include "transform/faces/search.hpp"
#include "verify/proof/side_proof.hpp"

namespace chorda {
namespace {

constexpr struct AnchorParameters {
    /// The cones are narrowed by this share of the point's own size, and by less while that leaves no room.
    double first_shift = 1e-2, shift_ratio = 1e-2, least_shift = 1e-8;
    int most_pinnings = 4;          ///< of rows that turn out to have no room; each can reveal more
    Index later_step_factor = 3;    ///< a later solve may take this many times the steps of the first
    double tolerance_share = 1e-2;  ///< of the shift, for the rough solve

    /// Relative losses in the objective: one that nobody minds, and one that is not worth a solve to improve on. The
    /// second grows with the point's own error.
    double idle_loss = 1e-10, small_loss = 3e-7, small_loss_per_error = 10;
    double ray_loss = 0.5;

    double strict_share = 0.1;        ///< of the tolerance, spent on getting inside
    double tighter_tolerance = 1e-2;  ///< for a second try at that
} anchors;

struct SideResult {
    double bound = infinity;
    std::string note;
    Point point;
};

class Prover {
public:
    Prover(const Problem& problem, const DataErrors& errors, Settings settings, const Callbacks& callbacks)
        : problem_(problem),
          errors_(errors),
          settings_(std::move(settings)),
          callbacks_(callbacks),
          verifier_(problem) {
        settings_.ranks = &one_rank();
        settings_.method = "auto";
        settings_.max_iterations = Settings().max_iterations;
    }

    Verifier& verifier() { return verifier_; }

    /// Empty if there may be a proof.
    std::string refusal() const {
        for (const Cone& cone : problem_.layout->cones()) {
            if (!ConeTest::takes(cone))
                return fmt::format("proofs do not cover a cone of the kind '{}'", name_of(cone.kind));
        }
        return errors_.unknown;
    }

    /// With a `strict_loss`, the point that it finds is interior, and spends that much on it.
    SideResult prove_side(const Point& given, bool is_dual, bool is_ray, const Limits& limits, double strict_loss = 0) {
        if (is_dual && !is_ray && problem_.is_quadratic() && !is_proved_semidefinite(problem_.p))
            return {.note = "P is too near singular to be proved semidefinite"};
        const Point point = is_dual ? given : Point{given.x, {}, {}, problem_.layout};
        Side side(problem_, errors_, point.layout, is_dual, is_ray);
        const double size = std::abs(side.objective(exactly(side.unknowns_of(point))).mid);
        const double error = is_ray ? 0 : verifier_.measure(given).measures.error();
        const double small =
            is_ray            ? anchors.ray_loss * size
            : strict_loss > 0 ? infinity
                              : std::max(anchors.small_loss * size, anchors.small_loss_per_error * error * (1 + size));
        const auto start = [&](Side chosen, bool is_strict = false) {
            const SideProof::Demand demand{is_strict || strict_loss > 0, strict_loss > 0,
                                           strict_loss > 0 ? strict_loss * (1 + size) : anchors.idle_loss * size};
            return std::make_unique<SideProof>(std::move(chosen), point, verifier_.units(), demand);
        };
        const bool has_limits = !is_ray && std::min(limits.trace, limits.entries) < infinity;
        const double by_limits = has_limits ? start(side)->bound_by_limits(limits.trace, limits.entries) : infinity;
        const bool uses_faces = strict_loss == 0 && !is_ray;
        if (uses_faces && !is_dual && !chain_of(given, false).links.empty()) {
            Side relaxed = side;
            if (relaxed.relax_to(problem_, errors_, chain_of(given, false))) {
                const auto proof = start(std::move(relaxed), true);
                proof->try_nearby(small);
                if (is_good(*proof, small)) return {proof->bound()};
            }
        }
        if (uses_faces) side.restrict_to(problem_, chain_of(given, !is_dual));

        std::unique_ptr<SideProof> proof = start(std::move(side));
        const bool has_equations = proof->has_equations();
        for (int pinnings = strict_loss > 0 ? 0 : anchors.most_pinnings;; --pinnings) {
            const std::vector<bool> shut = search(*proof, point, small, pinnings > 0);
            if (shut.empty()) break;
            Side pinned = proof->side();
            pinned.pin(shut);
            proof = start(std::move(pinned));
        }
        if (by_limits < proof->bound()) return {by_limits, "it assumes an optimum within the limits that were given"};
        SideResult result{proof->bound(), {}, given};
        if (result.bound < infinity) {
            proof->side().store(proof->feasible(), result.point);
        } else {
            result.note = fmt::format(
                fmt::runtime(has_equations ? "no point was found inside the {}'s cones, which may leave no room"
                                           : "the {}'s equations are dependent, or too nearly so"),
                is_dual == problem_.convention.dualized ? "primal" : "dual");
        }
        return result;
    }

private:
    static bool is_good(const SideProof& proof, double small) {
        return proof.bound() < infinity && proof.loss() <= small;
    }

    const FaceChain& chain_of(const Point& point, bool of_slack) {
        if (point.faces && point.faces->of_slack == of_slack) return *point.faces;
        std::optional<FaceChain>& chain = chains_[of_slack ? 1 : 0];
        return chain ? *chain : chain.emplace(chain_by_signs(problem_, of_slack));
    }

    // At a rough tolerance `auto` would first try a first-order method, though narrowed cones are no easier for one.
    bool favours_interior() const {
        Settings fine = settings_;
        fine.tolerance = anchors.least_shift;
        const Structure structure(problem_.layout, settings_.chordal);
        const std::optional<EngineChooser::Choice> choice = EngineChooser(problem_, structure, fine, {}).next(infinity);
        return choice && choice->method == "interior";
    }

    // Looks for an anchor in narrowed cones. Where some rows turn out to have no room at all, it returns them.
    std::vector<bool> search(SideProof& proof, const Point& point, double small, bool may_pin) const {
        const Side& side = proof.side();
        proof.try_nearby(small);
        if (side.is_mixed || (!proof.has_equations() && !may_pin)) return {};
        const Vector inward = proof.inward();
        Settings rough = settings_;
        if (!is_good(proof, small) && favours_interior()) rough.method = "interior";
        for (double shift = anchors.first_shift; !is_good(proof, small) && shift >= anchors.least_shift;) {
            rough.tolerance = anchors.tolerance_share * shift;
            const Solution found =
                Solver(narrowed(side, inward, shift), rough).solve({.interrupted = callbacks_.interrupted});
            if (callbacks_.log) {
                callbacks_.log(fmt::format("proof: with the cones of {} narrowed by {:.0e}: {} after {} steps",
                                           side.is_dual ? "y" : "s", shift, name_of(found.status), found.iterations));
            }
            if (found.status == Status::interrupted || found.status == Status::time_limit) break;
            if (shift == anchors.first_shift && found.method == "interior") {
                rough.method = found.method;
                rough.max_iterations = anchors.later_step_factor * found.iterations;
            }
            shift *= anchors.shift_ratio;
            if (found.status != (side.is_dual ? Status::dual_infeasible : Status::primal_infeasible)) {
                if (!proof.has_equations()) break;
                proof.try_anchor(side.is_dual ? restate(found.point, point.layout) : found.point,
                                 shift / anchors.shift_ratio);
                if (proof.bound() < infinity) break;
                continue;
            }
            const Vector against =
                transfer(side.is_dual ? found.point.s : found.point.y, *found.point.layout, *side.layout);
            const double room = ray_cost(side, found.point) / (dot(inward, against) + tiny);
            if (auto shut = proof.rows_without_room(against);
                may_pin && room < shift && proof.bound() == infinity && std::ranges::count(shut, true) > 0)
                return shut;
            shift = std::min(shift, room / 2);
        }
        return {};
    }

    // For y, its variable is y less the shift. A ray's side has any cost that keeps it bounded.
    Problem narrowed(const Side& side, const Vector& inward, double shift) const {
        Problem narrow = problem_;
        const Vector direction = transfer(inward, *side.layout, *problem_.layout);
        if (side.is_ray) {
            fill(narrow.c, 0);
            for (Index i = 0; i < narrow.rows(); ++i)
                narrow.b[i] = side.is_dual && direction[i] > 0 ? 1 / direction[i] : 0;
            if (side.is_dual) narrow.p = SparseMatrix(narrow.variables(), narrow.variables());
        }
        side.is_dual ? add_transposed_product(narrow.c, shift, narrow.a, direction)
                     : add_scaled(narrow.b, -shift, direction);
        return narrow;
    }

    // In the problem as it was. The shift at which the ray's cost changes sign is the most that there is room for.
    double ray_cost(const Side& side, const Point& ray) const {
        if (side.is_ray) return 0;
        return side.is_dual ? dot(problem_.c, ray.x) : dot(transfer(problem_.b, *problem_.layout, *ray.layout), ray.y);
    }

    const Problem& problem_;
    const DataErrors& errors_;
    Settings settings_;
    const Callbacks& callbacks_;
    Verifier verifier_;
    std::optional<FaceChain> chains_[2];
};

// A solve leaves out the positions that hold only zeros, which the data's errors may not.
Point in_data_layout(const Problem& problem, Point point) {
    point.x.resize(problem.variables(), 0.0);
    point = with_all_parts(problem, std::move(point));
    const LayoutPtr layout = joined_layout(point.layout, *problem.layout);
    return layout == point.layout ? point : restate(point, layout);
}

std::optional<Proof> prove_infeasible(Prover& prover, const Point& point, const Convention& convention) {
    for (const Status claim : {Status::primal_infeasible, Status::dual_infeasible}) {
        const bool is_dual = claim == Status::primal_infeasible;
        if (max_abs(is_dual ? point.x : point.y) > 0 &&
            prover.verifier().measure(point).measures.error() < default_tolerance)
            continue;
        const Verdict ray = prover.verifier().verify(point, claim, default_tolerance);
        if (!ray.holds) continue;
        const SideResult found = prover.prove_side(ray.point, is_dual, true, {});
        if (found.bound < 0) return Proof{.infeasibility = as_stated(claim, convention)};
        return Proof{.note = "the ray holds to the tolerance, but no exact one was found near it"};
    }
    return std::nullopt;
}

}  // namespace

void validate(const Limits& limits) {
    if (!(limits.trace >= 0 && limits.entries >= 0))
        fail("the bounds on the trace and on the variables are {} and {}; neither can be negative", limits.trace,
             limits.entries);
}

Proof prove(const Problem& problem, const DataErrors& errors, Point point, const Limits& limits, Settings settings,
            const Callbacks& callbacks) {
    validate(limits);
    const ThreadTeam team(settings.threads);
    Prover prover(problem, errors, std::move(settings), callbacks);
    if (const std::string reason = prover.refusal(); !reason.empty()) return {.note = reason};
    point = in_data_layout(problem, std::move(point));
    if (!is_finite(point)) return {.note = "the solution is not finite"};
    if (std::optional<Proof> found = prove_infeasible(prover, point, problem.convention)) return *found;

    Proof proof;
    std::vector<std::string> notes;
    for (const bool is_dual : {true, false}) {
        const SideResult found = prover.prove_side(point, is_dual, false, limits);
        const bool is_lower = is_dual == (problem.convention.objective_sign > 0);
        if (found.bound < infinity)
            (is_lower ? proof.lower_bound : proof.upper_bound) = (is_lower ? -found.bound : found.bound) + 0.0;
        if (!found.note.empty()) notes.push_back(fmt::format("{} bound: {}", is_lower ? "lower" : "upper", found.note));
    }
    proof.note = join(notes, "; ");
    return proof;
}

void make_strictly_feasible(const Problem& problem, const DataErrors& errors, Solution& solution, Settings settings,
                            const Callbacks& callbacks) {
    if (solution.status != Status::optimal) return;
    const ThreadTeam team(settings.threads);
    const double tolerance = promised_tolerance(settings);
    const bool is_dual = problem.convention.dualized;
    Prover prover(problem, errors, settings, callbacks);
    std::string failure = prover.refusal();
    Point start = solution.point;
    for (int attempt = 0; failure.empty(); ++attempt) {
        SideResult found =
            prover.prove_side(in_data_layout(problem, start), is_dual, false, {}, anchors.strict_share * tolerance);
        failure = found.note;
        if (!failure.empty()) break;
        Point& point = found.point;
        point.faces.reset();
        if (is_dual) point.factors.clear();
        if (!is_dual) point.s = transfer(problem.slack_at(point.x), *problem.layout, *point.layout);
        Verdict verdict = prover.verifier().verify(point, Status::optimal, tolerance);
        // The verifier's projections would only round the side that is known to be inside.
        (is_dual ? verdict.point.y : verdict.point.s) = is_dual ? point.y : point.s;
        solution.point = std::move(verdict.point);
        solution.measures = verdict.measures;
        solution.least_tolerance = verdict.error;
        if (verdict.holds) return;
        if (attempt > 0) failure = "the point is strictly feasible, but too far from an optimum for the tolerance";
        settings.tolerance = std::max(anchors.tighter_tolerance * tolerance, machine_epsilon);
        settings.ranks = &one_rank();
        if (failure.empty()) start = Solver(problem, settings).solve({.interrupted = callbacks.interrupted}).point;
    }
    solution.status = Status::stalled;
    solution.diagnosis = "an optimum was found, but no strictly feasible one: " + failure;
}

}  // namespace chorda
