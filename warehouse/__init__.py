"""The DuckDB store: schema, loading, results, publishing. Nothing here is public."""
