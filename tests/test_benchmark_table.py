"""The runner of `make bench`, on benchmarks that the test writes."""

import psutil
import pytest

import run
from support.tools import ROOT, wait_until

START = 'from figure import report, skip\nif __name__ == "__main__":\n    '


@pytest.fixture
def write(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT / "benchmarks"))

    def write(name, code):
        (tmp_path / f"{name}.py").write_text(START + code)
        return tmp_path / f"{name}.py"

    return write


def test_a_failure_is_a_row_and_the_others_go_on(write, tmp_path, capsys):
    write("a", 'report("before", 1, "s", signal="real", at_most=2, peer="[theirs] 3 s"); raise OSError("no port")')
    write("b", 'report("slow", 3, "ms", signal="simulated", at_most=2); skip("the recordings are absent")')
    write("c", "pass")
    (tmp_path / "no_benchmark.py").write_text("raise SystemExit(1)")
    assert run.main([], tmp_path) == 1
    table, progress = capsys.readouterr()
    assert [" ".join(line.split()) for line in table.splitlines()[2:]] == [
        "a before 1 s ≤ 2 s met [theirs] 3 s real",
        "ended with status 1: OSError: no port FAILED",
        "b slow 3 ms ≤ 2 ms MISSED simulated",
        "the recordings are absent skipped",
        "c gave no figure FAILED",
        "",
        "1 met, 1 missed, 2 failed, 1 skipped",
    ]
    assert "Traceback" in progress
    assert run.main(["b"], tmp_path) == 0
    with pytest.raises(SystemExit):
        run.main(["d"], tmp_path)
    assert "no benchmark 'd'. There are: a, b, c." in capsys.readouterr().err


def test_a_benchmark_that_hangs_is_ended(write):
    assert [row.result for row in run.run(write("a", "import time; time.sleep(60)"), longest_s=0.5)] == [run.FAILED]


def test_what_a_benchmark_leaves_running_is_ended(write):
    (row,) = run.run(write("a", 'import subprocess; skip(str(subprocess.Popen(["sleep", "60"]).pid))'))

    def has_ended():
        try:
            return psutil.Process(int(row.what)).status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    wait_until(has_ended, "its child to end")
