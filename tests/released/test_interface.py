"""What was released stays: additions pass, and removals and changes fail. A pin is never written again."""

from pathlib import Path

import pytest
from surface import surface

PINS = sorted(Path(__file__).parent.glob("*.txt"))


@pytest.fixture(scope="module")
def today():
    return set(surface())


@pytest.mark.parametrize("pin", PINS, ids=lambda pin: pin.stem)
def test_the_released_interface_stands(today, pin):
    released = pin.read_text(encoding="utf-8").splitlines()
    assert len(released) > 1000
    assert [line for line in released if line not in today] == []
