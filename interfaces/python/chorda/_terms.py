"""Polynomials as lists of terms, from SymPy or from exponents and coefficients."""

import re
from collections.abc import Sequence
from typing import Any, TypeAlias

from scipy import sparse

from chorda._arrays import Floats, floats, integers
from chorda._core import Error

Monomial: TypeAlias = tuple[int, ...]
"""The variables of a product, ascending and with repeats: x0^2 x3 is (0, 0, 3)."""
Terms: TypeAlias = list[tuple[Monomial, float]]

HIGHEST_DEGREE = 2000  # twice the highest order


def read_terms(
    given: Sequence[Any], symbols: Sequence[Any] | None
) -> tuple[list[Terms], list[Any]]:
    """Return each polynomial's terms, and the variables: symbols, or else numbers."""
    if not all(isinstance(item, tuple) for item in given):
        return _from_sympy(given, symbols)
    matrices = [sparse.csr_array(exponents) for exponents, _ in given]
    if len(shapes := {matrix.shape[1:] for matrix in matrices}) > 1 or () in shapes:
        raise Error("the exponents of every polynomial need a column for each variable")
    read = [
        _from_arrays(m, floats(item[1], "coefficients"))
        for m, item in zip(matrices, given, strict=True)
    ]
    return read, list(range(matrices[0].shape[1]))


def _monomial(powers: Sequence[tuple[int, int]]) -> Monomial:
    if any(not 0 <= power <= HIGHEST_DEGREE for _, power in powers):
        raise Error(f"an exponent is outside the range 0 to {HIGHEST_DEGREE}")
    return tuple(i for i, power in sorted(powers) for _ in range(power))


def _from_arrays(exponents: Any, coefficients: Floats) -> Terms:
    if exponents.shape[0] != coefficients.size:
        raise Error(
            f"the exponents have {exponents.shape[0]} rows, for {coefficients.size} coefficients"
        )
    pairs = list(
        zip(exponents.indices.tolist(), integers(exponents.data, "exponents").tolist(), strict=True)
    )
    starts = exponents.indptr
    return [
        (_monomial(pairs[starts[k] : starts[k + 1]]), float(c)) for k, c in enumerate(coefficients)
    ]


def _from_sympy(
    given: Sequence[Any], symbols: Sequence[Any] | None
) -> tuple[list[Terms], list[Any]]:
    import sympy

    if any(isinstance(item, tuple | str) for item in given):
        raise Error("give every polynomial as a SymPy expression, or every one as a pair of arrays")
    expressions = [sympy.sympify(item, strict=True) for item in given]
    if not all(isinstance(expression, sympy.Expr) for expression in expressions):
        raise Error("a constraint is the expression that is to be at least zero, or zero")
    if symbols is None:
        symbols = sorted(set().union(*(e.free_symbols for e in expressions)), key=_natural_order)
    places = {symbol: k for k, symbol in enumerate(symbols)}

    def term(product: Any) -> tuple[Monomial, float]:
        coefficient, rest = product.as_independent(*product.free_symbols, as_Add=False)
        powers = {} if rest == 1 else rest.as_powers_dict()
        if not coefficient.is_real or any(
            b not in places or not sympy.S(n).is_Integer for b, n in powers.items()
        ):
            raise Error(f"{product} is not a term of a real polynomial in the variables")
        return _monomial([(places[b], int(n)) for b, n in powers.items()]), float(coefficient)

    summands = sympy.Add.make_args
    return [
        [term(t) for part in summands(e) for t in summands(part.expand())] for e in expressions
    ], list(symbols)


def _natural_order(symbol: Any) -> list[Any]:
    """Put x2 before x10."""
    return [int(part) if k % 2 else part for k, part in enumerate(re.split(r"(\d+)", str(symbol)))]
