"""`fva datasets`: the monthly cycle, from a scheduled job."""

import argparse
import json

from fva_core._util.formatting import quoted
from fva_core.cli import flags, inputs
from fva_core.data.table import check_min_adjustment
from fva_core.evaluation.scope.cleaning import PRESETS
from fva_core.reading.formats.files import open_file
from fva_core.reporting.narrative.datasets import preview_notes, rewrite_warning, sharing_words
from fva_core.reporting.narrative.reading import describe_counts, describe_table
from fva_core.reporting.tables.datasets import entries_table, entry_payload
from fva_core.store.damage import UnreadableError


def add_to(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(required=True, metavar="ACTION")
    named = argparse.ArgumentParser(add_help=False)
    named.add_argument("name", metavar="NAME", help="the dataset's name or id")
    named.add_argument("--owner", metavar="E-MAIL", help="whose it is, on a server with a login")

    def action(
        name: str, summary: str, *parents: argparse.ArgumentParser
    ) -> argparse.ArgumentParser:
        return actions.add_parser(
            name, help=summary, description=summary, parents=parents, allow_abbrev=False
        )

    add = action("add", "save an export, or add it to a dataset", named)
    flags.add_reading(add, or_dataset=False)
    add.add_argument("--dry-run", action="store_true", help="say what would change, and stop")
    add.add_argument(
        "--accept-rewrites", action="store_true", help="let the file change past forecasts"
    )
    add.add_argument("--min-adjustment", type=float, metavar="UNITS", help="save this setting")
    add.add_argument("--preset", choices=PRESETS, help="save this setting")
    add.set_defaults(run=_add)

    listing = action("list", "list the datasets")
    flags.add_json(listing)
    listing.set_defaults(run=_list)
    action("undo", "take back the last addition", named).set_defaults(run=_undo)
    action("remove", "delete a dataset for good", named).set_defaults(run=_remove)
    share = action("share", "say who else may read a dataset", named)
    share.add_argument(
        "people", nargs="*", metavar="E-MAIL", help='or "everyone"; none makes it private'
    )
    share.add_argument(
        "--decider",
        action="append",
        default=[],
        dest="deciders",
        metavar="E-MAIL",
        help='may also decide on its corrected forecasts; repeat for several, or say "everyone"',
    )
    share.set_defaults(run=_share)


def _add(options: argparse.Namespace) -> list[str]:
    store, choices = inputs.store(options.owner), flags.choices_of(options)
    files, accept = list(map(open_file, options.files)), options.accept_rewrites
    check_min_adjustment(options.min_adjustment or 0)
    if options.dry_run:
        preview = store.dry_run(options.name, files, choices, accept_rewrites=accept)
    else:
        given = {key: getattr(options, key) for key in ("min_adjustment", "preset")}
        settings = {key: value for key, value in given.items() if value is not None}
        preview = store.add(options.name, files, choices, accept_rewrites=accept, settings=settings)
    table = preview.table
    print(preview.addition.summary)
    holds = "would hold" if options.dry_run else "holds"
    print(f"{quoted(options.name)} {holds} {describe_table(table)}. {describe_counts(table)}")
    notes = [
        *preview_notes(preview),
        *(note for one in preview.readings for note in inputs.warnings(one)),
    ]
    if (rewrites := rewrite_warning(preview.merged)) and not accept:
        notes.append(
            f"Warning: {rewrites} What was saved stands. To replace it, use --accept-rewrites."
        )
    return notes + _damage_warnings(options)


def _list(options: argparse.Namespace) -> list[str]:
    store = inputs.store()
    found = [(entry, store.problems(entry)) for entry in store.entries()]
    payloads = [entry_payload(*one) for one in found]
    if options.json:
        print(json.dumps(payloads, indent=1))
    elif found:
        print(entries_table(payloads).to_string(index=False))
    else:
        return ["No dataset is saved yet. Save one with `fva datasets add NAME FILE`."]
    return [f"Warning: {problem}" for _, problems in found for problem in problems]


def _undo(options: argparse.Namespace) -> list[str]:
    undone = inputs.store(options.owner).undo(options.name)
    print(f"Took back {quoted(undone.files)}: {undone.summary}")
    return _damage_warnings(options)


def _remove(options: argparse.Namespace) -> list[str]:
    print(f"Deleted {quoted(inputs.store(options.owner).remove(options.name).name)}.")
    return []


def _share(options: argparse.Namespace) -> list[str]:
    manifest = inputs.store(options.owner).share(options.name, options.people, options.deciders)
    print(f"{quoted(manifest.name)} is shared with {sharing_words(manifest)}")
    return _damage_warnings(options)


def _damage_warnings(options: argparse.Namespace) -> list[str]:
    """All that is wrong with the named dataset, and any other that cannot be opened at all."""
    store = inputs.store(options.owner)
    unreadable = [one for one in store.entries() if isinstance(one, UnreadableError)]
    entries = filter(None, [store.existing(options.name), *unreadable])
    return [f"Warning: {problem}" for entry in entries for problem in store.problems(entry)]
