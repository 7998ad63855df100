"""All states: every state's enacted plan, ranked among its own neutral plans."""

from localfair.dashboard import frame
from localfair.dashboard.panels import survey

with frame.page("All states", "How does our state compare, and which redraws made things worse?"):
    survey.show(survey.choose())
