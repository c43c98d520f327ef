"""The simulated company that the dashboard shows until a file is uploaded."""

import streamlit as st

from fva_core.data.demo_company import DEMO_NAME, demo_exports
from fva_core.reading.formats.files import File
from fva_core.reporting.writers.files import csv_bytes


@st.cache_resource(show_spinner=False)
def files() -> tuple[File, ...]:
    plans, items = demo_exports()
    return File(DEMO_NAME, csv_bytes(plans)), File("Simulated item master", csv_bytes(items))
