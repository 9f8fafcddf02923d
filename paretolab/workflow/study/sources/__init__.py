"""Two ways to find the modules that code uses: by its imports, and by the objects it reaches."""
