"""The Streamlit dashboard: state, widgets and charts. All modelling is in evaccore."""
