"""What each column holds, guessed from its heading in English, Portuguese or Spanish."""

import re
from collections.abc import Sequence

from django.utils.translation import gettext_lazy as _

from timetabling.dates import DAY_CODES
from timetabling.exchange.words import CLOCK, DAYS, day_named, folded

_SUBJECT_WORDS = "disciplina,materia,asignatura,componente curricular,componente,ccr,unidade curricular,subject,course,module"

# Each field takes the free column that comes first in its list, so the order of both matters.
_FIELDS = {
    "subject": (_("Subject's code"), f"cod disciplina,cod materia,cod asignatura,cod ccr,cod componente,subject cod,course cod,module cod,course id,subj,clave,clave materia,clave asignatura,sigla,cod,prefix,{_SUBJECT_WORDS}"),
    "subject_number": (_("Subject's number"), "#,crse,crse numb,course numb,catalog numb,catalog,cat numb,numb"),
    "title": (_("Subject's title"), f"title,course title,subject title,nome disciplina,nome ccr,nome componente,nome materia,nome asignatura,course nome,subject nome,module nome,titulo,{_SUBJECT_WORDS},nome,descr,description,descricao,descripcion"),
    "class": (_("Class"), "class,cod turma,turma,section,sec,sect,secc,seccion,secao,grupo,group,comision,paralelo,class section,section numb,nome turma,activity"),
    "class_id": (_("Class's number"), "crn,nrc,id turma,comp numb,class numb,class id"),
    "students": (_("Students"), "students,current enrollment,enrolled,enrollment,enrolment,actual enrollment,enrl,tot enrl,total enrollment,act,alunos,matriculados,matriculas,inscritos,alumnos,estudiantes,estudantes,numb alunos,numb alumnos,numb students,class size,expected size,planned size,size,vagas oferecidas,vagas,vagas turma,cupo,cupos,plazas,vacantes,max enrollment,cap enrl,max,limit,seats,capacity,cap,capacidade,capacidad"),
    "department": (_("Department"), "department,dept,nome depto,nome departamento,departamento,depto,dpto,dep,cod depto,unidade"),
    "sector": (_("Sector"), "sector,setor,nome setor,centro,facultad,faculdade,college,school"),
    "teacher": (_("Teachers"), "teacher,teachers,instructor,instructors,lecturer,professor,professores,profesor,profesores,docente,docentes,lista docentes,maestro,catedratico,tutor"),
    "staff_number": (_("Teachers' staff numbers"), "staff numb,staff id,teacher id,teacher numb,teacher cod,instructor id,instructor numb,lecturer id,employee id,employee numb,emplid,siape,matricula siape,matricula docente,matricula professor,cod docente,cod professor,cod profesor,id docente,id professor,id profesor,numb empleado,clave profesor,legajo"),
    "programme": (_("Programme"), "programme,program,curso,nome curso,cursos turma,cursos,cod curso,carrera,programa,titulacion,licenciatura,major"),
    "year": (_("Year of study"), "year,fase,fases turma,serie,periodo,nivel,level,semestre,ano"),
    "term": (_("Term"), "term,semester,periodo letivo,periodo lectivo,ano semestre,periodo,ciclo"),
    "first_date": (_("First date"), "first date,start date,begin date,data inicio,dt inicio,data inicial,fecha inicio"),
    "last_date": (_("Last date"), "last date,end date,data fim,dt fim,data final,data termino,fecha fin,fecha final,fecha termino"),
    "dates": (_("First and last date"), "dates,meeting dates,date range,datas,fechas,vigencia"),
    "day": (_("Days"), "day,days,weekday,day week,meeting days,dia,dias,dia semana,dias semana"),
    "start": (_("Start"), "start,start time,begin,begin time,starts,from,time start,time from,meeting start,hr inicio,hora inicio,horario inicio,hora inicial,horario inicial,inicio,hr ini,desde,entrada,comienzo,start hour,start hr"),
    "start_minute": (_("Start's minute"), "start minute,start min,begin minute,minuto inicio,min inicio,minuto inicial"),
    "end": (_("End"), "end,end time,ends,finish,to,until,time end,time to,meeting end,hr fim,hora fim,hora fin,horario fim,hora final,horario final,hora termino,fim,fin,termino,final,hasta,ate,salida,saida,end hour,end hr"),
    "end_minute": (_("End's minute"), "end minute,end min,minuto fim,min fim,minuto fin,min fin,minuto final"),
    "duration": (_("Duration"), "duration,length,minutes,duracao,duracion"),
    "when": (_("Times, or days and times"), "time,times,schedule,meeting,meetings,meeting times,meeting pattern,day time,days times,horario,horarios,descricao horario,dia horario,dia hora,hora,horas"),
    "weeks": (_("Weeks"), "weeks,semanas"),
    "room": (_("Room"), "current room,room,room numb,room nome,classroom,sala,salas,numb sala,nome sala,cod sala,salon,aula,atribuida,local,location,venue,ambiente,espaco,espacio,room cod,room id,facil id,facility"),
    "building": (_("Building"), "building,building nome,building cod,nome predio,nome edificio,bldg,bloco,predio,edificio,pabellon,pavilhao,bloque,block"),
    "joint": (_("Cross-listing"), "joint,xlistings,xlisting,xlist,cross listed,cross listing,cross listings,crosslist,cross list,cross listed with,id unificado,turma conjunta,unificada,grupo conjunto"),
    "modality": (_("Online or in person"), "online,modality,modalidade,modalidad,instruction mode,mode,delivery"),
    "features": (_("Features"), "features,equipment,facilities,recursos,equipamentos,equipamiento,caracteristicas"),
    "allowed_rooms": (_("Allowed rooms"), "allowed rooms,salas permitidas,aulas permitidas"),
    "preferred_rooms": (_("Preferred rooms"), "preferred rooms,salas preferidas,aulas preferidas"),
    "capacity": (_("Seats"), "capacity,seats,cap,room capacity,size,capacidade,cadeiras,lugares,assentos,carteiras,capacidad,asientos,aforo,plazas,cupo,vagas"),
    "shared_with": (_("Shared with"), "shared with,compartilhada com,compartida con"),
    "period": (_("Period"), "period,periodo,horario,slot,cod,aula,hora,bloque"),
}  # fmt: skip
_ROOM_FIELDS = ("room", "building", "capacity", "sector", "department", "features", "shared_with")

