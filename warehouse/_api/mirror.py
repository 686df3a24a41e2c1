"""The PostgreSQL mirror. Imports psycopg."""

from .._postgres.mirror import mirror_marts
