"""The account of each file behind a table: its role, how it was matched, and its units."""

from dataclasses import dataclass

LEADS = "Its SKUs and periods make the table's rows"


@dataclass(frozen=True)
class Units:
    """Of one `figure`, such as the actual: in_file = used + at_other_lags + left_out."""

    figure: str
    in_file: float
    used: float
    at_other_lags: float = 0.0

    @property
    def left_out(self) -> float:
        # Sums in another order differ in their last digits.
        gap = self.in_file - self.used - self.at_other_lags
        return gap if abs(gap) > 1e-9 * abs(self.in_file) else 0.0


@dataclass(frozen=True)
class SourceAccount:
    """For a file, or several with the same columns. `match` is a sentence without its stop."""

    name: str
    role: str
    rows: int
    match: str
    units: tuple[Units, ...] = ()
