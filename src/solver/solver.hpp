#pragma once

#include <memory>

#include "control/monitor.hpp"

namespace chorda {

/// A problem with the set-up that is kept from one solve to the next. Each call throws an Error on bad input, and then
/// leaves the solver as it was. One solver serves one thread at a time; different solvers are independent.
/// With several ranks in its settings it lives on the root, while the others call `serve` (solver/service.hpp).
/// For a part, which has had its checks and gets no presolve, every rank has a solver with one rank in its settings.
class Solver {
public:
    /// Checks the problem and the settings. The set-up itself is done by the first solve, under its time limit.
    explicit Solver(Problem problem, Settings settings = {});

    /// Shares the problem with the caller, where it needs no other layout.
    Solver(std::shared_ptr<const Problem> problem, Settings settings);
    Solver(Solver&&) noexcept;
    Solver& operator=(Solver&&) noexcept;
    ~Solver();

    const Problem& problem() const;
    const Settings& settings() const;
    void set_settings(Settings settings);

    /// Replaces the data. Within the known pattern the orderings and the symbolic work are kept, and the factor too
    /// when only b and c change. Any other problem is set up afresh.
    void update(Problem problem);
    void update(std::shared_ptr<const Problem> problem);

    /// The next solve starts from this point, whose layout has the problem's cones with any PSD patterns. Parts that
    /// are empty are filled in. Without this call a solve goes on from the last one's answer.
    void warm_start(Point point);

    /// The next solve goes on from one of this problem's parts that has asked for the whole.
    void take_over(Solution in_parts);

    /// The next solve goes on from a checkpoint of this problem: from its state if the method and the cliques are the
    /// same, and from its point otherwise.
    void resume_from(Checkpoint checkpoint);

    /// The next solve starts from the method's default point.
    void cold_start();

    /// The solution's layout has the problem's cones; a sparse PSD block's pattern is extended, or whole.
    Solution solve(const Callbacks& callbacks = {});

    /// How many times the sparsity has been analysed.
    Index setups() const;

private:
    class State;
    std::unique_ptr<State> state_;
};

}  // namespace chorda
