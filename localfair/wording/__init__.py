"""Every sentence about a result. The fronts and the results' `sentences()` methods all speak through here."""
