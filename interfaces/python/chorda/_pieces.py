"""The pieces of a composite problem. They take the arguments of chorda/functions.hpp.

An array of any shape is stored by columns. A piece remembers that shape, for the answer.
"""

import atexit
import math
import weakref
from collections.abc import Callable, Sequence
from typing import Any, Literal, TypeAlias

import numpy as np
from scipy import sparse

from chorda._arrays import Floats, Matrix, columns, floats
from chorda._core import Error
from chorda._core import composite as _native

Operator: TypeAlias = Any
Smooth: TypeAlias = Any
Function: TypeAlias = Any
Set: TypeAlias = Any
Shape: TypeAlias = tuple[int, ...] | None

BOUNDARIES = ("zero", "wrap", "reflect")


def flat(values: Any, name: str) -> Floats:
    return floats(values if sparse.issparse(values) else np.ravel(values, order="F"), name)


def shape_of(*items: Any) -> Shape:
    """Return the first shape that a piece remembers, or that an array has beyond a vector's."""
    for item in items:
        if shape := getattr(item, "variable_shape", None):
            return tuple(shape)
        if isinstance(item, np.ndarray | list) and sum(n > 1 for n in np.shape(item)) > 1:
            return np.shape(item)
    return None


def _shaped(piece: Any, *sources: Any) -> Any:
    piece.variable_shape = shape_of(*sources)
    return piece


class Callbacks:
    """A user's functions, as the library calls them."""

    def __init__(self, size: int = -1, shape: Shape = None, value: Any = None, **maps: Any) -> None:
        def given(x: Floats) -> Floats:
            return x if shape is None else x.reshape(shape, order="F")

        def checked(name: str) -> Callable[..., Floats]:
            take = floats if shape is None else flat
            return lambda x, *more: take(maps[name](given(x), *more), f"the result of {name}")

        self.size = size if shape is None else math.prod(shape)
        self.variable_shape = shape
        self.value = lambda x: float(value(given(x)))
        vars(self).update({name: checked(name) for name in maps})
        _held.add(self)


# A script's function refers to the script's globals, and so to the piece that holds it. The garbage
# collector cannot follow that cycle through the library.
_held: weakref.WeakSet[Callbacks] = weakref.WeakSet()


@atexit.register
def _release_callbacks() -> None:
    for callbacks in list(_held):
        vars(callbacks).clear()


def as_operator(matrix: Matrix) -> Operator:
    """Take an array, a sparse matrix, or anything with `shape`, `matvec` and `rmatvec`."""
    if matrix is None or isinstance(matrix, _native.Operator):
        return matrix
    if hasattr(matrix, "rmatvec"):
        products = Callbacks(matrix.shape[1], matvec=matrix.matvec, rmatvec=matrix.rmatvec)
        return _native.user_operator(products, matrix.shape[0])
    if sparse.issparse(matrix) or np.ndim(matrix) != 2:
        return _native.sparse_operator(columns(matrix, "the operator"))
    return _native.dense_operator(*np.shape(matrix), flat(matrix, "the operator"))


def convolution(
    kernel: Any, shape: Sequence[int] | int, boundary: Literal["zero", "wrap", "reflect"] = "zero"
) -> Operator:
    """Convolve a signal or an image of this shape, as `scipy.ndimage.convolve` does."""
    sizes = tuple(np.atleast_1d(shape).tolist())
    if np.ndim(kernel) != len(sizes) or len(sizes) not in (1, 2):
        raise Error(
            f"the kernel has the shape {np.shape(kernel)} and the image {sizes}; "
            "both need one axis, or two"
        )
    if boundary not in BOUNDARIES:
        raise Error(f"boundary is {boundary!r}; it must be one of {', '.join(BOUNDARIES)}")
    rows, width = (*sizes, 1)[:2]
    made = _native.convolution(
        rows, width, len(kernel), flat(kernel, "the kernel"), BOUNDARIES.index(boundary)
    )
    made.variable_shape = sizes
    return made


def squared_distance(centre: Any, weight: float = 1) -> Smooth:
    """weight |x - centre|^2/2."""
    return _shaped(_native.squared_distance(flat(centre, "centre"), weight), centre)


def quadratic(p: Matrix, c: Any) -> Smooth:
    """x'Px/2 + c'x. P may be None."""
    return _shaped(_native.quadratic(as_operator(p), flat(c, "c")), c)


def least_squares(a: Matrix, b: Any, ridge: float = 0) -> Smooth:
    """The mean of (a_i'x - b_i)^2/2, plus ridge |x|^2/2."""
    return _shaped(_native.least_squares(a := as_operator(a), flat(b, "b"), ridge), a)


def logistic_loss(a: Matrix, labels: Any, ridge: float = 0) -> Smooth:
    """The mean of log(1 + exp(-label_i a_i'x)), plus ridge |x|^2/2."""
    return _shaped(_native.logistic_loss(a := as_operator(a), flat(labels, "labels"), ridge), a)


def huber_loss(a: Matrix, b: Any, width: float = 1, ridge: float = 0) -> Smooth:
    """The mean of huber(a_i'x - b_i), plus ridge |x|^2/2."""
    return _shaped(_native.huber_loss(a := as_operator(a), flat(b, "b"), width, ridge), a)


