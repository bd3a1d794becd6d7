"""The project's own model for district demand. docs/competition.md describes it."""
