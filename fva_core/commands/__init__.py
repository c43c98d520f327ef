"""The parts of the `fva` command, which `cli` puts together."""
