"""The PostgreSQL mirror. Imports psycopg."""

from .._postgres import mirror_marts
