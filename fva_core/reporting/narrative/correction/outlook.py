"""What correcting the next plan is worth, by the quick estimate."""

import math

from fva_core._util.formatting import percent
from fva_core.correction.outlook import Outlook
from fva_core.data.table import Table
from fva_core.reporting.narrative.correction.corrections import HELD_BACK
from fva_core.reporting.narrative.terms import terms_of


def outlook_words(found: Outlook, table: Table) -> str:
    plan = "the next plan" if found.open_rows else "a plan like the latest ones"
    if math.isnan(found.gain):
        return "There is too little history for a quick estimate of what corrections are worth."
    if found.held_back_by:
        return f"Corrections would leave most of {plan} alone: {HELD_BACK[found.held_back_by]}."
    if not found.gain:
        return f"A quick estimate finds no clear gain from correcting {plan}."
    return f"Correcting {plan} could cut its error by about {percent(found.gain, 0)}."


def outlook_basis(found: Outlook, table: Table) -> str:
    if math.isnan(found.gain):
        return "The full backtest needs less, and may still find something."
    return (
        f"An estimate for the whole file, from reweighing the {terms_of(table).adjustments} and "
        "testing that on the latest periods. The full backtest tries more, and can differ."
    )
