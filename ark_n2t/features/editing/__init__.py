"""The life of an ARK after its mint: adding, changing, withdrawing, rules, history and undo."""
