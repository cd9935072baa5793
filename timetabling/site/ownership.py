"""Which of a database's contents are Ensala's. Its migrations say, and never a name's prefix."""

import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager

from django.db import connection, migrations
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder

from timetabling.site.data_folder import ServiceError

Key = tuple[str, str]
"""A migration's app and name."""

OWN_APPS = ("accounts", "allocation", "timetabling")
_NEW_FUNCTION = re.compile(r'CREATE\s+(?:OR\s+REPLACE\s+)?FUNCTION\s+"?(\w+)', re.IGNORECASE)

# PostgreSQL drops these with their table, and says nothing. Those left out have generated names.
_PARTS = """
    SELECT pg_describe_object(classid, objid, objsubid) FROM pg_depend
    WHERE refclassid = 'pg_class'::regclass AND refobjid = ANY(%(tables)s::regclass[])
    AND deptype = 'a' AND NOT (
        classid = 'pg_constraint'::regclass
        AND objid IN (SELECT oid FROM pg_constraint WHERE contype IN ('n', 'p'))
    )
    UNION SELECT pg_describe_object('pg_class'::regclass, attrelid, attnum) FROM pg_attribute
    WHERE attrelid = ANY(%(tables)s::regclass[]) AND attnum > 0 AND NOT attisdropped
    UNION SELECT setting || ' of ' || pg_describe_object('pg_class'::regclass, oid, 0)
    FROM pg_class, LATERAL (VALUES
        ('row-level security', relrowsecurity OR relforcerowsecurity),
        ('replica identity', relreplident <> 'd'),
        ('storage parameters', reloptions IS NOT NULL)
    ) settings (setting, is_set)
    WHERE oid = ANY(%(tables)s::regclass[]) AND is_set
"""
_GRANTS = """
    SELECT relname, attname, format(
        'GRANT %%s %%s ON %%I TO %%s %%s',
        privilege_type,
        '(' || quote_ident(attname) || ')',
        relname,
        CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END,
        CASE WHEN is_grantable THEN 'WITH GRANT OPTION' END
    )
    FROM pg_class, LATERAL (
        SELECT NULL::name AS attname, relacl AS rights
        UNION ALL SELECT attname, attacl FROM pg_attribute
        WHERE attrelid = pg_class.oid AND NOT attisdropped
    ) granted, aclexplode(rights)
    WHERE pg_class.oid = ANY(%(tables)s::regclass[]) OR relkind = 'S' AND pg_class.oid IN (
        SELECT objid FROM pg_depend WHERE classid = 'pg_class'::regclass
        AND refobjid = ANY(%(tables)s::regclass[]) AND deptype IN ('a', 'i')
    )
"""


def quoted(names: Iterable[str]) -> str:
    return ", ".join(map(connection.ops.quote_name, names))


def unknown_migration(key: Key) -> ServiceError:
    return ServiceError(
        f"A newer Ensala has used this database (migration {'.'.join(key)}), or another program "
        f"here also has an app called {key[0]}. Upgrade this Ensala, or give the other program a "
        "database of its own. Nothing was changed."
    )


class Migrations:
    """Those that this Ensala has, its libraries' included, and what some of them create."""

    def __init__(self) -> None:
        self._loader = MigrationLoader(None, replace_migrations=False)
        self.known: set[Key] = set(self._loader.disk_migrations)

    def of_our_apps(self, keys: Iterable[Key]) -> set[Key]:
        return {(app, name) for app, name in keys if app in self._loader.migrated_apps}

    def applied(self) -> set[Key]:
        keys = self.of_our_apps(MigrationRecorder(connection).applied_migrations())
        if not any(key in self.known and key[0] in OWN_APPS for key in keys):
            return set()  # Django's own tables, if they are here, are another program's.
        if unknown := sorted(keys - self.known):
            raise unknown_migration(unknown[0])
        return keys

    def tables(self, keys: Collection[Key]) -> dict[str, list[str]]:
        """Each with its stored columns. The table of migrations is shared, so it is not here."""
        models = self._loader.project_state(sorted(keys)).apps.get_models(include_auto_created=True)
        return {
            meta.db_table: [
                str(field.column) for field in meta.local_concrete_fields if not field.generated
            ]
            for meta in sorted((model._meta for model in models), key=lambda meta: meta.db_table)
            if meta.managed and not (meta.proxy or meta.swapped)
        }

    def functions(self, keys: Collection[Key]) -> list[str]:
        """The signatures of those in the database. The body tells ours from a namesake."""
        sql = "\n".join(
            statement if isinstance(statement, str) else statement[0]
            for key in keys
            for step in self._loader.disk_migrations[key].operations
            if isinstance(step, migrations.RunSQL)
            for statement in ([step.sql] if isinstance(step.sql, str) else step.sql)
        )
        with connection.cursor() as cursor:
            cursor.execute(
                "SELECT oid::regprocedure::text, prosrc FROM pg_proc "
                "WHERE proname = ANY(%s) AND pg_function_is_visible(oid)",
                [_NEW_FUNCTION.findall(sql)],
            )
            return [name for name, body in cursor.fetchall() if body and f"${body}$" in sql]


def stored_tables() -> dict[str, list[str]]:
    ours = Migrations()
    return ours.tables(ours.applied())


def parts_of(tables: Iterable[str]) -> set[str]:
    """Their columns, indexes, constraints, triggers, policies and so on, each in words."""
    with connection.cursor() as cursor:
        cursor.execute(_PARTS, {"tables": list(tables)})
        return {part for (part,) in cursor.fetchall()}


@contextmanager
def grants_kept() -> Iterator[None]:
    """Whoever may read our tables, as for reports, still may once they are built anew."""
    with connection.cursor() as cursor:
        cursor.execute(_GRANTS, {"tables": list(stored_tables())})
        grants = cursor.fetchall()
    try:
        yield
    finally:
        tables = stored_tables() if grants else {}
        sequences = {
            sequence["name"]
            for table in tables
            for sequence in connection.introspection.get_sequences(connection.cursor(), table)
        }
        for name, column, grant in grants:
            if name in sequences or (name in tables and column in (None, *tables[name])):
                connection.cursor().execute(grant)
