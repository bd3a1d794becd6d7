"""Planning jobs, running them, and storing and reading their results."""
