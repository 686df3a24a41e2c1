"""Reading another database. Imports SQLAlchemy."""

from .._loading.database import Query