KINDS = {
    "lessons": [name for name in _FIELDS if name not in ("capacity", "shared_with", "period")]
    + list(DAY_CODES),
    "rooms": list(_ROOM_FIELDS),
    "periods": ["period", "start", "end"],
}
TITLES = {name: title for name, (title, _synonyms) in _FIELDS.items()}

_SAME_WORD = {
    spelling: word
    for word, spellings in {
        "cod": "code codigo cd",
        "nome": "name nombre nm",
        "numb": "number no nbr num numero n nro qtd qtde quantidade cantidad",
        "meeting": "mtg",
        "fin": "finalizacion",
    }.items()
    for spelling in spellings.split()
}
_FILLERS = {"de", "da", "do", "del", "la", "of", "the", "e", "y", "and"}
_FOUND_WITHIN_A_HEADING = ("students", "capacity", "teacher", "department", "start", "end", "day", "subject")  # fmt: skip
_NAMED_DAY = "|".join(name for name in DAYS if len(name) > 2)
_DAYS = rf"(({_NAMED_DAY})(-feira)?\b\W*)+|(?=..)m? ?(tu?)? ?w? ?(r|th)? ?f?"
_CLOCK = rf"(?=.*[:h]\d\d){CLOCK}"
# For a column whose heading says nothing known. Each is tried only while its rivals are missing.
_BY_CONTENT = (
    ("day", _DAYS, ("day", *DAY_CODES)),
    ("when", rf".*{_CLOCK} ?(-|as?|to) ?{CLOCK}.*|[2-7]+[mtn]\d+.*", ("when", "start", *DAY_CODES)),
    ("start", _CLOCK, ("when", "start", *DAY_CODES)),
    ("end", _CLOCK, ("when", "end", "duration", *DAY_CODES)),
)
_IS_NUMBERS = {
    "students": r"\d[\d.,]*(e\+?\d+)?",
    "capacity": r"\d{1,6}\b.*",
    "year": r"\d{1,2}[oa]?(\s?[;,]\s?\d{1,2})*",
}


