"""What became of each call in a log."""

import re

import numpy as np

from callsim.files.layouts.selection import says_no, says_yes
from callsim.files.tables import names
from callsim.files.tables.cells import is_no_value
from callsim.files.tables.table import Table
from callsim.model.checks import Bools, Floats, InputError
from callsim.model.options import reading_option

ANSWERED, ABANDONED, IGNORED, UNKNOWN = range(4)

_MEANINGS = {"answered": ANSWERED, "abandoned": ABANDONED, "ignore": IGNORED}
_WORDS = {
    ANSWERED: "agent (agent)?answer(ed)? served handled complete[d]? connect(ed)? success(ful)? transfer(red)? ok "
    "atendid[oa] contestad[oa] respondid[oa] angenommen beantwortet bearbeitet repondue? traitee? decrochee?",
    ABANDONED: "hang(up)? hungup aban abandon(ed|ee?)? balk(ed)? renege[d]? missed lost unanswered no(t)?answer(ed)? "
    "x?drop(ped)? abandonad[oa] abandono perdid[oa] aufgelegt abgebrochen verloren verpasst perdue? raccrochee?",
    IGNORED: "phantom test outbound internal unfinished afterhours afthrs",
}
_NOT = "not?|nao|nicht|non"
_NOBODY = ("", "noserver", "none", "null", "na", "nan", "vdcl", "vdad")  # the last two are VICIdial's
_FEW_UNKNOWN = 0.01  # of the calls, which are set aside without a question
_NEARLY_ALL = 0.95  # of the calls with one word, for their agents and handle times to show its meaning


def is_nobody(agent: str) -> bool:
    return names.squash(agent) in _NOBODY


def usual_meaning(text: str) -> int:
    key = names.said_of_a_call(text)
    if re.fullmatch(f"(?:{_NOT})(?:{_WORDS[ANSWERED].replace(' ', '|')})", key):
        return ABANDONED
    return next((outcome for outcome, words in _WORDS.items() if re.fullmatch(words.replace(" ", "|"), key)), UNKNOWN)


def read_outcomes(table: Table, service: Floats, *, talked: bool) -> Floats:
    """`talked` says that the times in `service` were spent with an agent, and are not just the calls' lengths."""
    column = table.find("outcome")
    if column is not None and (table.reading.outcomes or "outcome" in table.reading.columns or _known(table, column)):
        return _named(table, column, service, talked)
    for role, yes, no in (("abandoned", ABANDONED, ANSWERED), ("answered", ANSWERED, ABANDONED)):
        for flags in table.candidates(role)[:1]:
            said_yes = table.where(flags, says_yes)
            said_no = table.where(flags, lambda text: not text or says_no(text))
            # An empty cell means no, but a wholly empty column says nothing.
            if (said_yes | said_no).mean() > 0.75 and table.where(flags, bool).any():
                table.use(role, flags)
                table.account.columns.pop("outcome", None)
                return np.where(said_yes, yes, np.where(said_no, no, UNKNOWN)).astype(float)
    if column is None:
        titled = [*table.candidates("answered"), *table.candidates("abandoned")]
        worded = [k for k in (*titled, *table.unclaimed("words")) if _shows_outcomes(table.sample(k))]
        column = table.assume("outcome", worded[0]) if worded else None
    if column is not None:
        return _named(table, column, service, talked)
    if np.isnan(service).all() and "answer" in table.account.columns:
        table.account.note("there is no outcome column, so calls with no time of answer count as abandoned")
        return np.where(table.where(table.candidates("answer")[0], is_no_value), ABANDONED, ANSWERED).astype(float)
    if np.isnan(service).all():
        return np.full(len(table), float(ANSWERED))
    table.account.note("there is no outcome column, so calls with no handle time count as abandoned")
    return np.where(np.nan_to_num(service) != 0, ANSWERED, ABANDONED).astype(float)


def _known(table: Table, column: int) -> bool:
    return bool((table.array(column, usual_meaning) == UNKNOWN).mean() <= _FEW_UNKNOWN)


def _shows_outcomes(cells: list[str]) -> bool:
    meanings = list(map(usual_meaning, cells[:200]))
    return ANSWERED in meanings and ABANDONED in meanings and 2 * meanings.count(UNKNOWN) < len(meanings)


def _named(table: Table, column: int, service: Floats, talked: bool) -> Floats:
    given = {names.squash(word): _MEANINGS[meaning] for word, meaning in table.reading.outcomes.items()}
    words, codes = table.distinct(column)
    meanings = np.array([given.get(names.squash(word), usual_meaning(word)) for word in words])
    if (meanings[codes] == UNKNOWN).mean() > _FEW_UNKNOWN:
        # Agents' own codes, such as SALE, cannot all be known, but their calls were plainly taken.
        taken, not_taken = (np.bincount(codes, calls) / np.bincount(codes) for calls in _taken(table, service, talked))
        shown = {"answered": taken >= _NEARLY_ALL, "abandoned": not_taken == 1}
        for meaning, found in shown.items():
            if (found := found & (meanings == UNKNOWN)).any():
                listed = ", ".join(repr(words[code]) for code in np.flatnonzero(found)[:20])
                meanings[found] = _MEANINGS[meaning]
                (table.account.note if meaning == "answered" else table.account.warn)(
                    f"calls marked {listed:.200} count as {meaning}, by their agents and handle times; "
                    f"{reading_option('outcomes')} gives a word another meaning"
                )
    if (meanings[codes] == UNKNOWN).mean() > _FEW_UNKNOWN:
        unknown = [words[code] for code in np.flatnonzero(meanings == UNKNOWN)]
        raise InputError(
            f'{table.name}, column "{table.header[column]}": what is meant by {", ".join(map(repr, unknown)):.200}? '
            f"Pass {reading_option('outcomes', {unknown[0][:40]: 'answered'})}, or abandoned or ignore"
        )
    return meanings[codes].astype(float)


def _taken(table: Table, service: Floats, talked: bool) -> tuple[Bools, Bools]:
    """The calls that an agent took, and those that none did, as far as the log shows them."""
    for column in table.candidates("agent")[:1]:
        if 0 < (named := ~table.where(column, is_nobody)).sum() < len(table):
            return named & ((service > 0) | np.isnan(service).all()), ~named
    return (service > 0) & talked, np.zeros(len(table), dtype=bool)
