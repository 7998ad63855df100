"""Edit a plan: move precincts between districts, with a live audit."""

from localfair.dashboard import frame
from localfair.dashboard.panels import selection
from localfair.dashboard.panels.editor import workspace

with frame.page("Edit a plan", "What if we moved this town?"):
    workspace.show(selection.choose(threshold=False))
