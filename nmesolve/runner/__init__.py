"""Running the notebooks: what is out of date, their pages, and the reference."""
