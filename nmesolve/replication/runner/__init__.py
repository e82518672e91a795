"""Running the notebooks: what is out of date, parameters, pages, provenance and drift."""
