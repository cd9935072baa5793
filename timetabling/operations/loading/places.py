"""Units, buildings and rooms. They outlast terms, so a load adds and updates but never deletes."""

from dataclasses import asdict, dataclass

from accounts.models import Department, Sector
from timetabling.exchange.campus.records import BuildingRecord, Campus, DepartmentRecord
from timetabling.models import Building, Classroom, DepartmentRule, Feature
from timetabling.operations.loading.disagreements import Disagreement
from timetabling.operations.loading.lists import PARTS
from timetabling.operations.loading.merging import Merger
from timetabling.queries.names import Directory, Name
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
    _store_rules(merger, campus, ids)
    rooms = {
        name: {} if name in campus.borrowed_rooms else room_state(name, campus, ids)
        for name in campus.rooms
    }
    ids.rooms.update(merger.store(Classroom, rooms, PARTS[Classroom], campus.rooms_as_written))
    ids.rooms.update(_other_names(merger, campus, ids))
    return ids


def _other_names(merger: Merger, campus: Campus, ids: Ids) -> dict[str, int]:
    """Of listed rooms, which `current_room` may still call by a former name."""
    names = {row.current_room for row in campus.rows} - {"", *ids.rooms, *ids.buildings}
    directory, listed = Directory.of(Classroom), set(ids.rooms.values())
    directory.merged |= {Name("", name) for name in names}  # Several may mean one room.
    found = merger.identity.find_plain(directory, sorted(names))
    return {name: pk for name, pk in found.items() if pk in listed}


def _store_departments(merger: Merger, campus: Campus, sectors: dict[str, int]) -> dict[str, int]:
    directory = Directory.of(Department)
    ids = merger.identity.find_plain(directory, campus.departments)
    new = [
        Department(name=name, sector_id=sectors[record.sector])
        for name, record in campus.departments.items()
        if name not in ids
    ]
    ids |= {department.name: department.pk for department in merger.add(Department, new)}
    merger.identity.remember(directory, {Name("", name): pk for name, pk in ids.items()})
    return ids


def _store_rules(merger: Merger, campus: Campus, ids: Ids) -> None:
    """A rule's `source` also holds the sector that the last file gave its department."""
    rules = {rule.department_id: rule for rule in DepartmentRule.objects.all()}
    stored = dict(Department.objects.values_list("pk", "sector"))
    made, pairs = merger.recording.touched(Department), {}
    for name, pk in ids.departments.items():
        is_silent = "departments" in campus.silent_on or name in campus.borrowed_departments
        if pk in pairs or (is_silent and pk not in made):
            continue
        record = campus.departments[name]
        rule = rules.get(pk) or DepartmentRule(department_id=pk)
        source, sector = rule.source or {}, ids.sectors[record.sector]
        last = merger.speaker.last_word(source, {"sector": sector}).get("sector")
        if sector not in (last, stored[pk]):
            if stored[pk] != last:
                states = {"sector": stored[pk]}, {"sector": sector}
                merger.disagreements.append(Disagreement(Department, pk, *states))
            merger.recording.watch(Department, [pk])
            Department.objects.filter(pk=pk).update(sector=sector)
            merger.tally.changed[Department] += 1
            merger.applied[DepartmentRule, rule.pk]["sector"] = stored[pk], sector
        if rule.pk and sector != last:
            rule.source = merger.speaker.noted(DepartmentRule, source, {"sector": sector})
            rule.save(update_fields=["source"])
        has_column = "building" in campus.headed.get(("departments", name), ())
        homeless = {"home": None} if has_column and "home" in source else {}
        pairs[pk] = rule, homeless | rule_state(record, ids)
    merger.merge(DepartmentRule, list(pairs.values()))


def _store_buildings(merger: Merger, campus: Campus) -> dict[str, int]:
    said = {name: building_state(record) for name, record in campus.buildings.items()}
    ids = merger.identity.find_plain(Directory.of(Building), said)
    sources = dict(Building.objects.values_list("pk", "source"))
    for name, pk in ids.items():  # An empty cell takes back what a file has said, and no more.
        filed = (sources[pk] or {}).keys() & campus.headed.get(("buildings", name), ())
        said[name] = {key: 0.0 if key == "cost" else None for key in filed} | said[name]
    return merger.store(Building, said)


def rule_state(record: DepartmentRecord, ids: Ids) -> State:
    home = {"home": ids.buildings[record.home]} if record.home else {}
    sector = ids.sectors[record.sector]
    return {"uses_open_rooms": record.has_default_rule, "sector": sector, **home}


def building_state(record: BuildingRecord) -> State:
    # buildings.csv is optional, so its silence must not erase what is known.
    said = {**asdict(record.position), "cost": record.cost or None}
    return {key: value for key, value in said.items() if value is not None}


def room_state(name: str, campus: Campus, ids: Ids) -> State:
    room, silent = campus.rooms[name], campus.filled_in.get(name, ())
    shares = [[ids.sectors[unit], None] for unit in room.shared_with if unit in ids.sectors]
    shares += [
        [None, ids.departments[unit]] for unit in room.shared_with if unit in ids.departments
    ]
    said = {
        "building": ids.buildings[room.building],
        "capacity": room.capacity,
        "sector": ids.sectors.get(room.sector),
        "department": ids.departments.get(room.department),
        "features": sorted({ids.features[each] for each in room.features}),
        "shares": shares,
    }
    columns = {"shares": "shared_with"}
    return {key: value for key, value in said.items() if columns.get(key, key) not in silent}
