"""Connections, transactions, migrations and all the SQL. Nothing here knows HTTP."""
