"""How numerical kernels are compiled: cached on disk, and free of the GIL so that ingest keeps running.

numba's cache watches only the file that defines a kernel, so keep a kernel and what it calls in one file.
"""

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

F = TypeVar("F", bound=Callable[..., Any])


class _FirstCompilation(event.Listener):  # type: ignore[misc]
    """Code that is loaded from the cache raises no event."""

    _told = False

    def on_start(self, compiling: Any) -> None:
        if not self._told and compiling.data["dispatcher"].py_func.__module__.startswith("shm."):
            self._told = True
            logging.getLogger(__name__).info(
                "Compiling for this processor. It takes some seconds, this once."
            )

    def on_end(self, _compiled: Any) -> None:
        pass


event.register("numba:compile", _FirstCompilation())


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
