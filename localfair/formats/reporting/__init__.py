"""Stage 4, report: refuse what leaves people out, and give the plan with an account of how it was read."""
