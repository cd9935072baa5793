"""A small campus as files."""

import csv
from textwrap import dedent

CAMPUS = {
    "term": "term,first_date,last_date\n2027-1,2027-03-01,2027-03-27\n",
    "departments": """\
        department,sector,building
        Informática,Sciences,North
        Mathematics,Sciences,
        History,Humanities,South
        """,
    "buildings": "building,x,y,cost\nNorth,0,0,100\nSouth,300,400,50\n",
    "rooms": """\
        room,building,capacity,sector,department,features,shared_with
        N-1,North,60,Sciences,,projector,
        N-2,North,30,Sciences,,,
        Lab,North,25,,Informática,computers|projector,Mathematics
        S-1,South,80,Humanities,,,Sciences
        """,
    "holidays": "date,name\n2027-03-26,Good Friday\n",
    "closures": "room,day,start,end,weeks\nN-2,Wed,08:00,12:00,1-2\nN-2,Wed,11:00,13:00,2\n",
    "lessons": """\
        subject,class,department,students,day,start,end,title,teacher,programme,year,weeks,features,allowed_rooms,preferred_rooms,joint,room
        CI055,A,Informática,24,Mon,10:00,12:00,Programação,Teacher 1,Computing,1,,,,,,
        CI055,A,Informática,24,Wed,10:00,12:00,Programação,Teacher 1,Computing,1,,computers,,,,
        CM041,A,Mathematics,35,Mon,10:00,11:30,Cálculo,Teacher 2,Computing,1,,,North,N-1=2,calc,
        HI101,A,History,70,Fri,19:00,21:00,Antiquity,,,,,,,,,S-1
        CM041,B,Mathematics,20,Mon,10:00,11:30,Cálculo,Teacher 3,,,,,,,calc,
        CM050,A,Mathematics,28,Wed,09:00,11:00,Álgebra,Teacher 2,,,1-2,,,South=-1,,
        """,
}


def write_campus(folder, **replacements):
    """Replace a file by naming it, or leave it out with None."""
    folder.mkdir(exist_ok=True)
    for name, text in (CAMPUS | replacements).items():
        path = folder / f"{name}.csv"
        if text is None:
            path.unlink(missing_ok=True)
        else:
            path.write_bytes(text if isinstance(text, bytes) else dedent(text).encode())
    return folder


def edited(name, old, new):
    assert old in CAMPUS[name]
    return {name: CAMPUS[name].replace(old, new)}


def write_rows(folder, files):
    """Each file is a list of rows, and each row a dict. A file with no rows is left out."""
    folder.mkdir(exist_ok=True)
    for name, rows in files.items():
        (path := folder / f"{name}.csv").unlink(missing_ok=True)
        if rows:
            with path.open("w", newline="") as file:
                writer = csv.DictWriter(file, list(dict.fromkeys(key for r in rows for key in r)))
                writer.writeheader()
                writer.writerows(rows)
    return folder
