"""Edit a plan: move precincts between districts, with a live audit."""

from localfair.dashboard.panels import selection
from localfair.dashboard.panels.editor import workspace

workspace.show(selection.choose())
