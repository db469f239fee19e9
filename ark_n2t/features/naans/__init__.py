"""Adding and changing NAANs and shoulders."""
