"""Units, buildings and rooms. They outlast terms, so a load adds and updates but never deletes."""

from dataclasses import asdict, dataclass

from accounts.models import Department, Sector
from timetabling.exchange.campus.records import BuildingRecord, Campus, DepartmentRecord, RoomRecord
from timetabling.models import Building, Classroom, DepartmentRule, Feature
from timetabling.operations.loading.merging import Merger
from timetabling.queries.snapshots import State


@dataclass(frozen=True)
class Ids:
    """Of what the files name."""

    sectors: dict[str, int]
    departments: dict[str, int]
    buildings: dict[str, int]
    features: dict[str, int]
    rooms: dict[str, int]


def store_places(merger: Merger, campus: Campus) -> Ids:
    stored_sectors = merger.named(Sector, campus.sectors)
    sectors = {name: stored_sectors[name] for name in campus.sectors}
    features = {name for room in campus.rooms.values() for name in room.features}
    features.update(name for row in campus.rows for name in row.features)
    ids = Ids(
        sectors=sectors,
        departments=_store_departments(merger, campus, sectors),
        buildings=_store_buildings(merger, campus),
        features=merger.named(Feature, features),
        rooms={},
    )
    rules = {rule.department_id: rule for rule in DepartmentRule.objects.all()}
    merger.merge(
        DepartmentRule,
        [
            (
                rules.get(pk) or DepartmentRule(department_id=pk),
                _rule_state(campus.departments[name], ids),
            )
            for name, pk in ids.departments.items()
            if pk not in rules or "departments" not in campus.silent_on
        ],
    )
    stored = Classroom.objects.in_bulk(field_name="name")
    rooms = [
        (stored.get(name) or Classroom(name=name), _room_state(room, ids))
        for name, room in campus.rooms.items()
        if name not in campus.borrowed_rooms
    ]
    merger.merge(Classroom, rooms, {"shares": ("sector", "department")})
    ids.rooms.update({room.name: room.pk for room, _said in rooms})
    ids.rooms.update({name: stored[name].pk for name in campus.borrowed_rooms})
    return ids


def _store_departments(merger: Merger, campus: Campus, sectors: dict[str, int]) -> dict[str, int]:
    stored = Department.objects.in_bulk(field_name="name")
    new = []
    for name, record in campus.departments.items():
        department, sector = stored.get(name), sectors[record.sector]
        if not department:
            new.append(stored.setdefault(name, Department(name=name, sector_id=sector)))
        elif department.sector_id != sector:
            merger.recording.watch(Department, [department.pk])
            Department.objects.filter(pk=department.pk).update(sector=sector)
            merger.tally.changed[Department] += 1
    merger.add(Department, new)
    return {name: stored[name].pk for name in campus.departments}


def _store_buildings(merger: Merger, campus: Campus) -> dict[str, int]:
    stored = Building.objects.in_bulk(field_name="name")
    buildings = [
        (stored.get(name) or Building(name=name), _building_state(record))
        for name, record in campus.buildings.items()
    ]
    merger.merge(Building, buildings)
    return {building.name: building.pk for building, _said in buildings}


def _rule_state(record: DepartmentRecord, ids: Ids) -> State:
    home = {"home": ids.buildings[record.home]} if record.home else {}
    return {"uses_open_rooms": record.has_default_rule, **home}


def _building_state(record: BuildingRecord) -> State:
    # buildings.csv is optional, so its silence must not erase what is known.
    said = {**asdict(record.position), "cost": record.cost or None}
    return {key: value for key, value in said.items() if value is not None}


def _room_state(room: RoomRecord, ids: Ids) -> State:
    shares = [[ids.sectors[name], None] for name in room.shared_with if name in ids.sectors]
    shares += [
        [None, ids.departments[name]] for name in room.shared_with if name in ids.departments
    ]
    return {
        "building": ids.buildings[room.building],
        "capacity": room.capacity,
        "sector": ids.sectors.get(room.sector),
        "department": ids.departments.get(room.department),
        "features": sorted(ids.features[name] for name in room.features),
        "shares": shares,
    }
