"""Everything around the analysis of one module: files, settings, cache and workers."""
