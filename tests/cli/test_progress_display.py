import os
import pty
import re
import signal
import subprocess
import sys

import pytest

# No engine decides `hard`: its first counterexample is far away, behind a product.
SLOW = """var n: int = 0 var x: int = 1 input i: int
main { loop { tell n := n + 1, x := (x * 5 + n) mod 1000003 + (if i > n then 1 else 0) } }
invariant easy: n >= 0
invariant hard: n < 1000000000 or x != 7"""


def on_terminal(tmp_path, arguments, until):
    """All that is drawn, if the command is interrupted once the pattern has appeared."""
    (tmp_path / "m.sabs").write_text(SLOW)
    master, terminal = pty.openpty()
    command = [sys.executable, "-m", "sabs", *arguments]
    environment = {**os.environ, "TERM": "xterm", "COLUMNS": "100", "LINES": "30"}
    with subprocess.Popen(
        command,
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=terminal,
        env=environment,
        # Tests that run as a shell's background job would pass on that SIGINT is ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as job:
        os.close(terminal)
        drawn, is_stopped = "", False
        try:
            while data := os.read(master, 4096):
                drawn += data.decode()
                if not is_stopped and (is_stopped := bool(re.search(until, drawn))):
                    job.send_signal(signal.SIGINT)
        except OSError:  # No process has the terminal any more.
            pass
        os.close(master)
        assert (job.wait(), job.stdout.read()) == (130, b""), drawn
    return drawn


@pytest.mark.parametrize(
    ("arguments", "shown"),
    [
        (["verify", "m.sabs"], r"easy: has a proof\s+hard: open, depth [1-9]"),
        (["transform", "--refine", "m.sabs"], r"easy: holds\s+hard: open, depth [1-9]"),
        (["simcheck", "m.sabs", "m.sabs", "--ticks", "9999"], r"the simulation: comparing runs, depth [1-9]"),
    ],
    ids=["verify", "refine", "simcheck"],
)
def test_long_work_shows_how_far_it_is_and_erases_that(tmp_path, arguments, shown):
    drawn = on_terminal(tmp_path, arguments, shown)
    assert drawn.rstrip().endswith("\x1b[2K") and drawn.rindex("\x1b[?25h") > drawn.rindex("\x1b[?25l")


def test_a_pipe_gets_none_of_it(sabs):
    done = sabs("verify", "--timeout", "1.5", stdin=SLOW)
    assert done.err == "" and "depth" not in done.out
