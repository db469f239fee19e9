"""Which ARKs readers ask for, and which they ask for in vain. Nothing is kept of a reader."""
