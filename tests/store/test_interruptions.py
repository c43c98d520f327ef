"""Crashes, full disks, rival writers, and files that another program has open."""

import errno
import itertools
import multiprocessing
import os
import shutil
import signal
from pathlib import Path

import pytest
from helpers import thorough
from stores import MONTHS, files_in, forking, in_another_process, saved_rows

from fva_core import InputError
from fva_core._util import disk
from fva_core.store.datasets import Datasets
from fva_core.store.exports import parse_export

# Each change, and how many rows each dataset has after it.
BEFORE = {"d": 6}
CHANGES = {
    "add": (lambda: Datasets().add("d", MONTHS[2], {}), {"d": 9}),
    "start": (lambda: Datasets().add("e", MONTHS[2], {}), {"d": 6, "e": 3}),
    "undo": (lambda: Datasets().undo("d"), {"d": 3}),
    "remove": (lambda: Datasets().remove("d"), {}),
}


@pytest.fixture
def restore(home):
    """Puts the store back to one dataset of two months."""
    Datasets().add("d", MONTHS[0], {})
    Datasets().add("d", MONTHS[1], {})
    before = shutil.copytree(home, home.with_name("before"))
    return lambda: (shutil.rmtree(home), shutil.copytree(before, home))


def contents():
    assert not any(map(Datasets().problems, Datasets().entries()))
    return {one.name: saved_rows(one.id) for one in Datasets().entries()}


def failing_at(step, fail, patch):
    """A write is cut off half way, or a flush, a swap or a deletion fails, when its turn comes."""
    steps, write = itertools.count(), disk.write_durably

    def half_write(path, content, mode="wb"):
        if next(steps) == step:
            with path.open(mode) as file:
                file.write(content[: len(content) // 2])
            fail()
        write(path, content, mode)

    def guarded(real):
        return lambda *args, **more: fail() if next(steps) == step else real(*args, **more)

    patch(disk, "write_durably", half_write)
    for name in ("fsync", "replace", "unlink", "rmdir"):
        patch(os, name, guarded(getattr(os, name)))
    return steps


@forking
@pytest.mark.parametrize("name", CHANGES)
@thorough
def test_a_process_killed_at_any_step_leaves_the_old_or_the_new_version(home, restore, name):
    change, after = CHANGES[name]

    def change_and_die(step):
        failing_at(step, lambda: os.kill(os.getpid(), signal.SIGKILL), setattr)
        change()

    outcomes = []
    for step in itertools.count():
        restore()
        (process := in_another_process(change_and_die, step)).join()
        if process.exitcode == 0:
            break
        assert process.exitcode == -signal.SIGKILL
        outcomes.append(contents())
        Datasets().add("next", MONTHS[3], {})
        assert contents() == outcomes[-1] | {"next": 3}
        assert set(files_in(home)) == {"copy", "manifest.json", "rows"}
        assert files_in(home).count("rows") == sum(len(one.files) for one in Datasets().entries())
    assert [one for one, _ in itertools.groupby(outcomes)] == [BEFORE, after]


@pytest.mark.parametrize("name", ["add", "start", "undo"])
@thorough
def test_a_full_disk_at_any_step_gets_a_message_or_does_no_harm(restore, monkeypatch, name):
    change, after = CHANGES[name]

    def fail():
        raise OSError(errno.ENOSPC, "No space left on device")

    refusals = 0
    for step in itertools.count():
        restore()
        with monkeypatch.context() as patch:
            steps, expected = failing_at(step, fail, patch.setattr), after
            try:
                change()
            except InputError as error:
                assert "No space left on device. What was saved before is unchanged" in str(error)
                expected, refusals = BEFORE, refusals + 1
        assert contents() == expected
        if next(steps) <= step:
            break
    assert refusals >= 5


def refusing(patch, name, times):
    """As Windows does, while a reader has the file open."""
    real, tries = getattr(os, name), itertools.count()

    def act(*paths, **more):
        if Path(paths[-1]).suffix in (".json", ".parquet") and next(tries) < times:
            raise PermissionError(errno.EACCES, "Access is denied", paths[-1])
        real(*paths, **more)

    patch.setattr(disk, "PAUSES_IN_SECONDS", (0, 0, 0))
    patch.setattr(os, name, act)


def test_a_writer_waits_for_a_reader_to_close_the_manifest(restore, monkeypatch):
    refusing(monkeypatch, "replace", times=3)
    Datasets().add("d", MONTHS[2], {})
    assert contents() == {"d": 9}


def test_a_manifest_that_stays_open_gets_a_message(restore, monkeypatch):
    refusing(monkeypatch, "replace", times=99)
    with pytest.raises(InputError, match="close any program that has the file open"):
        Datasets().add("d", MONTHS[2], {})
    assert contents() == BEFORE


def test_an_old_version_that_is_still_open_is_cleared_away_later(home, restore, monkeypatch):
    with monkeypatch.context() as patch:
        refusing(patch, "unlink", times=99)
        Datasets().add("d", MONTHS[2], {})
    assert (contents(), files_in(home).count("rows")) == ({"d": 9}, 3)
    Datasets().share("d", [])
    assert files_in(home) == ["copy", "manifest.json", "rows", "rows"]


def test_a_removal_that_is_held_up_says_so_and_can_be_finished(home, restore, monkeypatch):
    with monkeypatch.context() as patch:
        refusing(patch, "unlink", times=99)
        with pytest.raises(InputError, match="Cannot delete all of “d”"):
            Datasets().remove("d")
    Datasets().remove("d")
    assert files_in(home) == []


@forking
def test_writers_at_once_all_land_and_a_reader_always_sees_a_whole_version(home):
    start = multiprocessing.get_context("fork").Barrier(len(MONTHS))

    def add(files):
        start.wait()
        Datasets().add("d", files, {})

    writers = [in_another_process(add, files) for files in MONTHS]
    while any(writer.is_alive() for writer in writers):
        if Datasets().entries():
            assert saved_rows() % 3 == 0
    assert [writer.exitcode for writer in writers] == [0] * len(MONTHS)
    assert (saved_rows(), len(Datasets().entries())) == (21, 1)


def test_a_preview_that_has_gone_stale_is_not_applied(home):
    store = Datasets()
    store.add("d", MONTHS[0], {})
    base = store.find("d")
    preview = store.preview(base, MONTHS[1], parse_export(MONTHS[1], {}, base.current.mapping))
    store.add("d", MONTHS[2], {})
    with pytest.raises(InputError, match="changed by someone else"):
        store.confirm("d", preview)
    assert saved_rows() == 6
