"""The Edit a plan page. The browser (assets/) paints at once; the server saves each stroke, and then audits."""
