"""A progress bar, shown only on a terminal and only for work that lasts."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Advance = Callable[[float], object]

_QUIET_SECONDS = 1.0


def silent(amount: float) -> None:
    """An `Advance` that shows nothing."""


@contextmanager
def progress(label: str, total: float = 1.0) -> Iterator[Advance]:
    """Give a function that adds an amount to the work done, out of `total`."""
    if sys.stderr is None or not sys.stderr.isatty():
        yield silent
        return
    from tqdm import tqdm

    layout = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}"
    with tqdm(
        total=total, desc=label, bar_format=layout, delay=_QUIET_SECONDS, leave=False, miniters=0
    ) as bar:
        yield lambda amount: bar.update(min(amount, (total - bar.n) * 0.999))
