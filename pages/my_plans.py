"""My plans: everything that this browser has saved."""

from localfair.dashboard.panels import saved_list

saved_list.terms()
saved_list.show()
