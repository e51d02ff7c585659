"""What was released stays: additions pass, and removals and changes fail. A pin is never written again."""

import re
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
    assert [line for line in released if line not in today and not is_now_optional(line, today)] == []


def is_now_optional(line, today):
    """An argument that had to be given may gain a default."""
    subject, needs, names = line.partition(" needs ")
    if not needs:
        return line.startswith(("argument ", "flag ")) and any(other.startswith(f"{line} = ") for other in today)
    now = [other.partition(needs)[2] for other in today if other.startswith(subject + needs)]
    return len(now) == 1 and set(re.findall(r"[\w-]+", now[0])) <= set(re.findall(r"[\w-]+", names))
