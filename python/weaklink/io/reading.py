"""The settings of one call of a reader."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from weaklink.caveats import Notes
from weaklink.errors import InputError


@dataclass(frozen=True)
class Reading:
    """The user's settings for one call of a reader, and its notes."""

    columns: Mapping[str, str | None] = field(default_factory=dict)
    encoding: str | None = None
    decimal: str | None = None
    notes: Notes = field(default_factory=Notes)
    directed: bool | None = None
    crs: str | None = None
    #: The layer of a GIS file, or the sheet of a workbook.
    layer: str | None = None
    tolerance: float | None = None
    split_crossings: bool = False
    highways: tuple[str, ...] | None = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f'decimal must be "." or ",", not {self.decimal!r}.')
