"""Users' text in a figure."""


def as_typed(text: str) -> str:
    """Matplotlib would take what stands between two dollar signs for a formula."""
    return text.replace("$", r"\$")