def smooth_sum(functions: Sequence[Smooth], weights: Sequence[float] = ()) -> Smooth:
    """The same as `weights[0] * functions[0] + ...`."""
    if not all(isinstance(function, _native.Smooth) for function in functions):
        raise Error("only smooth functions add up; give those with a prox as several terms of h")
    return _shaped(_native.smooth_sum(list(functions), list(weights)), *functions)


def weighted(function: Function, weight: Any) -> Function:
    """The same as `weight * function`. An array weighs each coordinate of a sum such as l1_norm."""
    if np.ndim(weight) == 0:
        return _shaped(_native.weighted(function, float(weight)), function)
    return _shaped(_native.weighted_coordinates(function, flat(weight, "the weights")), weight)


def kullback_leibler(counts: Any, weight: float = 1) -> Function:
    """weight sum(x - counts + counts log(counts / x)): the Poisson likelihood of the means x."""
    return _shaped(_native.kullback_leibler(flat(counts, "counts"), weight), counts)


def shifted(function: Function, offset: Any) -> Function:
    """function(x - offset)."""
    return _shaped(_native.shifted(function, flat(offset, "offset")), offset, function)


def plus_quadratic(function: Function, linear: Any, curvature: float = 0) -> Function:
    """function(x) + linear'x + curvature |x|^2/2."""
    return _shaped(
        _native.plus_quadratic(function, flat(linear, "linear"), curvature), linear, function
    )


def box(lower: Any, upper: Any) -> Set:
    """Each bound is a number or an array, and may be infinite."""
    if np.ndim(lower) == np.ndim(upper) == 0:
        return _native.box(float(lower), float(upper))
    bounds = [
        np.full(np.shape(b), a) if np.ndim(a) == 0 else a
        for a, b in ((lower, upper), (upper, lower))
    ]
    return _shaped(_native.box(*(flat(bound, "a bound") for bound in bounds)), *bounds)


def slab(normal: Any, lower: float, upper: float) -> Set:
    """lower <= normal'x <= upper."""
    return _shaped(_native.slab(flat(normal, "normal"), lower, upper), normal)


def smooth_function(
    value: Callable[[Floats], float],
    gradient: Callable[[Floats], Any],
    lipschitz: float | None = None,
    *,
    strong_convexity: float = 0,
    terms: int = 1,
    term_gradient: Callable[[Floats, int], Any] | None = None,
    shape: Shape = None,
) -> Smooth:
    """Make a smooth function of your own. If it is a mean of terms, it can be sampled.

    Without a Lipschitz constant, `minimize` backtracks. With a `shape`, x comes in that shape.
    """
    if terms != 1 and term_gradient is None:
        raise Error("a function with several terms needs term_gradient")
    calls = Callbacks(-1, shape, value, gradient=gradient, term_gradient=term_gradient)
    constant = math.inf if lipschitz is None else lipschitz
    return _shaped(_native.user_smooth(calls, constant, strong_convexity, terms), calls)


def prox_function(
    value: Callable[[Floats], float],
    prox: Callable[[Floats, float], Any],
    *,
    strong_convexity: float = 0,
    shape: Shape = None,
) -> Function:
    """Make a function of your own from its value and prox(x, step)."""
    calls = Callbacks(-1, shape, value, prox=prox)
    return _shaped(_native.user_function(calls, strong_convexity), calls)


def convex_set(
    project: Callable[[Floats], Any] | None = None,
    minimize_linear: Callable[[Floats], Any] | None = None,
    *,
    radius: float | None = None,
    shape: Shape = None,
) -> Set:
    """Make a set of your own from its projection, its linear oracle, or both.

    The oracle returns a point of the set with the least product with its argument. It needs a
    `radius`, which no point's norm exceeds.
    """
    if (project is None and minimize_linear is None) or (minimize_linear is None) != (
        radius is None
    ):
        raise Error("a set needs project, or minimize_linear and a radius, or all three")

    def missing(_: Floats) -> Floats:
        raise Error(f"this method needs the set's {'minimize_linear' if project else 'project'}")

    calls = Callbacks(
        -1, shape, project=project or missing, minimize_linear=minimize_linear or missing
    )
    made = _shaped(_native.user_set(calls, math.inf if radius is None else radius), calls)
    made.bare_oracle = None if project else (minimize_linear, radius)
    return made


def as_set(region: Any, name: str) -> Set:
    """Take a set, a function whose prox projects, a projection, or an object with `project`."""
    if region is None or isinstance(region, _native.Set):
        return region
    if isinstance(region, _native.Function):
        return _native.set_of(region)
    if callable(project := getattr(region, "project", region)):
        return convex_set(project)
    raise Error(
        f"{name} must be a set or a function that projects on one, not {type(region).__name__}"
    )


def _image(operator: Operator, x: Any) -> Floats:
    image: Floats = operator._apply(flat(x, "x"))
    return image.reshape(np.shape(x), order="F") if image.size == np.size(x) else image


_native.Operator.__matmul__ = _image
_native.Smooth.__add__ = lambda one, other: smooth_sum([one, other])
_native.Smooth.__mul__ = _native.Smooth.__rmul__ = lambda f, weight: smooth_sum([f], [weight])
_native.Function.__mul__ = _native.Function.__rmul__ = weighted
# Otherwise NumPy would multiply the piece by each of an array's entries.
_native.Smooth.__array_ufunc__ = _native.Function.__array_ufunc__ = None
