"""Colours that readers with any common colour blindness can tell apart (ColorBrewer and Okabe-Ito)."""

INK, MUTED, GRID, EMPTY = "#1b1f24", "#57606a", "#e3e6ea", "#eeeeea"
SIDES = ("#2166ac", "#b2182b")
MARGINS = (("#d1e5f0", "#a6cee3", "#6baed6", "#3d87c4"), ("#fddbc7", "#f7b799", "#ec8a6c", "#d6604d"))
"""By side, from the narrowest lead to the widest."""
DOTTED = dict(zip(MARGINS[0], ("#6799c6", "#4580b5", "#e3eff8", "#c4dcf0")))
"""Blue and red print as the same greys, so each blue fill has fine dots. This gives their colour, by the fill."""
NO_HEAT = "#fcfcfb"
HEAT = ("#fff3b0", "#fed976", "#fda446", "#e8622c", "#b02a4c", "#5c1a63")
ALL, PICKED, ACCENT = "#b4bcc6", "#007a5e", "#e69f00"
MARKERS = ("#1b1f24", "#b35400", "#7b3294", "#0072b2", "#8c6d00")
DISTRICTS = (
    "#8dd3c7",
    "#fdd98a",
    "#bebada",
    "#b3de69",
    "#fccde5",
    "#d9c7a7",
    "#a8d8ea",
    "#f3f0a1",
    "#d5a9d8",
    "#ccebc5",
)
"""Pale, and neither party's. They only tell neighbours apart: each district also has a border and a label."""
SHORE, DISTRICT_LINE = "#8a939d", "#ffe14d"
"""In a close-up a district line has a dark casing, so it shows on any fill and in greyscale."""
