"""The steps of a build, which join the parts below them."""
