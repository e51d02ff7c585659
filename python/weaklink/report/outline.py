"""What the report says, and in which order: a first screen, and then an answer to each question."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import get_args

import polars as pl

from weaklink.caveats import Caveat
from weaklink.region.model import Region
from weaklink.report.chapter import AdviceKind, Chapter, Headline, Question, Topic
from weaklink.report.names import Labeller
from weaklink.results import Result

_FEWEST_HEADLINES, _MOST_HEADLINES = 3, 4
# Two findings whose areas have so much in common tell the same story.
_SAME_AREA = 0.7


@dataclass(frozen=True, eq=False)
class Outline:
    title: str
    region: Region
    names: Labeller
    answers: Mapping[Question, Chapter]
    #: All the chapters as one.
    whole: Chapter
    results: Mapping[str, Result | pl.DataFrame]
    caveats: tuple[Caveat, ...]
    #: Whose data it shows, beyond what the files tell.
    credit: str | None

    @property
    def headlines(self) -> list[Headline]:
        """One that repeats an earlier one serves only to make up the number."""
        offered = [self.whole.headlines[topic] for topic in get_args(Topic) if topic in self.whole.headlines]
        fresh: list[Headline] = []
        for headline in offered:
            if not any(_repeats(headline, earlier) for earlier in fresh):
                fresh.append(headline)
        spare = [headline for headline in offered if headline not in fresh]
        return fresh[:_MOST_HEADLINES] + spare[: max(_FEWEST_HEADLINES - len(fresh), 0)]

    @property
    def first_step(self) -> Headline | None:
        return next((self.whole.advice[remedy] for remedy in get_args(AdviceKind) if remedy in self.whole.advice), None)

    @property
    def is_from_osm(self) -> bool:
        return any(column in self.names.view.links for column in ("way_id", "osmid", "osm_id"))

    @property
    def attribution(self) -> str:
        credits = ["© OpenStreetMap contributors, ODbL" if self.is_from_osm else None, self.credit]
        return ". ".join(filter(None, credits)) or f"Network: {self.region.inputs.get('Network', 'not named')}"


def _repeats(headline: Headline, earlier: Headline) -> bool:
    if headline.show.closed and headline.show.closed == earlier.show.closed:
        return True
    if headline.area is None or earlier.area is None:
        return False
    return bool((headline.area & earlier.area).sum() > _SAME_AREA * (headline.area | earlier.area).sum())
