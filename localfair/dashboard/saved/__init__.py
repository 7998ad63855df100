"""Saved work: its format, its place on disk, and one visitor's use of it. Nothing here knows Streamlit."""
