"""Each stored file is damaged in turn before each operation. Only `remove` may cost any rows."""

import errno
import json
import os
import shutil
import tempfile
from pathlib import Path

import pytest
from helpers import company, sweep, thorough
from stores import MONTHS, decide, files_in, in_another_process, saved_rows

from fva_core import InputError
from fva_core._util import disk
from fva_core.planning.decisions import KEPT, TYPED
from fva_core.store.catalogue import NoDatasetError
from fva_core.store.datasets import Datasets
from fva_core.store.manifest import FORMAT

WHOLE = company(4, 14, open_periods=1)
FIRST = WHOLE[WHOLE["period"] <= "2021-01"]
SECOND = WHOLE[WHOLE["period"] > "2021-01"]
THIRD = company(4, 16, open_periods=1, seed=1).query("period > '2021-03'")
HARMS = {
    "deleted": None,
    "cut short": lambda content: content[: len(content) // 2],
    "emptied": lambda content: b"",
    "zeroed": lambda content: bytes(len(content)),
    "overwritten in part": lambda content: content[:40] + b"\xff" * 60 + content[100:],
}
READS = ["tidy --dataset North", "report --dataset North --json", "datasets list"]
OPERATIONS = [
    *READS,
    "datasets add North third.csv",
    "datasets add north second.csv",
    "datasets add South second.csv",
    "datasets add West first.csv",
    "datasets undo North",
    "datasets share North ann@example.com",
    "datasets remove South",
    "correct --dataset North --method final -o out.csv",
]


@pytest.fixture(scope="module")
def made_once(tmp_path_factory):
    return tmp_path_factory.mktemp("north") / "home"


@pytest.fixture
def north(fva, home, made_once):
    """Its files by their job. It has every kind, and a neighbour."""
    fva("datasets list", first=FIRST, second=SECOND, third=THIRD)
    if made_once.exists():
        shutil.copytree(made_once, home)
    else:
        fva("datasets add North first.csv")
        fva("datasets add North second.csv")
        fva("correct --dataset North --method half -o out.csv")
        decide(Datasets(), "North", TYPED, 7)
        fva("datasets add South first.csv")
        shutil.copytree(home, made_once)
    manifest = Datasets().find("North")
    place = home / "datasets" / manifest.id
    return {
        "manifest": place / "manifest.json",
        "rows": place / manifest.current.rows,
        "earlier": place / manifest.previous.rows,
        "issued": place / manifest.issued,
        "decisions": place / manifest.decisions,
        "copy": place.with_name(f"{manifest.id}.manifest-copy"),
    }


def as_first_released(home):
    """It kept no checksums, and no copy of the manifest."""
    for path in home.rglob("*.manifest-copy"):
        path.unlink()
    for path in home.rglob("manifest.json"):
        stored = json.loads(path.read_text())
        del stored["checksums"], stored["undone"]
        stored["format"] = 1
        path.write_text(json.dumps(stored, indent=1))


def harm(path, how):
    path.write_bytes(HARMS[how](path.read_bytes())) if HARMS[how] else path.unlink()


def stored_in(place):
    return {path: path.read_bytes() for path in place.iterdir()}


@pytest.mark.parametrize("how", sweep(HARMS, 1))
@pytest.mark.parametrize(
    ("part", "is_old"),
    [(part, old) for part in ("manifest", "rows", "earlier", "issued") for old in (False, True)]
    + [("copy", False), ("decisions", False)],
)
def test_no_operation_on_a_damaged_dataset_loses_rows_or_gives_wrong_ones(
    fva, home, north, part, is_old, how
):
    if is_old:
        as_first_released(home)
    sound = {line: fva(line)[0] for line in READS}
    place, backup = north["manifest"].parent, north[part].read_bytes()
    harm(north[part], how)
    damaged = shutil.copytree(home, home.with_name("damaged"))
    can_open = part not in ("manifest", "rows")

    for line in OPERATIONS:
        shutil.rmtree(home)
        shutil.copytree(damaged, home)
        before = stored_in(place)
        out, err = fva(line, status=None)
        is_done = bool(out) or "Saved" in err
        lost = {path for path, content in before.items() if stored_in(place).get(path) != content}

        # A sound file may give way to a new one that holds all that it did.
        allowed = set()
        if is_done and can_open and "add North" in line:
            allowed = {north["earlier"]} - {north[part]}
        elif is_done and can_open and "correct" in line:
            allowed = {north["issued"]} - {north[part]}
        if is_done and part != "manifest":
            allowed.add(north["manifest"])
        assert lost <= allowed, line

        if line in READS[:2]:
            assert out == (sound[line] if can_open else ""), line
        if "South" in line or "list" in line:
            assert is_done, err
        if not is_done:
            assert "backup" in err or "`fva datasets list`" in err, err
        if "remove" not in line:
            assert saved_rows("South") >= len(FIRST)
        started = "West" in line and is_done
        assert len(Datasets().entries()) == 2 + started - ("remove" in line), line

        if part != "copy":
            north[part].write_bytes(backup)
        expected = len(WHOLE) + len(THIRD) * (is_done and "third" in line)
        assert saved_rows("North") == (len(FIRST) if is_done and "undo" in line else expected)
        assert len(Datasets().issued("North")) >= 4
        assert Datasets().decisions("North")["value"].tolist() == [7] * 4


@pytest.mark.parametrize("how", HARMS)
@pytest.mark.parametrize("part", ["manifest", "rows", "earlier", "issued", "decisions"])
def test_the_list_names_the_dataset_and_the_file_and_remove_still_works(
    fva, home, north, part, how
):
    harm(north[part], how)
    out, err = fva("datasets list --json")
    problems = {one["name"]: one["problem"] for one in json.loads(out)}
    assert problems["South"] is None
    assert "“North”" in problems["North"] and problems["North"] in err
    assert str(north[part].parent if part == "manifest" else north[part]) in err
    fva("datasets remove North")
    assert files_in(home) == ["copy", "manifest.json", "rows"]


@pytest.mark.parametrize("how", HARMS)
def test_damaged_decisions_are_neither_written_over_nor_left_out_of_a_file(fva, north, how):
    shown, place = Datasets().find("North"), north["manifest"].parent
    earlier = Datasets().decisions("North")
    harm(north["decisions"], how)
    before = stored_in(place)
    with pytest.raises(InputError, match="decisions on the dataset “North” is missing or damaged"):
        Datasets().decide(shown, earlier, len(earlier))
    assert str(north["decisions"]) in fva("correct --dataset North --method half -o new.csv", 2)[1]
    assert stored_in(place) == before and not Path("new.csv").exists()

    given_up = json.loads(north["manifest"].read_text()) | {"decisions": None}
    north["manifest"].write_text(json.dumps(given_up))
    assert len(decide(Datasets(), "North", KEPT).log) == 4
    assert stored_in(place).get(north["decisions"]) == before.get(north["decisions"])


def test_the_way_back_from_a_lost_manifest_works(fva, north):
    north["manifest"].unlink()
    fva("datasets add South second.csv")
    err = fva("datasets add North third.csv", 2)[1]
    assert f"Copy {north['copy']} to manifest.json in {north['manifest'].parent}" in err
    shutil.copy(north["copy"], north["manifest"])
    assert (saved_rows("North"), fva("datasets list")[1]) == (len(WHOLE), "")


def test_the_way_back_from_damaged_rows_works(fva, north):
    sound = fva("tidy --dataset North")[0]
    harm(north["rows"], "cut short")
    err = fva("report --dataset North", 2)[1]
    assert "(`fva datasets undo North`), and add “second.csv” again" in err
    fva("datasets undo North")
    fva("datasets add North second.csv")
    assert (fva("tidy --dataset North")[0], fva("datasets list")[1]) == (sound, "")


def test_undo_is_refused_when_the_earlier_version_is_damaged(fva, north):
    harm(north["earlier"], "cut short")
    assert "Nothing was undone. The earlier version of" in fva("datasets undo North", 2)[1]
    assert saved_rows("North") == len(WHOLE)


def test_no_namesake_is_started_while_a_dataset_has_lost_its_name(fva, home, north):
    as_first_released(home)
    harm(north["manifest"], "emptied")
    assert "No new dataset “North” was started" in fva("datasets add North third.csv", 2)[1]
    fva(f"datasets remove {north['manifest'].parent.name}")
    fva("datasets add North third.csv")


def test_one_changed_bit_anywhere_in_the_rows_is_noticed(north):
    content = north["rows"].read_bytes()
    for at in range(0, len(content), len(content) // 40):
        north["rows"].write_bytes(content[:at] + bytes([content[at] ^ 1]) + content[at + 1 :])
        with pytest.raises(InputError, match="rows of the dataset “North” is missing or damaged"):
            saved_rows("North")


def spoilt_copies(node):
    """With each value in turn left out, or put in the place of one of another kind."""
    if isinstance(node, dict):
        for key, value in node.items():
            yield {other: one for other, one in node.items() if other != key}
            for junk in (None, 7, "x", ["x"], *spoilt_copies(value)):
                yield node | {key: junk}
    elif isinstance(node, list) and node:
        yield from ([one, *node[1:]] for one in spoilt_copies(node[0]))


@thorough
def test_any_value_lost_from_a_manifest_gives_a_result_or_a_message(fva, north):
    spoilt = list(spoilt_copies(json.loads(north["manifest"].read_text())))
    data = [north[part] for part in ("rows", "earlier", "issued", "decisions")]
    for turn in sweep(range(9), 1):
        for manifest in spoilt[turn::9]:
            north["manifest"].write_text(json.dumps(manifest))
            assert "South" in fva("datasets list")[0]
            fva("report --dataset North", status=None)
            fva("datasets add North third.csv --dry-run", status=None)
            Datasets().share("South", [])
            assert all(path.exists() for path in data)


def test_an_older_manifest_put_back_over_newer_rows_costs_none_of_them(fva, north):
    older = north["manifest"].read_bytes()
    fva("datasets add North third.csv")
    newest = north["rows"].with_name(Datasets().find("North").current.rows)
    north["manifest"].write_bytes(older)
    fva("datasets share North")
    assert f"holds 1 file that it does not use: {newest.name}" in fva("datasets list")[1]
    assert newest.exists()


def test_a_folder_that_is_half_restored_survives_a_write(fva, home, north):
    place = north["manifest"].parent
    backup = shutil.copytree(place, home.with_name("backup"))
    fva("datasets remove North")
    place.mkdir()
    for path in sorted(backup.iterdir(), key=lambda one: one.suffix == ".json"):
        Datasets().share("South", [])
        shutil.copy(path, place)
    assert (saved_rows("North"), fva("datasets list")[1]) == (len(WHOLE), "")


@pytest.mark.parametrize(
    ("change", "message"),
    [({"format": FORMAT + 1}, "newer version"), ({"issued": "../x.parquet"}, "is damaged")],
)
def test_a_newer_format_or_a_path_out_of_the_folder_is_left_untouched(fva, north, change, message):
    north["manifest"].write_text(json.dumps(json.loads(north["manifest"].read_text()) | change))
    before = stored_in(north["manifest"].parent)
    for line in ("report --dataset North", "datasets add North third.csv", "datasets undo North"):
        assert message in fva(line, 2)[1]
    assert message in fva("datasets add South second.csv")[1]
    assert stored_in(north["manifest"].parent) == before


@pytest.mark.parametrize("has_copy", [True, False])
def test_damage_shows_a_dataset_to_nobody_else(home, has_copy):
    owner, other = Datasets("a@example.com"), Datasets("b@example.com")
    owner.add("Secret", MONTHS[0], {})
    id = owner.find("Secret").id
    if not has_copy:
        as_first_released(home)
    harm(next(home.rglob("manifest.json")), "cut short")
    assert other.entries() == []
    with pytest.raises(NoDatasetError):
        other.remove(id)
    assert [one.name for one in owner.entries()] == ["Secret"] * has_copy
    with pytest.raises(InputError):
        Datasets().remove(id)


def test_a_folder_that_cannot_be_read_hides_no_other(fva, north, monkeypatch):
    def read(path):
        if path.parent == north["manifest"].parent:
            raise PermissionError(errno.EACCES, "Permission denied")
        return path.read_bytes()

    monkeypatch.setattr(disk, "read", read)
    out, err = fva("datasets list")
    assert "North" in out and "South" in out
    assert "The dataset “North” cannot be read" in err and "Another account" in err
    fva("datasets add South second.csv")
    assert "Permission denied" in fva("datasets add North third.csv", 2)[1]


@pytest.mark.skipif(os.name != "posix" or os.geteuid() != 0, reason="needs a second account")
def test_a_dataset_that_root_saved_leaves_the_service_account_its_own(monkeypatch):
    nobody = 65534

    def as_the_service():
        os.setgid(nobody)
        os.setuid(nobody)
        Datasets().add("Ours", MONTHS[1], {})
        problems = {one.name: Datasets().problems(one) for one in Datasets().entries()}
        assert problems["Ours"] == [] and "Another account" in problems["Root's"][0]

    # Pytest's own folders are closed to other accounts.
    with tempfile.TemporaryDirectory() as home:
        monkeypatch.setenv("FVA_HOME", home)
        Datasets().add("Ours", MONTHS[0], {})
        Datasets().add("Ours", MONTHS[2], {})
        for path in (Path(home), *Path(home).rglob("*")):
            os.chown(path, nobody, nobody)
        Datasets().add("Root's", MONTHS[0], {})
        (process := in_another_process(as_the_service)).join()
        assert (process.exitcode, saved_rows("Ours")) == (0, 9)
