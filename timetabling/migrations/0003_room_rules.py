"""The rules that span tables, which a declared constraint cannot express.

They are checked when a lesson is put into a room, and not afterwards: enrolment that grows, or
sharing that is withdrawn, evicts nobody. `queries.attention` flags those lessons instead.
"""

from django.db import migrations

CREATE = """
-- Returns a table so that the planner inlines it into the query that calls it.
CREATE FUNCTION timetabling_room_fit(the_lesson bigint, the_room bigint)
RETURNS TABLE (objection text, is_too_small boolean)
LANGUAGE sql STABLE AS $$
    SELECT
        CASE
            WHEN lesson.is_online THEN 'online'
            WHEN NOT EXISTS (
                SELECT FROM timetabling_departmentrule rule
                WHERE rule.department_id = department.id AND rule.uses_open_rooms
            ) AND NOT EXISTS (
                SELECT FROM timetabling_allowedroom allowed WHERE allowed.lesson_id = lesson.id
            ) THEN 'rule'
            WHEN EXISTS (
                SELECT FROM timetabling_allowedroom allowed
                WHERE allowed.lesson_id = lesson.id
                GROUP BY allowed.group_id
                HAVING bool_or(
                    allowed.classroom_id = room.id OR allowed.building_id = room.building_id
                ) IS NOT TRUE
            ) THEN 'allowed'
            WHEN EXISTS (
                SELECT FROM timetabling_lesson_features needed
                WHERE needed.lesson_id = lesson.id AND NOT EXISTS (
                    SELECT FROM timetabling_classroom_features offered
                    WHERE offered.classroom_id = room.id AND offered.feature_id = needed.feature_id
                )
            ) THEN 'features'
            -- Last, so that it means the owner's consent is all that is lacking.
            WHEN NOT (
                room.department_id IS NOT DISTINCT FROM department.id
                OR room.sector_id IS NOT DISTINCT FROM department.sector_id
                OR EXISTS (
                    SELECT FROM timetabling_roomshare share
                    WHERE share.classroom_id = room.id
                    AND (share.department_id = department.id OR share.sector_id = department.sector_id)
                )
                OR EXISTS (
                    SELECT FROM timetabling_roomloan loan
                    WHERE loan.lesson_id = lesson.id AND loan.classroom_id = room.id
                )
            ) THEN 'open'
        END,
        NOT lesson.may_overflow AND room.capacity < (
            SELECT coalesce(sum(coalesce(attendance.students, class.students)), 0)
            FROM timetabling_attendance attendance
            JOIN timetabling_classgroup class ON class.id = attendance.group_id
            WHERE attendance.lesson_id = lesson.id
        )
    FROM timetabling_lesson lesson
    JOIN accounts_department department ON department.id = lesson.department_id
    CROSS JOIN timetabling_classroom room
    WHERE lesson.id = the_lesson AND room.id = the_room
$$;

-- Runs once for a statement, and looks at each pair of lesson and room once, not at every date.
CREATE FUNCTION timetabling_check_room_rules() RETURNS trigger
LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    lessons bigint[];
    rooms bigint[];
    fault record;
    rule text;
BEGIN
    IF TG_OP = 'INSERT' THEN
        SELECT array_agg(lesson_id), array_agg(classroom_id) INTO lessons, rooms
        FROM (SELECT DISTINCT lesson_id, classroom_id FROM written) pairs;
    ELSE
        SELECT array_agg(lesson_id), array_agg(classroom_id) INTO lessons, rooms
        FROM (
            SELECT DISTINCT lesson_id, classroom_id FROM (
                SELECT id, lesson_id, classroom_id FROM written
                EXCEPT SELECT id, lesson_id, classroom_id FROM replaced
            ) moved
        ) pairs;
    END IF;
    SELECT * INTO fault
    FROM unnest(lessons, rooms) pair (lesson, room), timetabling_room_fit(lesson, room)
    WHERE objection IS NOT NULL OR is_too_small;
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

CREATE TRIGGER room_rules_on_insert AFTER INSERT ON timetabling_reservation
REFERENCING NEW TABLE AS written
FOR EACH STATEMENT EXECUTE FUNCTION timetabling_check_room_rules();

CREATE TRIGGER room_rules_on_update AFTER UPDATE ON timetabling_reservation
REFERENCING OLD TABLE AS replaced NEW TABLE AS written
FOR EACH STATEMENT EXECUTE FUNCTION timetabling_check_room_rules();
"""

DROP = """
DROP FUNCTION timetabling_check_room_rules CASCADE;
DROP FUNCTION timetabling_room_fit;
"""


class Migration(migrations.Migration):
    dependencies = [("timetabling", "0002_tables")]

    operations = [migrations.RunSQL([CREATE], [DROP])]
