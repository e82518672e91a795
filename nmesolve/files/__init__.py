"""Matrices in and out of files. docs/files.md lists the formats and the rules."""
