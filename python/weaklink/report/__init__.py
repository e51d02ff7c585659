"""One report from whatever inputs there are."""

from weaklink.report.assessment import Assessment, assess

__all__ = ["Assessment", "assess"]
