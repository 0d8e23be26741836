// Linear model predictive control, solved by message passing on a clique tree. C++20. docs/mpc.md has the details.
// Bad input throws a std::runtime_error that names the cause.
#ifndef CHORDA_MPC_HPP
#define CHORDA_MPC_HPP

#include <chorda/chorda.h>

#include <chorda/communicator.hpp>
#include <functional>
#include <initializer_list>
#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace chorda::mpc {

using Index = std::int64_t;
using Vector = std::vector<double>;

/// Held by its entries, which may come in any order; repeats add up. One with no rows and no columns is left out.
struct CHORDA_API Matrix {
    struct Entry {
        Index row;
        Index column;
        double value;
    };

    Matrix() = default;

    /// Row by row, as in {{1, 0.1}, {0, 1}}.
    Matrix(std::initializer_list<std::initializer_list<double>> values);

    static Matrix dense(Index rows, Index columns, const Vector& values_by_rows);
    static Matrix sparse(Index rows, Index columns, std::vector<Entry> entries);

    Index rows = 0;
    Index columns = 0;
    std::vector<Entry> entries;
};

/// One of the events of a stage. It is not known when the stage's input is chosen, and is known afterwards.
struct Outcome {
    double probability = 0;
    Matrix a;  ///< each of the three is the stage's own when it is left out
    Matrix b;
    Vector v;
};

/// A step in time, with the state x and the input u. Every part but A may be left out. A vector of one entry stands for
/// that value throughout, and a Q or an R of one entry for that multiple of the identity.
struct Stage {
    // The next state is Ax + Bu + v.
    Matrix a;
    Matrix b;
    Vector v;

    // With dx = x - x_reference and du = u - u_reference, the cost is
    //   dx'Q dx/2 + du'R du/2 + dx'S du + x_cost'x + u_cost'u + |Ex + Fu|_1.
    Matrix q;
    Matrix r;
    Matrix s;
    Vector x_reference;
    Vector u_reference;
    Vector x_cost;
    Vector u_cost;
    Matrix e;
    Matrix f;

    // The bounds, and lower <= Cx + Du <= upper. From 1e20 in size they are infinite, and equal ones make an equation.
    // The first state is measured, so a constraint on it alone is not imposed.
    Vector x_min;
    Vector x_max;
    Vector u_min;
    Vector u_max;
    Matrix c;
    Matrix d;
    Vector lower;
    Vector upper;

    /// The plan branches here into a scenario for each, and minimizes the expected cost.
    std::vector<Outcome> outcomes;
};

struct Model {
    Index horizon = 0;
    std::vector<Stage> stages;  ///< from the first on; the last one repeats up to the horizon

    /// The costs and constraints of the last state. Its Q, x_reference, x_cost, x_min and x_max are the last stage's
    /// when they are left out.
    Stage terminal;
};

/// The next state of subsystem `to` gains A x + B u of subsystem `from`, at every stage.
struct Coupling {
    Index to = 0;
    Index from = 0;
    Matrix a;
    Matrix b;
};

/// One model whose states and inputs are those of the subsystems, in turn.
CHORDA_API Model couple(const std::vector<Model>& subsystems, const std::vector<Coupling>& couplings);

struct Options {
    std::string layout = "auto";    ///< auto, backward, forward, middle, parallel, merged or graph
    std::optional<Index> root;      ///< middle: the stage at which the two passes meet
    std::optional<Index> segments;  ///< parallel and merged: the pieces that the horizon is cut into
    double tolerance = 1e-7;
    double time_limit = std::numeric_limits<double>::infinity();  ///< of each solve, in seconds
    Index max_iterations = 200;
    Index threads = 0;       ///< zero for one per core
    bool warm_start = true;  ///< from the last plan, if that was optimal

    /// To share the branches. The controller lives on the root, and the other ranks call `serve`.
    Communicator* ranks = nullptr;

    std::function<void(std::string_view line)> log;
};

/// The nodes of the scenario tree come stage by stage; without outcomes, node k is stage k.
struct Plan {
    /// CHORDA_OPTIMAL and the two kinds of infeasibility are the verifier's word. After the latter, the objective, the
    /// states and the inputs are NaN.
    chorda_status status = CHORDA_STALLED;
    double objective = 0;
    Index iterations = 0;
    double seconds = 0;
    Index setups = 0;  ///< how often the controller has set up its tree

    Vector input;   ///< the one to apply now
    Vector states;  ///< node by node
    Vector inputs;  ///< node by node, but for those of the last stage

    /// The point or the certificate of `Controller::program`.
    Vector x;
    Vector y;
    Vector s;
};

struct Node {
    Index stage;
    Index parent;  ///< -1 for the first
    double probability;
};

/// A model with the set-up that is kept from one solve to the next. It serves one thread at a time, and a call that
/// refuses its input leaves it as it was.
class CHORDA_API Controller {
public:
    explicit Controller(const Model& model, Options options = {});
    Controller(Controller&&) noexcept;
    Controller& operator=(Controller&&) noexcept;
    ~Controller();

    /// The best plan from this state.
    Plan solve(const Vector& state);

    /// Replaces the model. New references, disturbances, finite bounds and weights in the old pattern keep the set-up.
    void update(const Model& model);

    const std::vector<Node>& nodes() const;

    /// The quadratic program, with the last state. Its arrays are valid until the next solve or update.
    chorda_problem program() const;

private:
    class State;
    std::unique_ptr<State> state_;
};

/// Works on branches for the root's controller, until that is destroyed or has failed to be made.
CHORDA_API void serve(Communicator& ranks, Index threads = 0);

}  // namespace chorda::mpc

#endif
