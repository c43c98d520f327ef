"""Names, owners and readers."""

import json

import pytest
from helpers import company
from stores import MONTHS, saved_rows

from fva_core import InputError
from fva_core._util.escaping import for_markdown
from fva_core.store.catalogue import NoDatasetError
from fva_core.store.datasets import Datasets


def test_nothing_is_stored_until_saved_and_a_name_is_never_a_path(fva, home, tmp_path):
    fva("report m.csv", m=company(3, 3))
    fva("datasets list")
    fva("datasets add d m.csv --dry-run")
    fva("datasets remove d", 2)
    assert not home.exists()
    names = ["../../up", str(tmp_path / "absolute"), "CON", ".", "a\\b:*?", "日本 <b>"]
    for name in names:
        Datasets().add(name[-100:], MONTHS[0], {})
    assert {one["name"] for one in json.loads(fva("datasets list --json")[0])} == {
        one[-100:] for one in names
    }
    assert {path.name for path in tmp_path.iterdir()} == {"home", "m.csv"}
    for name in names:
        Datasets().remove(name[-100:])
    assert [path.name for path in home.rglob("*") if path.name != "lock"] == ["datasets"]
    assert "printable" in fva("datasets add ' ' m.csv", 2)[1]


def test_a_dataset_is_private_until_shared_and_then_only_to_read(fva):
    owner, other, nobody = Datasets("a@example.com"), Datasets("b@example.com"), Datasets()
    fva("datasets add d m.csv --owner A@example.com", m=company(3, 3))
    fva("datasets add local m.csv")
    link = owner.find("d").id
    assert [[one.name for one in who.entries()] for who in (owner, other, nobody)] == [
        ["d"],
        [],
        ["local"],
    ]
    with pytest.raises(NoDatasetError):
        other.open(link)
    for people in ("B@example.com", "everyone"):
        fva(f"datasets share d {people}")
        assert other.open(link)[0].name == "d"
        assert len(nobody.entries()) == 1
    changes = [
        other.remove,
        other.undo,
        lambda name: other.share(name, []),
        lambda name: other.add(name, MONTHS[5], {}),
        lambda name: other.save_settings(name, {}, {}),
    ]
    for change in changes:
        with pytest.raises(InputError, match="Only its owner"):
            change(link)
    fva("datasets share d")
    other.add("D", MONTHS[0], {})
    assert "Several datasets" in fva("report --dataset d", 2)[1]
    assert saved_rows("local") == 9


@pytest.mark.parametrize(
    "pasted",
    [
        for_markdown("ann@example.com").replace("\\", ""),
        "ann@\u2060example.com",
        "\u200eAnn@example.com\u200b\u00a0",
    ],
)
def test_an_address_that_is_pasted_with_invisible_characters_reaches_its_person(fva, pasted):
    fva(f"datasets add d m.csv --owner '{pasted.replace('nn', 'l')}'", m=company(3, 3))
    fva(f"datasets share d '{pasted}'")
    assert Datasets("ann@example.com").find("d").owner == "al@example.com"


def test_a_pasted_address_that_the_first_release_stored_reaches_its_person(fva, home):
    fva("datasets add d m.csv", m=company(3, 3))
    path = next(home.rglob("manifest.json"))
    stored = json.loads(path.read_text()) | {"shared_with": ["ann@\u2060example.com"]}
    path.write_text(json.dumps(stored))
    assert Datasets("ann@example.com").find("d").name == "d"


@pytest.mark.parametrize("address", ["\u0430nn@example.com", "<ann@example.com>", "a@b@c", "ann"])
def test_an_address_that_nobody_could_sign_in_with_is_refused(fva, address):
    fva("datasets add d m.csv", m=company(3, 3))
    assert "is not an e-mail address" in fva(f"datasets share d '{address}'", 2)[1]
    assert Datasets().find("d").shared_with == ()
