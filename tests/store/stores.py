"""What the tests of the store share."""

import multiprocessing
import os

import pytest
from helpers import company, csv_of

from fva_core import correct
from fva_core.planning.decisions import Signature, entries, with_decisions
from fva_core.reading.choices import Reading
from fva_core.reading.formats.files import File
from fva_core.reading.pipeline import read_inputs
from fva_core.store.datasets import Datasets, now

MONTHS = [[File(f"{name}.csv", csv_of(part))] for name, part in company(3, 7).groupby("period")]
forking = pytest.mark.skipif(os.name != "posix", reason="needs fork and SIGKILL")


def saved_rows(name="d"):
    return len(read_inputs([Datasets().open(name)[1]], Reading({})).rows)


def planned(store, name, method="half"):
    """As a page shows it: the manifest, the log and the forecasts with their decisions."""
    manifest, rows = store.open(name)
    log = store.decisions(name)
    advice = correct(read_inputs([rows], Reading({})), method).analysis
    return manifest, log, with_decisions(advice, log)


def decide(store, name, decision, typed=float("nan"), *, sku="", by="Ann", note=""):
    manifest, log, plan = planned(store, name)
    made = entries(plan.of_skus_like(sku), decision, Signature(by, now(), note), typed)
    return store.decide(manifest, made, len(log))


def files_in(home):
    """The kind of each, without its random id."""
    names = (path.name for path in home.rglob("*.*"))
    return sorted("copy" if one.endswith("-copy") else one.partition("-")[0] for one in names)


def in_another_process(work, *arguments):
    process = multiprocessing.get_context("fork").Process(target=work, args=arguments)
    process.start()
    return process
