"""The public functions, one module a command: each validates, runs a study, and writes files."""
