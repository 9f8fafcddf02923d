"""Problems: the user's own and the built-in suites, with their fronts and scoring frames."""
