"""Compare: two plans side by side."""

from localfair.dashboard import frame
from localfair.dashboard.panels import selection, two_plans

with frame.page("Compare", "How do plans differ, and for whom?"):
    two_plans.show(two_plans.choose(selection.choose()))
