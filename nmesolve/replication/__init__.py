"""The replication behind the notebooks. Internal: its names may change between releases."""
