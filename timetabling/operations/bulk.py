"""Writes of many rows, at the database's speed."""

from collections.abc import Iterable, Sequence
from operator import attrgetter
from typing import Any

from django.db import connection
from django.db.models import Expression, Field, JSONField, Model


def _fields(model: type[Model], names: Sequence[str]) -> list["Field[Any, Any]"]:
    by_name = {field.name: field for field in model._meta.concrete_fields}
    return [by_name[name] for name in names]


def copy_rows(model: type[Model], names: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Insert with COPY. `rows` must not itself query the database while it is read."""
    columns = ", ".join(f'"{field.column}"' for field in _fields(model, names))
    with (
        connection.cursor() as cursor,
        connection.wrap_database_errors,
        cursor.copy(f"COPY {model._meta.db_table} ({columns}) FROM STDIN") as copy,
    ):
        for row in rows:
            copy.write_row(row)


def insert_rows(model: type[Model], objects: Sequence[Model]) -> None:
    """As `bulk_create`, but with COPY. Their values must already be Python's own types."""
    if not objects:
        return
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT nextval((SELECT pg_get_serial_sequence(%s, 'id'))::regclass) "
            "FROM generate_series(1, %s)",
            [model._meta.db_table, len(objects)],
        )
        for each, (pk,) in zip(objects, cursor.fetchall(), strict=True):
            each.pk, each._state.adding, each._state.db = pk, False, connection.alias

    def column(field: "Field[Any, Any]") -> Iterable[Any]:
        values = map(attrgetter(field.attname), objects)
        if isinstance(field, JSONField):
            return (field.get_db_prep_save(value, connection) for value in values)
        return (field.db_default if isinstance(each, Expression) else each for each in values)

    fields = model._meta.concrete_fields
    copy_rows(model, [field.name for field in fields], zip(*map(column, fields), strict=True))


def update_rows(model: type[Model], names: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    """Each row is an id and its values. One statement, so rows may trade places."""
    if not rows:
        return
    fields = _fields(model, ["id", *names])
    columns = [f'"{field.column}"' for field in fields]
    arrays = ", ".join(f"%s::{field.cast_db_type(connection)}[]" for field in fields)
    assignments = ", ".join(f"{column} = new.{column}" for column in columns[1:])
    with connection.cursor() as cursor:
        cursor.execute(
            f"UPDATE {model._meta.db_table} old SET {assignments} "
            f"FROM unnest({arrays}) new ({', '.join(columns)}) WHERE old.id = new.id",
            [list(column) for column in zip(*rows, strict=True)],
        )


def refresh_statistics(*models: type[Model]) -> None:
    """After a bulk write, or the planner treats a full table as empty until autovacuum comes."""
    tables = ", ".join(model._meta.db_table for model in models)
    with connection.cursor() as cursor:
        cursor.execute(f"ANALYZE (SKIP_LOCKED) {tables}")
