"""On a first run, compile half of the kernels on another core while the close gets to them."""

import gc
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

import numpy as np

from capecod.compiling import is_kept
from capecod.development import clark_reserve, fit_curve, mack, merz_wuthrich
from capecod.development.likelihood import maximise
from capecod.development.timing import timing_of
from capecod.loss_ratios import fit_variances, smooth_loss_ratios
from capecod.processes import cores, start_module
from capecod.triangle import Triangle


@contextmanager
def compiling_ahead(workers: int | None) -> Iterator[bool]:
    """Gives whether the kernels are still to be compiled. With one worker, none is started."""
    is_first = not is_kept(maximise)
    with ExitStack() as stack:
        if is_first and (workers or cores()) > 1:
            with suppress(OSError):
                stack.callback(stack.enter_context(start_module(__name__, environment={})).kill)
        yield is_first


def rehearse() -> None:
    """Call the methods on a made-up triangle, in the order in which a close needs them."""
    ages, ratios = np.arange(12, 132, 12), 0.7 + np.sin(np.arange(10)) / 10
    cells = np.outer(ratios, -np.expm1(-ages / 30)) + np.cos(np.outer(ages, ages)) / 100
    triangle = Triangle(np.where(np.tri(10)[::-1], cells, np.nan), ages)
    if curve := fit_curve(triangle):
        mack(triangle), merz_wuthrich(triangle), clark_reserve(curve)
        clark_reserve(fit_curve(triangle, np.ones(10)) or curve)
    if found := fit_variances([ratios], [np.ones(10)]):
        smooth_loss_ratios(ratios, np.ones(10), found.variances)
    timing_of(ages, ages / ages[-1], np.ones(12))


def _end_with_the_close() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


if __name__ == "__main__":
    gc.disable()
    threading.Thread(target=_end_with_the_close, daemon=True).start()
    rehearse()
