"""The names in the made-up university."""

from typing import NamedTuple


class Site(NamedTuple):
    name: str
    prefix: str
    x: int
    y: int
    cost: int


class Field(NamedTuple):
    department: str
    code: str
    home: Site
    laboratory: str
    """The feature that its practical lessons need, if it has any."""
    subjects: str


NEWTON = Site("Newton Hall", "NH", 120, 640, 300)
CURIE = Site("Curie Laboratories", "CL", 260, 720, 350)
LOVELACE = Site("Lovelace Building", "LB", 90, 450, 250)
BRUNEL = Site("Brunel Engineering Centre", "BE", 620, 810, 400)
FOUNDRY = Site("The Old Foundry", "OF", 780, 690, 120)
CLOISTER = Site("Cloister Court", "CC", 480, 160, 200)
LIBRARY = Site("Library Annexe", "LA", 350, 260, 90)
DARWIN = Site("Darwin House", "DH", 940, 280, 280)
RIVERSIDE = Site("Riverside Pavilion", "RP", 1080, 420, 150)

SECTORS = {
    "Exact Sciences": (
        Field("Mathematics", "MAT", NEWTON, "", "Calculus I|Linear Algebra|Discrete Mathematics|"
              "Calculus II|Probability|Differential Equations|Real Analysis|Numerical Methods|"
              "Abstract Algebra|Topology|Complex Analysis|Optimisation"),
        Field("Computer Science", "CSC", LOVELACE, "computers", "Programming I|Digital Logic|"
              "Data Structures|Algorithms|Databases|Operating Systems|Computer Networks|Compilers|"
              "Software Engineering|Machine Learning|Distributed Systems|Computer Graphics"),
        Field("Physics", "PHY", NEWTON, "lab benches", "Mechanics|Waves and Optics|"
              "Experimental Methods|Electromagnetism|Thermodynamics|Electronics|Quantum Mechanics|"
              "Statistical Physics|Astrophysics|Solid State Physics|Relativity|Nuclear Physics"),
        Field("Chemistry", "CHE", CURIE, "fume hoods", "General Chemistry|Laboratory Practice|"
              "Atomic Structure|Organic Chemistry I|Analytical Chemistry|Inorganic Chemistry|"
              "Organic Chemistry II|Chemical Kinetics|Spectroscopy|Polymers|Electrochemistry|"
              "Green Chemistry"),
    ),
    "Engineering": (
        Field("Civil Engineering", "CIV", BRUNEL, "drawing boards", "Technical Drawing|Statics|"
              "Surveying|Strength of Materials|Hydraulics|Soil Mechanics|Structural Analysis|"
              "Reinforced Concrete|Transport Planning|Foundations|Bridges|Sanitation"),
        Field("Electrical Engineering", "ELE", BRUNEL, "lab benches", "Circuits I|Measurement|"
              "Engineering Mathematics|Circuits II|Signals and Systems|Microcontrollers|"
              "Control Systems|Electrical Machines|Telecommunications|Power Systems|Antennas|"
              "Renewable Energy"),
        Field("Mechanical Engineering", "MEC", FOUNDRY, "computers", "Computer-Aided Design|"
              "Materials Science|Dynamics|Fluid Mechanics|Manufacturing|Heat Transfer|"
              "Machine Elements|Vibrations|Finite Elements|Robotics|Engines|Refrigeration"),
    ),
    "Humanities": (
        Field("History", "HIS", CLOISTER, "", "The Ancient World|Reading Sources|Medieval Europe|"
              "Colonial Latin America|History of Africa|The Age of Revolutions|Modern Asia|"
              "Economic History|History of Science|Oral History|The Cold War|Historiography"),
        Field("Languages", "LAN", LIBRARY, "", "Linguistics|Academic Writing|Latin I|Phonetics|"
              "Literary Theory|Spanish II|Syntax|Brazilian Literature|Translation|Sign Language|"
              "Modern Poetry|Sociolinguistics"),
        Field("Economics", "ECO", CLOISTER, "computers", "Microeconomics I|Statistics|Accounting|"
              "Macroeconomics I|Econometrics|Game Theory|Public Finance|Forecasting|"
              "International Trade|Development|Money and Banking|Labour Economics"),
    ),
    "Life Sciences": (
        Field("Biology", "BIO", DARWIN, "microscopes", "Cell Biology|Botany|Zoology|Genetics|"
              "Microbiology|Biochemistry|Ecology|Plant Physiology|Evolution|Marine Biology|"
              "Immunology|Conservation"),
        Field("Nursing", "NUR", RIVERSIDE, "microscopes", "Anatomy|Histology|Ethics of Care|"
              "Physiology|Pathology|Pharmacology|Public Health|Parasitology|Child Health|"
              "Mental Health|Emergency Care|Epidemiology"),
    ),
}  # fmt: skip

GIVEN_NAMES = (
    *("Ana", "Bruno", "Carla", "David", "Elena", "Farid", "Grace", "Hugo"),
    *("Inês", "João", "Keiko", "Lucas", "Marta", "Noor", "Óscar", "Priya"),
)
FAMILY_NAMES = (
    *("Almeida", "Bianchi", "Costa", "Dubois", "Eriksen", "Ferreira", "García", "Haddad"),
    *("Ito", "Kowalski", "Lima", "Müller", "Nunes", "Okafor", "Patel", "Ribeiro"),
)
EVENTS = ("Research colloquium", "Open day briefing", "Thesis defences", "Careers evening")
