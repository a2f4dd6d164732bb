"""Station files, quality control and monthly means."""
