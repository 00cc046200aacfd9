"""One offline page on which to explore a study. It needs none of the study's plug-ins."""
