"""A room must seat the classes that attend on each date, which a join or a split makes differ."""

from importlib import import_module

from django.db import migrations

CREATE = """
CREATE FUNCTION timetabling_is_too_small_on(the_lesson bigint, the_room bigint, the_day date)
RETURNS boolean
LANGUAGE sql STABLE AS $$
    SELECT NOT lesson.may_overflow AND room.capacity < (
        SELECT coalesce(sum(coalesce(attendance.students, class.students)), 0)
        FROM timetabling_classgroup class
        LEFT JOIN timetabling_attendance attendance
            ON attendance.group_id = class.id AND attendance.lesson_id = lesson.id
        WHERE class.id IN (
            (
                SELECT group_id FROM timetabling_attendance WHERE lesson_id = lesson.id
                EXCEPT
                SELECT group_id FROM timetabling_visit WHERE lesson_id = lesson.id AND until IS NULL
            )
            UNION
            SELECT group_id FROM timetabling_visit visit
            WHERE lesson_id = lesson.id AND daterange(since, until) @> day.monday AND (
                visit.weeks = '' OR EXISTS (
                    SELECT FROM regexp_split_to_table(visit.weeks, '[|]') span
                    WHERE (day.monday - date_trunc('week', term.first_date)::date) / 7 + 1
                    BETWEEN substring(span, '^[0-9]+')::int AND substring(span, '[0-9]+$')::int
                )
            )
        )
    )
    FROM timetabling_lesson lesson
    JOIN timetabling_term term ON term.id = lesson.term_id
    CROSS JOIN timetabling_classroom room
    CROSS JOIN (SELECT date_trunc('week', the_day)::date) day (monday)
    WHERE lesson.id = the_lesson AND room.id = the_room
$$;

-- Looks at each pair of lesson and room once, and at each date only where a class has come or gone.
CREATE OR REPLACE FUNCTION timetabling_check_room_rules() RETURNS trigger
LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    lessons bigint[];
    rooms bigint[];
    days date[];
    fault record;
    rule text;
BEGIN
    IF TG_OP = 'INSERT' THEN
        SELECT array_agg(lesson_id), array_agg(classroom_id), array_agg(day)
        INTO lessons, rooms, days FROM (SELECT DISTINCT {places} FROM written) places;
    ELSE
        SELECT array_agg(lesson_id), array_agg(classroom_id), array_agg(day)
        INTO lessons, rooms, days FROM (
            SELECT DISTINCT {places} FROM written WHERE id IN (
                SELECT id FROM (
                    SELECT id, lesson_id, classroom_id FROM written
                    EXCEPT SELECT id, lesson_id, classroom_id FROM replaced
                ) moved
            )
        ) places;
    END IF;
    SELECT * INTO fault
    FROM unnest(lessons, rooms, days) place (lesson, room, day), timetabling_room_fit(lesson, room)
    WHERE objection IS NOT NULL
    OR CASE WHEN day IS NULL THEN is_too_small ELSE timetabling_is_too_small_on(lesson, room, day) END;
    IF FOUND THEN
        rule := CASE WHEN fault.objection IS NULL THEN 'room_large_enough' ELSE 'room_allowed' END;
        RAISE check_violation USING
            MESSAGE = format('new row for relation "%s" violates constraint "%s"', TG_TABLE_NAME, rule),
            DETAIL = format('Lesson %s may not use room %s.', fault.lesson, fault.room),
            CONSTRAINT = rule,
            TABLE = TG_TABLE_NAME;
    END IF;
    RETURN NULL;
END
$$;
""".format(
    places="""lesson_id, classroom_id,
        CASE WHEN lesson_id IN (SELECT lesson_id FROM timetabling_visit) THEN coalesce(
            meeting, (start_time AT TIME ZONE (SELECT time_zone FROM timetabling_institution))::date
        ) END AS day"""
)

_EARLIER = import_module("timetabling.migrations.0003_room_rules")
DROP = ["DROP FUNCTION timetabling_is_too_small_on", _EARLIER.DROP, _EARLIER.CREATE]


class Migration(migrations.Migration):
    dependencies = [("timetabling", "0007_names_from_history")]

    operations = [migrations.RunSQL([CREATE], DROP)]
