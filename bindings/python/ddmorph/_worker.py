"""Learns and solves in a process of its own, so that Ctrl-C ends the work at once.

The stages may be ended at any moment, and resume from their folders.
"""

import json
import os
import queue
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from typing import IO, Any

from . import _native
from ._progress import Bar, warn

GLANCE_IN_SECONDS = 0.2


def delegate(request: str, progress: bool, names: dict[str, str]) -> None:
    """Has another process serve the request. In what it tells, scratch files get the `names` of what they hold."""

    def plain(text: str) -> str:
        for path, name in names.items():
            text = text.replace(path, name)
        return text

    # The other process imports this very package, and nothing of the working folder that this one would not.
    program = f"import sys; sys.path[:] = {[*map(str, sys.path)]!r}; import {__name__} as worker; worker.serve()"
    process = subprocess.Popen([sys.executable, "-c", program], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    assert process.stdin and process.stdout
    lines: queue.SimpleQueue[dict[str, Any] | None] = queue.SimpleQueue()
    threading.Thread(target=forward, args=(process.stdout, lines), daemon=True).start()
    bar, done, detail = Bar("working", None, progress), 0, ""
    try:
        with suppress(BrokenPipeError):
            process.stdin.write(request.encode() + b"\n")
            process.stdin.flush()
        while (line := next_line(lines)) is not None:
            if "error" in line:
                raise _native.Error(plain(line["error"]))
            if "stage" in line:
                if (bar.label, bar.total) != (line["stage"], line["total"]):
                    bar.close()
                    bar = Bar(line["stage"], line["total"], progress)
                done, detail = line["done"], line["detail"]
            elif line:
                bar.close()
                bar, done, detail = Bar("working", None, progress), 0, ""
                if "warning" in line:
                    warn(plain(line["warning"]), depth=2)
                elif progress:
                    print(plain(line["note"]), file=sys.stderr)
            bar.show(done, detail)
        if status := process.wait():
            raise _native.Error(f"the work ended with the status {status}; if that is -9, the memory may have run out")
    finally:
        bar.close()
        process.kill()
        process.wait()
        with suppress(BrokenPipeError):
            process.stdin.close()


def next_line(lines: "queue.SimpleQueue[dict[str, Any] | None]") -> dict[str, Any] | None:
    """Empty if nothing is told for a while, and None at the end."""
    try:
        return lines.get(timeout=GLANCE_IN_SECONDS)
    except queue.Empty:
        return {}


def forward(pipe: IO[bytes], lines: "queue.SimpleQueue[dict[str, Any] | None]") -> None:
    with pipe:
        for line in pipe:
            # A site's own start-up code may print too.
            with suppress(ValueError):
                lines.put(json.loads(line) if line.startswith(b"{") else {})
    lines.put(None)


def serve() -> None:
    """The other process. It ends with its parent, whose end closes the pipe."""

    def watch_parent() -> None:
        os.read(0, 1)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    request = sys.stdin.buffer.readline().decode()
    threading.Thread(target=watch_parent, daemon=True).start()
    try:
        _native.work(request)
    except _native.Error as error:
        print(json.dumps({"error": str(error)}), flush=True)
