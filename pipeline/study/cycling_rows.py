"""Tell a power-cycling table's rows apart: failures, survivors, and summaries of the others."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from wearout.errors import InputError
from wearout.lifetime_models.model import Floats
from wearout.profiles.tables.small import Table

Flags = NDArray[np.bool_]

_SUMMARY = re.compile(
    r"((grand|overall|group|geo\w*|arith\w*) )?"
    r"(mean|average|avg|geomean|median|(sub)?total|sum|std|stdev|stddev|sd|sigma|σ|σn|variance|count|ø|∅|⌀"
    r"|standard deviation|min|max|minimum|maximum|mittel|mittelwert|mw|durchschnitt|summe|gesamt|stabw"
    r"|standardabweichung|moyenne|media|promedio)s?( .*)?"
)
_SURVIVED = re.compile(
    r"surviv|(?<!un)cens|(?<!un)zensiert|suspen|run ?outs?\b|running|ongoing|in progress|alive|intact|intakt"
    r"|(\b(not?|non|never|without)|n t)( yet)? ?(fail|eol|end of life|broken|defect)|unfailed|\bdnf\b"
    r"|((eol|end of life|failure)( criteri\w+)? )?(not( yet)? (reached|met)|nicht erreicht)|eol not"
    r"|still (ok|good|work|in|on|under)|^(in|on|under) test"
    r"|durchl(ä|ae)ufer|l(ä|ae)uft|(ü|ue)berlebt|\b(kein|nicht|ohne) (ausfall|ausgefallen|defekt)"
)
# These are no lower bounds.
_OTHER_CENSORING = re.compile(r"(left|interval|links|intervall) ?[cz]ens")
_FAILED = re.compile(
    r"fail|uncens|\beol\b|end of life|broken|dead|defe[ck]t|ausf[aä]ll|ausgefallen|lift ?off|crack"
    r"|^(f|nok|nio)$"
)
# In a remark, these may as well say why a failed module was taken out.
_ENDED = re.compile(r"stopp|abort|terminat|remov|withdr|abgebrochen|beendet|^(s|c|ok|i ?o|pass(ed)?|good)$")
_OUTCOME = re.compile(
    r"((test|end|final|dut) )?"
    r"(status|statut|stato|estado|[eé]tat|state|result|outcome|ergebnis|zustand|befund)|f s|s f"
)
_SAYS_FAILED = re.compile(
    r"((is|has) )?(failed|failure|fail|event|eol|ausfall|ausgefallen|defekt)( (reached|observed|flag))?"
)
_ANSWERS = dict.fromkeys(("1", "1 0", "yes", "y", "true", "x", "ja", "j", "wahr"), True)
_ANSWERS |= dict.fromkeys(("0", "0 0", "no", "n", "false", "", "nein", "falsch"), False)
_SAMPLE = re.compile(r"(sample|specimen|dut|serial|probe|pr(ü|ue)fling)s?( ?(id|no|nr|number|name))?")


def _plain(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+|[∅⌀]", unicodedata.normalize("NFKC", text).casefold()))


def _label(title: str) -> str:
    return _plain(re.sub(r"[(\[].*", "", title))


def says_survived(text: str) -> bool:
    return bool(_SURVIVED.search(_plain(text)))


def labelled_summaries(table: Table) -> Flags:
    """Find the rows that a cell calls a mean, a total or the like. Such a word in every row is no such
    label."""
    found = np.zeros(len(table.rows), np.bool_)
    for index in range(len(table.names)):
        cells = [_plain(text) for text in table.texts(index)]
        # Further right, a remark may well begin with "max".
        labelled = np.array(
            [
                bool(match := _SUMMARY.fullmatch(cell)) and not (index > 1 and match and match[5])
                for cell in cells
            ]
        )
        if not labelled.all() and not re.search(r"unit|einheit", table.names[index], re.IGNORECASE):
            found |= labelled
    return found


def ends_in_summary(swing_k: Floats, cycles: Floats) -> bool:
    """Check whether the last row holds the means or the sums of the others."""
    if swing_k.size < 4 or np.ptp(swing_k[:-1]) < 0.1 * swing_k[0]:
        return False
    return any(
        abs(swing_k[-1] - of(swing_k[:-1])) <= 0.5 and abs(cycles[-1] - of(cycles[:-1])) <= 2e-3 * cycles[-1]
        for of in (np.mean, np.sum)
    )


def names_samples(title: str) -> bool:
    return bool(_SAMPLE.fullmatch(_label(title)))


def _outcomes(table: Table, index: int) -> Flags | None:
    """Tell from one column which modules survived, or give None where it says nothing of that."""
    title, texts = table.names[index], table.texts(index)
    label, cells = _label(title), [_plain(text) for text in texts]
    asks_survived = says_survived(label)
    if (asks_survived or _SAYS_FAILED.fullmatch(label)) and any(cells) and set(cells) <= _ANSWERS.keys():
        return np.array([_ANSWERS[cell] == asks_survived for cell in cells])
    nothing = ("none", "kein", "keine", "keiner") if _FAILED.search(label) else ()
    survived = np.array([says_survived(cell) or cell in nothing for cell in cells])
    failed = np.array([bool(_FAILED.search(_SURVIVED.sub(" ", cell))) for cell in cells])
    doubtful = (survived & failed) | np.array([bool(_OTHER_CENSORING.search(cell)) for cell in cells])
    ended = np.array([bool(_ENDED.search(cell)) for cell in cells]) & ~survived & ~failed
    if asks_survived or _OUTCOME.fullmatch(label) or _SAYS_FAILED.fullmatch(label) or failed.any():
        survived |= ended & failed.any()
        # Beside marked survivors alone, an empty cell is a failure.
        known = failed | survived | (np.array([not cell for cell in cells]) & ~failed.any())
        is_outcome = asks_survived or _OUTCOME.fullmatch(label)
        unclear = ~known if is_outcome else ended & ~survived
    else:
        unclear = ended & np.array([len(cell) > 4 for cell in cells])
    if (unclear := doubtful | (unclear & (len(set(cells)) > 1 or asks_survived))).any():
        row = int(np.argmax(unclear))
        raise InputError(
            f"{table.path}: line {table.lines[row]}: {texts[row][:60]!r} under '{title}' does not say "
            "whether the module failed. Write 'failed' or 'survived', or remove the column."
        )
    return survived if survived.any() or failed.any() else None


def survivors(table: Table, indices: Sequence[int]) -> tuple[Flags, list[int]]:
    """Find which rows are of modules that outlived their test, and which of these columns tell."""
    found = {index: flags for index in indices if (flags := _outcomes(table, index)) is not None}
    return np.any([np.zeros(len(table.rows), np.bool_), *found.values()], axis=0), list(found)
