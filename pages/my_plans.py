"""My plans: everything that this browser has saved."""

from localfair.dashboard import frame
from localfair.dashboard.panels import saved_list
from localfair.dashboard.saved import visitor

with frame.page("My plans", "Your uploads, edits, drawn plans, ensembles and states."):
    visitor.wait_until_known()
    saved_list.terms()
    saved_list.show()
