"""HTTP requests to other machines, behind the guard on private addresses."""
