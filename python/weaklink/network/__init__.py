"""The model: a network's tables, and the arrays that analyses take from them."""

from weaklink.network.model import Network

__all__ = ["Network"]
