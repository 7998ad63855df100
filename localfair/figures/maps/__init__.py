"""Maps: what one shows, and how it is drawn on screen and for print."""
