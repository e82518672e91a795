"""The paper's experiments, and what the notebooks share. docs/api.md lists what is public."""
