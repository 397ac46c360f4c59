"""Prints the Python packages that a colcon workspace needs beside ROS; with --build, what compiles the messages."""

import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text(encoding="utf-8"))
if "--build" in sys.argv:
    print(*project["build-system"]["requires"], sep="\n")
else:
    print(*(line for line in project["project"]["dependencies"] if not line.startswith("ros-")), sep="\n")
