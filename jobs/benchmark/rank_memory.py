"""Runs one rank of a program that is to refuse its input, and prints that rank's peak memory."""
import os
import subprocess
import sys


def main() -> int:
    process = subprocess.Popen(sys.argv[1:], close_fds=False)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    print(f"rank {os.environ['OMPI_COMM_WORLD_RANK']} peaks at {usage.ru_maxrss * 1024}")
    return 0 if process.returncode == 2 else 1


if __name__ == "__main__":
    sys.exit(main())
