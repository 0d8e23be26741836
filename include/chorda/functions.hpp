// The pieces of a composite problem: linear operators, smooth functions, functions with a prox, and simple sets. C++20.
//
// Take each from the library below, or derive your own. Pieces are immutable and may be shared between problems and
// threads. A matrix variable is stored by columns; a symmetric one is packed as in chorda.h. Bad input throws a
// std::runtime_error that names the cause.
#ifndef CHORDA_FUNCTIONS_HPP
#define CHORDA_FUNCTIONS_HPP

#include <chorda/chorda.h>

#include <limits>
#include <memory>
#include <span>
#include <vector>

namespace chorda::composite {

using Index = std::int64_t;
using Vector = std::vector<double>;
using Span = std::span<double>;
using ConstSpan = std::span<const double>;

/// The size of a function that takes vectors of every length.
inline constexpr Index any_size = -1;

// ---- Linear operators ----

class CHORDA_API LinearOperator {
public:
    virtual ~LinearOperator() = default;
    virtual Index rows() const = 0;
    virtual Index columns() const = 0;
    virtual void apply(ConstSpan x, Span y) const = 0;             ///< y = Lx
    virtual void apply_transposed(ConstSpan y, Span x) const = 0;  ///< x = L'y

    /// The spectral norm, or a bound above it. By default a Lanczos estimate, rounded up.
    virtual double norm() const;
};
using Operator = std::shared_ptr<const LinearOperator>;

CHORDA_API Operator dense_operator(Index rows, Index columns, Vector values_by_columns);
CHORDA_API Operator sparse_operator(const chorda_matrix& matrix);
CHORDA_API Operator identity(Index size, double factor = 1);

/// Forward differences of an image. Each pixel gives two consecutive entries: down, then right; zero at the border.
CHORDA_API Operator image_gradient(Index rows, Index columns);

/// How an image goes on beyond its border.
enum class Boundary { zero, wrap, reflect };

/// The convolution of an image with a kernel, both stored by columns, in the image's size. The kernel's entry at
/// (kernel_rows / 2, kernel_columns / 2) is its centre. A signal is an image of one column.
CHORDA_API Operator convolution(Index rows, Index columns, Index kernel_rows, Vector kernel,
                                Boundary boundary = Boundary::zero);

/// The operators one above the other. With `separable_sum` it states h_1(L_1 x) + h_2(L_2 x) + ...
CHORDA_API Operator stacked(std::vector<Operator> operators);

// ---- Smooth convex functions ----

class CHORDA_API SmoothFunction {
public:
    virtual ~SmoothFunction() = default;
    virtual Index size() const { return any_size; }
    virtual double value(ConstSpan x) const = 0;
    virtual void add_gradient(ConstSpan x, double factor, Span sum) const = 0;  ///< sum += factor ∇f(x)
    virtual double lipschitz() const = 0;  ///< of the gradient; infinite if unknown
    virtual double strong_convexity() const { return 0; }

    /// A function that is the mean of several terms can be sampled.
    virtual Index terms() const { return 1; }
    virtual void add_term_gradient(Index /*term*/, ConstSpan x, double factor, Span sum) const {
        add_gradient(x, factor, sum);
    }
};
using Smooth = std::shared_ptr<const SmoothFunction>;

/// x'Px/2 + c'x, for a symmetric positive semidefinite P, which may be null.
CHORDA_API Smooth quadratic(Operator p, Vector c);

/// weight |x - centre|²/2
CHORDA_API Smooth squared_distance(Vector centre, double weight = 1);

/// The mean of (a_i'x - b_i)²/2 over the rows, plus ridge |x|²/2. The rows of a stored matrix are its terms.
CHORDA_API Smooth least_squares(Operator a, Vector b, double ridge = 0);

/// The mean of log(1 + exp(-label_i a_i'x)), plus ridge |x|²/2. Labels are 1 or -1.
CHORDA_API Smooth logistic_loss(Operator a, Vector labels, double ridge = 0);

/// The mean of huber(a_i'x - b_i), which is t²/2 up to `width` and grows linearly beyond; plus ridge |x|²/2.
CHORDA_API Smooth huber_loss(Operator a, Vector b, double width = 1, double ridge = 0);

/// Σ weights_i f_i(x). Without weights, the plain sum.
CHORDA_API Smooth smooth_sum(std::vector<Smooth> functions, Vector weights = {});

// ---- Closed convex functions with a prox ----

class CHORDA_API ProxFunction {
public:
    virtual ~ProxFunction() = default;
    virtual Index size() const { return any_size; }

