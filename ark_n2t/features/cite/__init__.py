"""GET /cite.js: the script that shows a catalogue page's ARK on that page."""
