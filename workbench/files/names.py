"""What the names that people choose say about a variable."""

import re

# A sample time: Ta in German, Te in French. T and h as often mean a time constant or a height.
SURE_PERIODS = ("Ts", "ts", "dt")
_PERIOD = re.compile(
    r"t_?s|t[ae]|d_?t|delta_?t|t_?samp\w*|sampl\w*_?(time|period|interval)|t|h", re.I
)
_FIRST_MATRIX = re.compile(r"(.*\.|\w+_(?=.$)|)([Aa])(\w*)")
_LOOP = re.compile(
    r"(?i:.*(closed|cerrad|fechad|loop|_cl|cl\d*$|_fb$|obs|estim|kalman|comp).*|cl_.*|(sys|[GHA]_?)(cl|fb|lc|mf).*)"
    r"|[LTS]\d*|[LTS]_\w+"
)
_PLANT = re.compile(r"[GP](_?[psz0]|_?ol)?|num_?[GPgp]|(?i:.*(sys|plant|process|model|strecke).*)")
_OPEN_LOOP = re.compile(r".*(open|abiert|abert|_ol).*", re.I)
_CONTROLLER = re.compile(
    r"[CKDRk]\d*(_\w+|[sczd])?|[GHDK]_?c[szd]?\d*(_\w+)?|W(_?\w{1,2})?"
    r"|(?i:.*(ctrl|controller|controlador|regler|pid|lead|lag|filt|notch|weight).*|p[id]\d*)"
)


def last_part(name: str) -> str:
    return name.rpartition(".")[2]


def might_matter(name: str) -> bool:
    pattern = r"^[a-e]|_[a-e]$|^(nx|ts|dt|phi|gam)|^[f-j]$|num|den|^sensor(s|_feedthrough)$"
    return bool(re.search(pattern, last_part(name), re.IGNORECASE))


def is_period(name: str) -> bool:
    return bool(_PERIOD.fullmatch(last_part(name)))


def is_plant_name(name: str) -> bool:
    return bool(_PLANT.fullmatch(last_part(name)))


def parts_of_A(name: str) -> tuple[str, str, str] | None:
    """What stands before the letter A, the letter, and what follows it."""
    found = _FIRST_MATRIX.fullmatch(name)
    return (found[1], found[2], found[3]) if found else None


def is_matrix_letter(name: str) -> bool:
    return bool(re.search(r"^[A-Da-d]|_[A-Da-d]$", last_part(name)))


def role_by_name(name: str, is_system: bool) -> str:
    """ "loop" or "controller", if the name of a system or of a matrix A suggests one."""
    name = last_part(name)
    if is_system and _CONTROLLER.fullmatch(name):
        return "controller"
    return "loop" if _LOOP.fullmatch(name) and not _OPEN_LOOP.fullmatch(name) else ""
