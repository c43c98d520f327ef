"""An output is whole or absent, and no fault ends in a traceback."""

import errno
import os
import stat
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import company
from weekly import flat

from fva_core._util import disk

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX files")
OUTPUTS = [
    "report in.csv -o out.html",
    "report in.csv -o out.xlsx",
    "correct in.csv --method half -o out.csv",
    "correct in.csv --method half -o out.xlsx",
    "promo weekly.csv -o out.csv",
    "promo weekly.csv -o out.xlsx",
]
INPUTS = {"in": company(4, 12, open_periods=2), "weekly": flat(30, 4)}


def full_disk(_):
    raise OSError(errno.ENOSPC, "No space left on device")


def process(code, **options):
    return subprocess.run(
        [sys.executable, "-B", "-c", f"from fva_core import cli\n{code}\ncli.run()"],
        text=True,
        stderr=subprocess.PIPE,
        **options,
    )


@pytest.mark.parametrize("line", OUTPUTS)
def test_a_full_disk_leaves_the_earlier_file_or_none(fva, tmp_path, monkeypatch, line):
    monkeypatch.setattr(os, "fsync", full_disk)
    assert "No space left on device. Any earlier file is unchanged" in fva(line, 2, **INPUTS)[1]
    assert {path.name for path in tmp_path.iterdir()} == {"in.csv", "weekly.csv"}
    (output := tmp_path / line.split()[-1]).write_text("Last month's")
    fva(line, 2)
    assert output.read_text() == "Last month's"
    assert len(list(tmp_path.iterdir())) == 3


@posix
@pytest.mark.parametrize("name", ["out.html", "out.xlsx"])
def test_a_write_that_the_system_cuts_off_leaves_the_earlier_report(fva, tmp_path, name):
    fva(f"report in.csv -o {name}", **INPUTS)
    earlier = (tmp_path / name).read_bytes()
    done = process(
        "import resource, sys; resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))\n"
        f"sys.argv[1:] = ['report', 'in.csv', '-o', '{name}']"
    )
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert (tmp_path / name).read_bytes() == earlier


@posix
def test_a_link_stays_a_link_and_a_private_file_stays_private(tmp_path):
    (target := tmp_path / "target").write_text("Old")
    target.chmod(0o600)
    (link := tmp_path / "link").symlink_to(target)
    disk.write_whole(link, b"New")
    assert (link.is_symlink(), target.read_text()) == (True, "New")
    assert stat.S_IMODE(target.stat().st_mode) == 0o600


@pytest.mark.parametrize("new", [b"N", b"A longer one"])
def test_a_file_that_cannot_be_replaced_is_written_in_place(tmp_path, monkeypatch, new):
    def mounted(*_):
        raise OSError(errno.EBUSY, "Device or resource busy")

    (path := tmp_path / "out").write_text("Old")
    monkeypatch.setattr(os, "replace", mounted)
    disk.write_whole(path, new)
    assert (path.read_bytes(), list(tmp_path.iterdir())) == (new, [path])


def test_a_file_that_excel_has_open_is_left_alone(fva, tmp_path, monkeypatch):
    def held(*_):
        raise PermissionError(errno.EACCES, "Access is denied")

    (tmp_path / "out.xlsx").write_text("Old")
    monkeypatch.setattr(disk, "PAUSES_IN_SECONDS", (0,))
    monkeypatch.setattr(os, "replace", held)
    assert "close the file if it is open" in fva("report in.csv -o out.xlsx", 2, **INPUTS)[1]
    assert (tmp_path / "out.xlsx").read_text() == "Old"


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
def test_a_redirected_output_that_is_cut_short_is_a_failure(fva):
    fva("tidy in.csv", **INPUTS)
    with Path("/dev/full").open("w") as full:
        done = process("import sys; sys.argv[1:] = ['tidy', 'in.csv']", stdout=full)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "The output is cut short" in done.stderr


@pytest.mark.parametrize(
    ("fault", "status", "message"),
    [
        ("KeyError('x')", 1, "fva: It stopped on a fault of its own (KeyError: 'x')"),
        ("MemoryError", 2, "memory"),
        ("KeyboardInterrupt", 130, ""),
    ],
)
def test_an_unforeseen_fault_gets_one_line(fault, status, message):
    done = process(
        "import sys; from fva_core.cli import inputs\n"
        f"def fail(*_): raise {fault}\n"
        "inputs.store = fail; sys.argv[1:] = ['datasets', 'list']"
    )
    assert (done.returncode, done.stderr.count("\n")) == (status, bool(message))
    assert message in done.stderr


def test_reserving_memory_changes_no_result_and_minds_no_argument(fva, tmp_path):
    printed = fva("report in.csv --json", **INPUTS)[0]
    done = process(
        "import sys; from fva_core._util import process\n"
        "process.tune(); process._MEMORY_PER_BYTE = 2**16\n"
        "process.reserve_memory_for(['x' * 5000, chr(0), '.', 'missing.csv'])\n"
        "sys.argv[1:] = ['report', 'in.csv', '--json']",
        stdout=subprocess.PIPE,
    )
    assert (done.returncode, done.stdout) == (0, printed)
