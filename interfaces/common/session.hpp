#pragma once

#include <array>
#include <atomic>
#include <optional>

#include "applications/conflicts/conflict.hpp"
#include "applications/factors/sign_rounding.hpp"
#include "applications/polynomials/minimum.hpp"
#include "common/answer.hpp"
#include "common/named_settings.hpp"
#include "solver/solver.hpp"

namespace chorda {

/// The parts of a problem to replace, in the caller's packed rows.
struct Changes {
    const chorda_matrix* a = nullptr;
    const chorda_matrix* p = nullptr;
    std::optional<ConstSpan> b;
    const Index* b_rows = nullptr;  ///< null when b has every row
    std::optional<ConstSpan> c;
};

/// By Part, laid out as Answer::vector gives them.
using StartVectors = std::array<std::optional<ConstSpan>, 3>;

chorda_progress for_caller(const Progress& progress);

/// A solver in the caller's own terms, which every language's binding wraps. A call that throws changes nothing.
/// A call made during another, from a callback or a second thread, is refused.
class Session {
public:
    /// Sets all or none.
    void set(const NamedSettings& values);

    /// Replaces the methods' default tolerances, for a caller whose users expect another.
    void promise(double tolerance);

    void load(std::shared_ptr<const ProblemFile> file);
    void update(const Changes& changes);

    void warm_start(const StartVectors& vectors);
    void warm_start(const Answer& answer);
    void warm_start_from_file(const std::string& path);
    void cold_start();

    Answer solve(const Callbacks& callbacks);

    /// Anybody's point of the problem, for a proof.
    Point point_of(const StartVectors& vectors);
    Point point_from_file(const std::string& path);

    Proof prove(Point point, const Limits& limits, const Callbacks& callbacks);
    SignRounding round(const Point& point, const Callbacks& callbacks);
    Conflict explain(const Indices& fixed, const Callbacks& callbacks);

    /// It takes only the settings, and leaves the problem alone.
    PolynomialMinimum minimize(const NamedPolynomialProblem& named, Index order, const Callbacks& callbacks);

    std::shared_ptr<const ProblemFile> file();

private:
    class Turn;

    Solver& solver();
    Point stated(const StartVectors& vectors);
    void require_point_of_problem(const Point& point);
    void replace_problem(std::shared_ptr<const ProblemFile> file);

    std::atomic<bool> busy_ = false;
    Settings settings_;
    std::shared_ptr<const ProblemFile> file_;
    std::optional<Solver> solver_;
};

}  // namespace chorda
