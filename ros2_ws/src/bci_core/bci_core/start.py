"""`bci-node MODULE --ros-args ...`: how `bci launch` and the wheel's executables start a node. Private."""

import os
import signal
import sys
from importlib import import_module

# A node's matrices are small: more BLAS threads only take the cores from other nodes.
ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}


def main() -> None:
    for number in (signal.SIGINT, signal.SIGTERM):  # nothing is open yet, so there is nothing to close
        signal.signal(number, lambda *_: os._exit(0))
    for name, value in ONE_THREAD.items():
        os.environ.setdefault(name, value)
    os.environ.setdefault("MUJOCO_GL", "disable")  # no node draws, and looking for OpenGL delays the start
    import_module(sys.argv.pop(1)).main()


if __name__ == "__main__":
    main()
