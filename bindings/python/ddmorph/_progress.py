"""Shows what long work tells."""

import sys
import warnings
from typing import Any

# Work that ends sooner shows no bar.
PATIENCE_IN_SECONDS = 1.0
SECONDS_BETWEEN_LINES_OF_A_LOG = 5.0


class DataWarning(UserWarning):
    """A reason to doubt a material or a run."""


def warn(text: str, depth: int) -> None:
    """Blames the line that lies so many calls above the caller."""
    warnings.warn(text, DataWarning, stacklevel=depth + 2)


class Bar:
    """A bar on standard error. Without a total, it shows the time that has passed."""

    def __init__(self, label: str, total: int | None, is_shown: bool) -> None:
        self.label, self.total, self.is_shown = label, total, is_shown
        self.bar: Any = None

    def show(self, done: int, detail: str = "") -> None:
        if not self.is_shown or sys.stderr is None:
            return
        if self.bar is None:
            from tqdm import tqdm

            is_live = sys.stderr.isatty() or "ipykernel" in sys.modules
            self.bar = tqdm(
                desc=self.label,
                total=self.total,
                initial=done,
                leave=False,
                miniters=0,
                delay=PATIENCE_IN_SECONDS,
                mininterval=0.2 if is_live else SECONDS_BETWEEN_LINES_OF_A_LOG,
                bar_format=None if self.total else "{desc}: {elapsed}",
            )
        self.bar.set_postfix_str(detail, refresh=False)
        self.bar.update(done - self.bar.n)

    def close(self) -> None:
        if self.bar is not None:
            self.bar.close()
