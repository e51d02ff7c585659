"""Colours that colour-blind readers can tell apart (Okabe and Ito 2008)."""

BLUE, ORANGE, VERMILION, PINK, GREY = "#0072b2", "#e69f00", "#d55e00", "#cc79a7", "#b4b9bf"
#: Even in lightness. Dark marks what needs attention.
RAMP = "viridis_r"
