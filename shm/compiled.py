"""How numerical kernels are compiled: cached on disk, and free of the GIL so that ingest keeps running.

numba's cache watches only the file that defines a kernel, so keep a kernel and what it calls in one file.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])


def _compiler(**options: bool) -> Callable[[F], F]:
    return cast(Callable[[F], F], numba.njit(error_model="numpy", **options))


kernel = _compiler(cache=True, nogil=True)
"""Compile with IEEE arithmetic, for code that may meet NaN."""

brief_kernel = _compiler(cache=True)
"""For microseconds of work: it keeps the GIL, which would cost more to win back from a busy thread."""

vector_kernel = _compiler(cache=True, nogil=True, fastmath=True)
"""Compile so that loops can use SIMD. The input must be finite."""

inlined = _compiler(forceinline=True, fastmath=True)
"""The body of a SIMD loop. LLVM inlines it, as numba's inlining leaves reference counts behind."""
