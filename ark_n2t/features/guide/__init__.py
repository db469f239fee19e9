"""The guide for staff, which the Help link leads to. `make pictures` draws its pictures."""
