"""A run that a test watches and disturbs while it goes. This needs Linux."""

import contextlib
import fcntl
import os
import re
import signal
import subprocess
import tempfile
import threading
from pathlib import Path

import harness

PATIENCE = 60  # seconds, after which a run counts as hung


class LiveRun:
    """Use in a `with`, which leaves no process behind. `prepare` runs in the new process."""

    def __init__(self, arguments, folder, ranks=1, prepare=None, keep_open=()):
        self.folder, self.ranks, self.stdout, self.hung = folder, ranks, "", False
        self.stderr = tempfile.TemporaryFile("w+", errors="replace")
        words = harness.command(arguments, ranks)
        words += ["-options_file", str(harness.CONFIG / "case2.opts"), "-output", str(folder)]
        self.process = subprocess.Popen(
            words, env=harness.ENVIRONMENT, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
            stderr=self.stderr, text=True, errors="replace",
            preexec_fn=prepare, pass_fds=keep_open)
        self.watchdog = threading.Timer(PATIENCE, self._give_up)
        self.watchdog.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.watchdog.cancel()
        self.watchdog.join()
        self.kill()
        self.process.wait()
        self.process.stdout.close()
        self.stderr.close()

    def _give_up(self):
        self.hung = True
        self.kill()

    def _descendants(self, parent=None):
        """MPICH starts its ranks through a proxy."""
        found = []
        with contextlib.suppress(FileNotFoundError, ProcessLookupError):
            for path in Path(f"/proc/{parent or self.process.pid}/task").glob("*/children"):
                for pid in map(int, path.read_text().split()):
                    found += [*self._descendants(pid), pid]
        return found

    def kill(self):
        """SIGKILL for the launcher and all its ranks."""
        if self.process.returncode is not None:
            return
        for pid in self._descendants() + [self.process.pid]:
            with contextlib.suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)

    def pid(self, rank):
        if self.ranks == 1:
            return self.process.pid
        for pid in self._descendants():
            environment = Path(f"/proc/{pid}/environ").read_bytes()
            if re.search(rb"(^|\0)PMIX?_RANK=%d\0" % rank, environment):
                return pid
        raise AssertionError(f"rank {rank} is not running")

    def wait_for_level(self, level):
        """Returns once the study's table has this level's row."""
        for line in self.process.stdout:
            self.stdout += line
            if re.match(rf" +{level} +\d+ +\d+ ", line):
                return
        run = self.finish()
        raise AssertionError(f"level {level} never came:\n{run.stdout}{run.stderr}")

    def finish(self):
        self.stdout += self.process.stdout.read()
        status = self.process.wait()
        assert not self.hung, f"the run hangs:\n{self.stdout}"
        self.stderr.seek(0)
        return harness.Run(status, self.stdout, self.stderr.read(), self.folder)


def at_each_change(arguments, folder, status=0):
    """Runs on one rank, and yields the run, frozen, after each system call that changes `folder`.

    The kernel itself stops the process, so that no moment is missed however busy the machine is.
    """
    folder.mkdir(exist_ok=True)
    directory = os.open(folder, os.O_RDONLY)

    def watch():
        fcntl.fcntl(directory, fcntl.F_SETSIG, signal.SIGSTOP)
        fcntl.fcntl(directory, fcntl.F_SETOWN, os.getpid())
        fcntl.fcntl(directory, fcntl.F_NOTIFY, fcntl.DN_MULTISHOT | fcntl.DN_CREATE
                    | fcntl.DN_MODIFY | fcntl.DN_RENAME | fcntl.DN_DELETE)

    try:
        with LiveRun(arguments, folder, prepare=watch, keep_open=[directory]) as live:
            pid, events = live.process.pid, os.WSTOPPED | os.WEXITED | os.WNOWAIT
            while os.waitid(os.P_PID, pid, events).si_code == os.CLD_STOPPED:
                yield live
                os.kill(pid, signal.SIGCONT)
            run = live.finish()
            assert run.status == status, run.stderr
    finally:
        os.close(directory)