def _words(heading: str) -> str:
    heading = re.sub(r"(?<=\S)\s*\((hh\W?mm|min\w*|24 ?h)\)", "", heading, flags=re.I)
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).replace(
        "#", " numb " if len(heading) > 1 else "#"
    )
    words = re.findall(r"[a-z0-9#]+", folded(spaced))
    return " ".join(_SAME_WORD.get(word, word) for word in words if word not in _FILLERS)


def guess_fields(kind: str, headings: Sequence[str], rows: Sequence[Sequence[str]]) -> list[str]:
    """The field of each column, or an empty string."""
    names, fields = [_words(heading) for heading in headings], [""] * len(headings)

    def claim(field: str, synonyms: list[str], *, exactly: bool) -> None:
        for synonym in synonyms:
            for column, name in enumerate(names):
                is_alike = name == synonym if exactly else set(synonym.split()) <= set(name.split())
                if (
                    is_alike
                    and field not in fields
                    and not fields[column]
                    and _suits(field, column, rows)
                ):
                    fields[column] = field

    known = [(field, _FIELDS[field][1].split(",")) for field in KINDS[kind] if field in _FIELDS]
    for field, synonyms in known:
        claim(field, synonyms, exactly=True)
    if kind == "lessons":
        _claim_weekdays(headings, fields)
    # A longer heading may hold a known one, as "Nome do docente" does. Only for what matters most.
    for field, synonyms in known:
        if field in _FOUND_WITHIN_A_HEADING:
            claim(field, [each for each in synonyms if len(each) > 4], exactly=False)
    if kind == "lessons" and {"subject", "title"} & {*fields}:
        _claim_by_content(rows, fields)
    if "subject" not in fields:
        stand_ins = {"lessons": ("title", "programme")}.get(kind, ())
        for field in [each for each in stand_ins if each in fields][:1]:
            fields[fields.index(field)] = "subject"
    if kind == "rooms":
        claim("room", ["nome", "cod", "numb", "id"], exactly=True)
    return fields


def _suits(field: str, column: int, rows: Sequence[Sequence[str]]) -> bool:
    return field not in _IS_NUMBERS or _mostly(_IS_NUMBERS[field], column, rows) is not False


def _mostly(pattern: str, column: int, rows: Sequence[Sequence[str]]) -> bool | None:
    """None if the column is empty."""
    values = [folded(row[column]) for row in rows[:200] if column < len(row) and row[column]]
    matches = sum(bool(re.fullmatch(pattern, value[:200], re.S)) for value in values)
    return 2 * matches >= len(values) if values else None


def _claim_by_content(rows: Sequence[Sequence[str]], fields: list[str]) -> None:
    for field, pattern, rivals in _BY_CONTENT:
        for column in range(len(fields)):
            if not (fields[column] or {*rivals} & {*fields}) and _mostly(pattern, column, rows):
                fields[column] = field


def _claim_weekdays(headings: Sequence[str], fields: list[str]) -> None:
    days = [day_named(heading) for heading in headings]
    letters = "".join(folded(heading) if len(heading) == 1 else " " for heading in headings)
    if run := re.search("mtw[rt]fs?u?|l[ma][mxi]jvs?d?|stqqss?d?|234567?", letters):
        days[run.start() : run.end()] = range(len(run[0]))
    if len({*days} - {None}) >= 2:
        for column, day in enumerate(days):
            if day is not None:
                fields[column] = DAY_CODES[day]


def kind_of(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> tuple[str, list[str]]:
    """What sort of sheet has these headings, or an empty string, and the field of each."""
    fields = guess_fields("lessons", headings, rows)
    has_times = bool({"when", "start", *DAY_CODES} & {*fields})
    periods = guess_fields("periods", headings, rows)
    if {*KINDS["periods"]} <= {*periods} and len(headings) <= 4 and "day" not in fields:
        return "periods", periods
    if "subject" in fields and (has_times or "class" in fields):
        return "lessons", fields
    rooms = guess_fields("rooms", headings, rows)
    if "room" in rooms and {"capacity", "building"} & {*rooms} and not has_times:
        return "rooms", rooms
    return "", [""] * len(headings)
