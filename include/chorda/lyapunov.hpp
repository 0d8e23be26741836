// Piecewise affine control Lyapunov functions of planar systems, after Baier, Braun, Grüne and Kellett, "Numerical
// construction of nonsmooth control Lyapunov functions". C++20. docs/lyapunov.md says what a verified function proves.
// Bad input throws a std::runtime_error that names the cause.
#ifndef CHORDA_LYAPUNOV_HPP
#define CHORDA_LYAPUNOV_HPP

#include <array>
#include <chorda/functions.hpp>
#include <functional>
#include <string>
#include <string_view>

namespace chorda::lyapunov {

using composite::Index;
using composite::Vector;
using State = std::array<double, 2>;

/// Triangles that meet in whole edges, and fill a region that is star-shaped about the origin, an inner vertex.
struct Mesh {
    std::vector<State> vertices;
    std::vector<std::array<Index, 3>> triangles;
};

/// The rectangle |x_i| <= extent_i, with an even number of `cells` from its centre to each side. Each further level
/// halves the cells in the inner half of the last one.
CHORDA_API Mesh graded_mesh(State extent = {1, 1}, Index cells = 8, Index levels = 5);

/// dx/dt = dynamics(x, u), where u is one of the inputs.
struct Problem {
    std::function<State(const State& x, const Vector& u)> dynamics;
    std::vector<Vector> inputs;

    /// A Lipschitz constant of the dynamics in x, in the 2-norm and for every input, on the box with these corners.
    /// The proof rests on it.
    std::function<double(const State& lower, const State& upper)> lipschitz;

    Mesh mesh = graded_mesh();

    /// The hole, where V need not decrease, is the triangles that lie within this distance of the origin or touch it.
    double hole_radius = 0.05;
};

/// If verified, then from every state with V < outer_level some solution reaches the hole while V falls at least at the
/// rate `decrease`, and V need never again exceed inner_level. Otherwise nothing is claimed.
struct Verdict {
    bool verified = false;
    std::string flaw;        ///< which condition fails, and where
    double decrease = 0;     ///< a bound below -dV/dt, outside the hole
    double inner_level = 0;  ///< the greatest V in the hole
    double outer_level = 0;  ///< the least V on the mesh's boundary
};

/// The function V with given values at the vertices, its feedback law, and the verdict on them. Immutable.
class CHORDA_API Function {
public:
    /// Runs the check. It takes any values, and knows nothing of the program that `solve` finds them with.
    Function(const Problem& problem, Vector values);

    const Verdict& verdict() const;
    const Vector& values() const;

    // Both throw for a state outside the mesh.
    double value(const State& x) const;
    const Vector& feedback(const State& x) const;

    /// The columns x1, x2 and V, with a line per vertex.
    void write_csv(const std::string& path) const;

private:
    struct Data;
    std::shared_ptr<const Data> data_;
};

struct Options {
    double max_slope = 4;    ///< a_max, the bound on each entry of V's gradient
    double min_slope = 0.1;  ///< δ₂: from each vertex, V should fall this steeply along some edge
    double decrease = 0.1;   ///< δ₁, the rate that is aimed at

    /// A feedback to start from, rounded to the nearest input. Without it, dynamic programming makes a guess.
    std::function<Vector(const State& x)> guess;

    bool optimize = false;   ///< go on after the first verified function, to lower the slacks; needs CBC
    double time_limit = 60;  ///< in seconds
    Index threads = 0;       ///< zero for one per core

    // Each may be empty. They are called on the thread that called solve, and their exceptions pass through it.
    std::function<void(std::string_view line)> log;
    std::function<bool()> interrupted;
};

struct Result {
    Function function;      ///< the best that was found; read its verdict
    double decrease_slack;  ///< e₁: the program's rows hold with the rate δ₁ - e₁
    double slope_slack;     ///< e₂: and with the slope δ₂ - e₂
    std::string hint;       ///< why the search ended short of its aim, and what may help
    double seconds;
};

/// Searches the mixed-integer program (12.19) by linear programs, and then by CBC in a child process. Throws if it
/// comes to that and CBC is not installed.
CHORDA_API Result solve(const Problem& problem, const Options& options = {});

/// The whole program, in free MPS format. The column V<k> is the value at vertex k, from 0.
CHORDA_API void write_mps(const Problem& problem, const std::string& path, const Options& options = {});

}  // namespace chorda::lyapunov

#endif
