"""Running methods over many problems: run.py plans and saves, and workers.py only solves."""
