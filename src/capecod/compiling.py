"""Compile the numerical kernels, and keep the machine code until any source file changes."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba import njit
from numba.core.caching import CompileResultCacheImpl, FunctionCache


def _hash_sources() -> str:
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parent.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


SOURCES = _hash_sources()


class _NamedBySources(CompileResultCacheImpl):
    def get_filename_base(self, fullname: str, abiflags: str) -> str:
        return f"{super().get_filename_base(fullname, abiflags)}-{SOURCES}"


class _PackageCache(FunctionCache):
    """A kernel holds copies of its callees and constants, yet numba checks only its own file."""

    _impl_class = _NamedBySources

    def save_overload(self, signature: Any, compiled: Any) -> None:
        from filelock import FileLock

        with suppress(OSError, NotImplementedError):  # that costs only the next start's time
            kernel = self._impl.filename_base.partition("-")[0]
            for path in Path(self.cache_path).glob(f"{kernel}-*.nb[ci]"):
                if SOURCES not in path.name:
                    path.unlink(missing_ok=True)
            # Two processes that saved at once could file one's code under the other's signature.
            with FileLock(Path(self.cache_path, "kernels.lock"), timeout=60):
                super().save_overload(signature, compiled)


def is_kept(kernel: Any) -> bool:
    """Whether an earlier process has left its machine code."""
    cache = kernel._cache
    return isinstance(cache, _PackageCache) and bool(cache._cache_file._load_index())


def compiled(function: Callable[..., Any]) -> Any:
    # No fastmath: results must not depend on how the compiler orders a sum.
    kernel = njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function)
    with suppress(RuntimeError):  # no folder is writable, so each process compiles for itself
        kernel._cache = _PackageCache(function)
    return kernel
