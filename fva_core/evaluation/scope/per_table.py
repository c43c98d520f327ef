"""The earlier name of `once_each`."""

from fva_core.evaluation.scope.once import once_each

once_per_table = once_each
