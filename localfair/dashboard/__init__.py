"""What the Streamlit pages share: the frame, the selection, widgets and background jobs."""
