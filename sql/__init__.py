"""Migrations, macros, views and column descriptions, as files. Nothing here is public."""
