"""My plans: everything that this browser has saved."""

from localfair.dashboard import frame, visitor
from localfair.dashboard.panels import saved_list

with frame.page("My plans", "Your uploads, edits, drawn plans, ensembles and states."):
    visitor.wait_until_known()
    saved_list.terms()
    saved_list.show()
