"""Short PDFs: on a site, on the quality of stations, on an adaptation, and on a comparison."""
