"""Working on the real and the imaginary parts at once."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import TypeVar

from threadpoolctl import ThreadpoolController

Outcome = TypeVar("Outcome")


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


def for_both_parts(work: Callable[[int], Outcome]) -> list[Outcome]:
    """Return [work(0), work(1)], sharing between them the threads that BLAS may use.

    Fronts are too small for BLAS to split well, and this way the copying between products is parallel too.
    """
    threads = min((library["num_threads"] for library in _blas().info()), default=1)
    if threads < 2:
        return [work(0), work(1)]
    with _blas().limit(limits=threads // 2), ThreadPoolExecutor(1) as pool:
        second = pool.submit(work, 1)
        return [work(0), second.result()]
