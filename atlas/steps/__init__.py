"""The steps of a build, a file each. Each takes its own section of the recipe, and the results of earlier steps."""
