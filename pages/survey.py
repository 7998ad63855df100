"""All states: the answer for every state's enacted plan."""

from localfair.dashboard.panels import survey

survey.show(survey.choose())
