"""A function for each part of the report: from a Region to a frozen Chapter."""
