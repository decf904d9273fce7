"""The solver's work as functions for formulas, and as parts and marks for sheets and plans."""
