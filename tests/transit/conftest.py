import pytest
import weaklink as wl
from feeds import DAY, write_feed


@pytest.fixture
def timetable(tmp_path):
    return lambda trips, **more: wl.read_gtfs(write_feed(tmp_path / "feed", trips, **more), date=DAY)
