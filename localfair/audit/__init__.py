"""The audit: deviating groups among an ensemble's districts, the finding, and how far it can be trusted."""
