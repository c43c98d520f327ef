"""`python -m fva_core`, for where the `fva` script is not on the PATH."""

import sys

from fva_core.cli import main

sys.exit(main())
