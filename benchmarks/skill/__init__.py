"""How good the generated tables are: the figures and pictures of docs/tables.md. Nothing here feeds a fit."""
