"""What a reader found, guessed, repaired or left out."""

from weaklink.errors import warn


class Notes:
    def __init__(self) -> None:
        self.lines: list[str] = []

    def add(self, message: str) -> None:
        """Record something that cannot change a result."""
        if message not in self.lines:
            self.lines.append(message)

    def warn(self, message: str) -> None:
        """Record a guess or a loss, and tell the user once."""
        if message not in self.lines:
            self.lines.append(message)
            warn(message)
