"""`python -m fva_core`, for where the `fva` script is not on the PATH."""

from fva_core.cli import run

run()