    /// The value at a point of the domain. It is not asked to detect a point outside: a set returns zero.
    virtual double value(ConstSpan x) const = 0;

    /// Replaces x by the minimizer of g(z) + |z - x|²/(2 step).
    virtual void prox(Span x, double step) const = 0;

    virtual double strong_convexity() const { return 0; }

    /// Lowers a step per coordinate until it is constant on each group of coordinates that the function couples.
    /// By default all are coupled. Override this and `diagonal_prox` together.
    virtual void fit_steps(Span steps) const;

    /// The prox with a step per coordinate, as `fit_steps` left them.
    virtual void diagonal_prox(Span x, ConstSpan steps) const;
};
using Function = std::shared_ptr<const ProxFunction>;

CHORDA_API Function zero_function();
CHORDA_API Function l1_norm(double weight = 1);
CHORDA_API Function l2_norm(double weight = 1);
CHORDA_API Function max_norm(double weight = 1);
CHORDA_API Function nuclear_norm(Index rows, Index columns, double weight = 1);

/// The sum of the 2-norms of consecutive groups. With `image_gradient` and groups of 2 it is the total variation.
CHORDA_API Function group_norm(Index group_size, double weight = 1);

/// weight Σ max(0, 1 - x_i)
CHORDA_API Function hinge(double weight = 1);

/// weight Σ huber(x_i), with that function of `huber_loss`.
CHORDA_API Function huber(double width = 1, double weight = 1);

/// weight Σ x_i - counts_i + counts_i log(counts_i / x_i), on x >= 0: the Poisson likelihood of counts with the means
/// x.
CHORDA_API Function kullback_leibler(Vector counts, double weight = 1);

/// weight g(x)
CHORDA_API Function weighted(Function function, double weight);

/// Σ weights_i g(x_i), for a function that is a sum over the coordinates.
CHORDA_API Function weighted(Function function, Vector weights);

/// The convex conjugate. Its value is found through the prox, to about eight digits.
CHORDA_API Function conjugate(Function function);

/// g(x - offset)
CHORDA_API Function shifted(Function function, Vector offset);

/// g(x) + linear'x + curvature |x|²/2. `linear` may be empty.
CHORDA_API Function plus_quadratic(Function function, Vector linear, double curvature = 0);

/// g_1(x_1) + g_2(x_2) + ..., over consecutive parts of x with the given sizes.
CHORDA_API Function separable_sum(std::vector<Function> functions, const std::vector<Index>& sizes);

// ---- Simple sets, each a function that is zero on the set and infinite elsewhere ----

class CHORDA_API ConvexSet : public ProxFunction {
public:
    virtual void project(Span x) const = 0;

    /// A bound on the 2-norm of its points.
    virtual double radius(Index /*size*/) const { return std::numeric_limits<double>::infinity(); }

    /// The oracle of a bounded set: finds a point whose product with `direction` is within `allowed_error` of the
    /// least, and returns a bound below the least. By default it throws.
    virtual double minimize_linear(ConstSpan direction, double allowed_error, Span point) const;

    double value(ConstSpan /*x*/) const final { return 0; }
    void prox(Span x, double /*step*/) const final { project(x); }
};
using Set = std::shared_ptr<const ConvexSet>;

/// Bounds may be infinite, or equal.
CHORDA_API Set box(double lower, double upper);
CHORDA_API Set box(Vector lower, Vector upper);
CHORDA_API Set l1_ball(double radius);
CHORDA_API Set l2_ball(double radius);
CHORDA_API Set simplex(double total = 1);

/// lower <= normal'x <= upper: a slab, a half-space or a hyperplane.
CHORDA_API Set slab(Vector normal, double lower, double upper);

CHORDA_API Set nuclear_ball(Index rows, Index columns, double radius);

/// The packed positive semidefinite matrices whose trace is at most `trace`.
CHORDA_API Set bounded_trace_psd(Index order, double trace);

/// The cones of chorda.h. The zero and nonnegative cones are boxes.
CHORDA_API Set second_order_cone(Index size);
CHORDA_API Set psd_cone(Index order);
CHORDA_API Set complex_psd_cone(Index order);
CHORDA_API Set exponential_cone();
CHORDA_API Set power_cone(double exponent);
CHORDA_API Set dual_cone(Set cone);

}  // namespace chorda::composite

#endif
