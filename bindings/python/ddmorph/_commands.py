"""The entry of every `ddmorph-*` command."""

import os
import signal
import sys
from pathlib import Path

from . import _native


def main() -> int:
    # Python would only note Ctrl-C, and act on it when the command had ended.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    for library in Path(__file__).parent.glob("*ddmorph_c.*"):
        os.environ.setdefault("DDMORPH_LIBRARY", str(library))
    name = Path(sys.argv[0]).stem.removeprefix("ddmorph-")
    return 0 if _native.command(name, sys.argv) else 1
