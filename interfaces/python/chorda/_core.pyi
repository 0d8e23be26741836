from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

_Floats: TypeAlias = NDArray[np.float64]
_Integers: TypeAlias = NDArray[np.int64]
_Vertices: TypeAlias = NDArray[np.int32]
_Columns: TypeAlias = tuple[int, _Integers, _Integers, _Floats]
_RightSide: TypeAlias = tuple[_Integers | None, _Floats]
_Cone: TypeAlias = tuple[str, int, int, float, list[float], list[float]]

version: str
composite: Any  # a submodule, which chorda/composite.py wraps

class Error(ValueError): ...

class Problem:
    @staticmethod
    def from_file(path: bytes, duplicates: str, /) -> Problem: ...
    @staticmethod
    def from_arrays(
        a: _Columns,
        p: _Columns | None,
        b: _RightSide,
        c: _Floats,
        constant: float,
        cone: dict[str, Any],
        /,
    ) -> Problem: ...
    @staticmethod
    def from_entries(
        c: _Floats, sizes: _Integers, places: _Integers, values: _Floats, imaginary: _Floats, /
    ) -> Problem: ...
    @property
    def format(self) -> str: ...
    @property
    def warnings(self) -> list[str]: ...
    @property
    def constant(self) -> float: ...
    @property
    def sign(self) -> float: ...
    @property
    def dualized(self) -> bool: ...
    @property
    def rows(self) -> int: ...
    def scs_form(self) -> tuple[_Columns, _Columns, _Columns, _Floats, list[_Cone]]: ...
    def sparsity(self, block: int, /) -> tuple[int, _Vertices, _Vertices, _Integers, _Vertices]: ...

class Answer:
    def info(
        self,
    ) -> tuple[
        str,
        str,
        float,
        float,
        float,
        float,
        float,
        float,
        int,
        float,
        float,
        int,
        str,
        float,
        str,
        int,
    ]: ...
    def vector(self, part: str, /) -> tuple[_Floats, _Floats]: ...
    def block_sizes(self) -> list[int]: ...
    def entries(
        self, part: str, block: int, /
    ) -> tuple[int, _Integers, _Integers, _Floats, _Floats]: ...
    def dual_matrix(self, block: int, /) -> tuple[_Floats, _Floats]: ...
    def dual_factor(self, block: int, /) -> tuple[_Floats, _Floats]: ...
    def operating_point(self) -> dict[str, Any]: ...
    def write(self, path: bytes, dual_form: str, /) -> list[str]: ...

class Session:
    def set(self, values: Sequence[tuple[str, float | str]], /) -> None: ...
    def promise(self, tolerance: float, /) -> None: ...
    def load(self, problem: Problem, /) -> None: ...
    def problem(self) -> Problem: ...
    def update(
        self, a: _Columns | None, p: _Columns | None, b: _RightSide | None, c: _Floats | None, /
    ) -> None: ...
    def warm_start(self, x: _Floats | None, y: _Floats | None, s: _Floats | None, /) -> None: ...
    def warm_start_from_answer(self, answer: Answer, /) -> None: ...
    def warm_start_from_file(self, path: bytes, /) -> None: ...
    def cold_start(self) -> None: ...
    def solve(
        self, log: Callable[[str], object] | None, progress: Callable[..., bool] | None, /
    ) -> tuple[Answer, _Floats]: ...

def solve_incremental(problem: object, options: object) -> tuple[Any, ...]: ...

decentralized: Any
distributed: Any
lyapunov: Any
polynomial: Any
majorization: Any
mpc: Any
