"""Projections, precinct coverages, overlays and place names."""
