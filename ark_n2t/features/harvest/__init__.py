"""Giving a catalogue's records their ARKs, by OAI-PMH."""
