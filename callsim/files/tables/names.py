"""What columns are called in exports, in English, Spanish, Portuguese, German and French.

A title is compared without case, accents, spaces or punctuation. Each role has its patterns in order of
preference, and a title may add filler words around one, and a unit after it.
"""

import re
from collections.abc import Iterable
from functools import cache, lru_cache
from typing import NamedTuple

from callsim.model.clock import plain_letters


def _any(words: str) -> str:
    return f"(?:{'|'.join(words.split())})"


_CALLS = _any(
    "calls? contacts? interactions? conversations? llamadas? contactos? chamadas? ligac(?:ao|oes) contatos? "
    "anrufe? kontakte? gesprache? appels?"
)
_FILLER = _any(
    f"{_CALLS} acd inbound voice utc local (?:per|por|par|pro)interval[lo]?e? "
    "forecast(?:ed)? fcst est(?:imated)? predicted expected planned actuals? previst[oa]s? prevision previsao "
    "pronostico prognose prevus?"
)
_LINK = _any("of de del des du d da das do dos der von call acd utc local")
_COUNT = _any("total sum count number num no n nb nbre nombre numero cantidad qtde? quantidade anzahl gesamt qty")
_MEAN = _any(
    "average avg mean medi[oa] promedio prom moyen(?:ne)? moy durchschnitt(?:liche[rs]?)? durchschn mittlere ø"
)
_TOTAL = _any("total(?:e|es)? tot sum suma soma somme gesamt(?:e)? summe")
_TIME = _any("time duration tiempo duracion tempo duracao zeit dauer temps duree")
_START = _any(
    "start(?:s|ed|ing)? begin(?:s|ning|n)? init from (?:sign|clock)(?:on|in) inicio comienzo desde debut anfang von"
)
_END = _any("end(?:s|ed|ing)? finish stop until to (?:sign|clock)(?:off|out) fin fim termino hasta (?<!d)ate ende bis")
_INTERVAL = _any(
    "intervall?e?s? intervalo period[eo]? (?:time)?slot franja(?:horaria)? faixa(?:horaria)? tramo "
    "tranche(?:horaire)? creneau plage(?:horaire)? zeitraum zeitintervall halfhour quarterhour"
)
_CLOCK = _any("time(?:ofday)? hour(?:ofday)? hora horario uhrzeit zeit stunde heure horaire")
_DATE = _any("date fecha data datum")
_STAMP = _any(f"{_DATE}(?:and|y|e|et|und)?{_CLOCK} timestamp zeitstempel horodatage zeitpunkt ds")
_WHEN = _any(f"{_STAMP} {_CLOCK} {_DATE} at")
_OFFERED = _any(
    "offer(?:ed)? received incoming inflow presented arrivals arrived ofrecid[oa]s recibid[oa]s entrantes? "
    "oferecid[oa]s ofertad[oa]s recebid[oa]s angebotene? eingehende? eingegangene? offerts recus entrants presentes"
)
_VOLUME = _any("volumen? vol demand demanda aufkommen volumetrie volumetria")
_ANSWERED = _any(
    "answered handled served accepted connected contestad[oa]s? atendid[oa]s? respondid[oa]s? angenommene? "
    "beantwortete? bearbeitete? repondus? traites? decroches?"
)
_ABANDONED = _any(
    "aban abn abandon(?:s|ed)? lost abandonad[oa]s? abandonos? perdid[oa]s? aufgelegte? abgebrochene? abbrecher "
    "verlorene? abandonnes? perdus?"
)
_HANDLE = _any(
    "handl(?:e|ing) service ser operacion operacao atencion atendimento gestion manejo bearbeitungs traitement"
)
_TALK = _any(
    "talk(?:ing)? acd(?=time) conversacion conversacao conversation communication falado hablado gesprachs gespraechs"
)
_WRAP = _any(
    "wrap(?:up)? acw after(?:call|contact)work postllamada posatendimento poschamada nachbearbeitungs? "
    "nacharbeits? postappel"
)
_HOLD = _any("hold held(?=time) retencion retencao halte miseenattente")
_WAIT = _any("wait(?:ing)? queue q inqueue delay espera cola fila warte attente")
_AGENTS = _any(
    "agents staff(?:ing|ed)? headcount fte operators agentes operadores atendentes personal agenten "
    "mitarbeiter effectifs? conseillers"
)
_SHIFT = _any("shift tour turno schicht vacation poste")
_BREAK = _any("(?:lunch|meal)?breaks? lunch meal pausas? pausen? pauses descansos? almuerzo almoco comida") + r"\d?"
_NAME = _any("name nombre nome nom id code")


def _durations(kind: str) -> list[str]:
    timed = f"(?:{_TIME}{_LINK}*{kind}|{kind}{_TIME}?)"
    return [
        f"{_MEAN}{_LINK}*{timed}|{timed}{_MEAN}|{_TIME}{_MEAN}{_LINK}*{kind}",
        f"{_TIME}{_LINK}*{kind}|{kind}{_TIME}",
    ]


def _totals(kind: str) -> list[str]:
    timed = f"(?:{_TIME}{_LINK}*{kind}|{kind}{_TIME}?)"
    return [f"{_TOTAL}{_LINK}*{timed}|{timed}{_TOTAL}|{_TIME}{_TOTAL}{_LINK}*{kind}"]


def _counts(kind: str) -> str:
    return f"(?:{_COUNT}{_LINK}?{_FILLER}*)?{kind}(?:{_CALLS}?(?:{_COUNT}|{_VOLUME}))?"


def _moment(event: str) -> str:
    return f"{event}{_WHEN}?|{_WHEN}{_LINK}*{event}"


_PATTERNS = {
    "start": [
        f"(?:{_INTERVAL}|{_SHIFT})?(?:{_START}{_LINK}*{_CLOCK}?|{_CLOCK}{_LINK}*{_START})(?:{_LINK}*{_INTERVAL})?",
        f"{_INTERVAL}?{_START}?{_LINK}*{_STAMP}{_START}?|{_INTERVAL}{_START}{_LINK}*{_DATE}",
        f"{_CLOCK}?{_INTERVAL}{_CLOCK}?|(?:15|30|60)min(?:ute)?{_INTERVAL}",
        _CLOCK,
        f"{_SHIFT}?{_START}{_CLOCK}?1",
    ],
    "end": [
        f"(?:{_INTERVAL}|{_SHIFT})?(?:{_moment(_END)})(?:{_LINK}*{_INTERVAL})?",
        "disconnect(?:ed)?" + _WHEN,
        f"{_SHIFT}?{_END}{_CLOCK}?1",
    ],
    "date": [f"(?:{_START}|{_INTERVAL}|row|report)?{_DATE}", _any("day dia tag jour")],
    "weekday": [_any("weekday dayofweek dayname dow dia(?:dela|da)?semana wochentag jour(?:dela|de)?semaine")],
    "month": [_any("month(?:name)? mes monat mois")],
    "minute": [_any("minute minuto")],
    "week": [_any("week semana woche semaine kw") + f"{_COUNT}?"],
    "year": [_any("year ano jahr annee")],
    "interval-length": [f"{_INTERVAL}(?:duration|length)"],
    "queue": [
        _any("queue skill split splitskill skillgroup cola fila warteschlange file(?:dattente)? csq workgroup")
        + f"{_NAME}?|{_NAME}{_LINK}*(?:la)?(?:cola|fila|file)",
        _any("type tipo typ campaign(?:id|name)? campana campanha lob department team servicio servico channel"),
    ],
    "channel": [_any("channel media canal kanal medium") + f"(?:type|{_NAME})?"],
    "direction": [_any("(?:initial|originating)?direction initiationmethod direccion direcao sentido richtung sens")],
    "non-acd": ["nonacd"],
    "calls": [
        f"{_counts(_OFFERED)}|{_VOLUME}{_LINK}*{_CALLS}?{_OFFERED}|nco",
        "(?<!acd)" + _counts(f"(?:{_CALLS}|{_VOLUME})"),  # "ACD calls" are those answered
        _any("entered queued forecast prevision previsao pronostico prognose count anzahl"),
        _any("(?:tele)?phone telefon[eo]?"),
    ],
    "answered": [f"{_counts(_ANSWERED)}|acdcalls|nch|answers?"],
    "abandoned": [_counts(_ABANDONED)],
    "aht": [
        f"{_MEAN}?(?:aht|cct|tmo|tma|dmt|tmt)",
        *_durations(_HANDLE),
        "handle",
    ],
    "duration": ["service", f"{_MEAN}?{_LINK}*(?:duration|duracion|duracao|dauer|duree|length){_MEAN}?"],
    "talk": [*_durations(_TALK), "talk|att|dmc|tmc|billsec"],
    "wrap": [*_durations(_WRAP), _WRAP],
    "hold": [*_durations(_HOLD), "hold"],
    "total-handle": [*_totals(_HANDLE), "tht|workload"],
    "total-talk": _totals(_TALK),
    "total-wrap": _totals(_WRAP),
    "total-hold": _totals(_HOLD),
    "agents": [_counts(_AGENTS), f"(?:required|scheduled){_AGENTS}|{_AGENTS}(?:required|scheduled)|scheduled|required"],
    # Shifts
    "name": [f"{_SHIFT}?{_NAME}(?:{_LINK}*{_SHIFT})?", _SHIFT],
    "length": [
        _any("cargahoraria jornada arbeitszeit (?:paid|work(?:ed|ing)?|shift)?hours horas stunden heures"),
        f"{_SHIFT}?(?:length|duration|duracion|duracao|dauer|duree)",
    ],
    "second-start": [f"{_SHIFT}?{_START}{_CLOCK}?2"],
    "second-end": [f"{_SHIFT}?{_END}{_CLOCK}?2"],
    "breaks": [f"{_BREAK}(?:times?)?"],
    "break-start": [f"{_BREAK}{_START}{_CLOCK}?|{_START}{_LINK}*{_BREAK}"],
    "break-length": [f"{_BREAK}(?:duration|length|duracion|duracao|dauer|duree)"],
    "break-end": [f"{_BREAK}{_END}{_CLOCK}?|{_END}{_LINK}*{_BREAK}"],
    "cost": [_SHIFT + "?" + _any("costs? price pay coste costo custo kosten cout prix") + f"(?:each|per{_SHIFT})?"],
    "hourly-cost": [_any("hourly(?:cost|rate|pay|wage) (?:cost|pay|rate|wage)(?:per)?h(?:our)? stundenlohn")],
    "min": [f"min(?:imum|imo)?(?:count|{_AGENTS})?"],
    "max": [f"max(?:imum|imo)?(?:count|{_AGENTS})?"],
    "days": [_any("(?:work(?:ing)?|week)?days? dias? (?:arbeits|wochen)?tage? jours?")],
    # Teams
    "team": [_any("team group equipo equipe grupo gruppe groupe") + f"{_NAME}?", _NAME],
    "skills": [_any("skills? queues? habilidades? colas? filas? competences? kompetenzen warteschlangen")],
    # Call logs
    "arrival": [
        f"(?:vru|ivr|menu)(?:exit|end){_WHEN}?",
        _moment(_any("arriv(?:al|ed|ee|e) llegada chegada ankunfts? eingangs? entrada")),
        _moment(_any("(?:en)?queued enqueue queue(?:entry|start) offered received initiation")),
    ],
    "menu-entry": [f"(?:vru|ivr|menu)(?:entry|start){_WHEN}?"],
    "answer": [
        _moment(_any(f"answer(?:ed)? connect(?:ed)?(?:toagent)? (?:ser|service|talk){_START} respuesta reponse"))
    ],
    "wait": [
        f"{_TIME}{_LINK}*(?:in|en|em|na)?{_WAIT}|{_WAIT}{_TIME}",
        _any("wait(?:ed|ing)? delay espera attente timetoanswer"),
        f"{_MEAN}?(?:speed(?:of|to)answer|answer(?:speed|delay|time)|asa|tme|queued{_TIME})",
        f"{_TOTAL}{_WAIT}{_TIME}?",
        f"(?:velocidade?|vitesse){_LINK}*(?:respuesta|resposta|reponse|atendimento)",
        f"ring(?:ing)?{_TIME}|{_TIME}{_LINK}*(?:toque|timbre|sonnerie)|klingel{_TIME}",  # a switchboard has no other
    ],
    "outcome": [
        _any("outcome result(?:ado|at)? ergebnis"),
        _any("status disposition estado situacao statut etat"),
        _any("exit end term(?:ination)?") + "reason",
    ],
    "agent": [
        _any("agente? server operator operador atendente conseiller mitarbeiter user") + f"{_NAME}?",
        "usersinteracted",
    ],
    "priority": [_any("priority prioridade? prioritat priorite")],
    "id": [_any("id uuid ucid")],
}
ROLES = tuple(_PATTERNS)
_WITH_A_UNIT = {"wait": "queue|q", "duration": "time"}  # "Queue" is a name, but "Queue seconds" a wait

_UNITS = {
    "s": "s secs? seconds? segs? segundos sek sekunden secondes h?h?mmss",
    "min": "m mins? minutes? minutos minuten mn",
    "h": "h hrs? hours horas stunden heures",
    "ms": "ms msec millis milliseconds",
    "hh:mm": "h?hmm",
}
_BEFORE = re.compile(f"(?:{_FILLER}{_LINK}?)*")
_AFTER = re.compile(
    f"(?:{_LINK}?(?:la)?{_FILLER})*(?:(?:in|en|em)?(?:{'|'.join(f'({_any(words)})' for words in _UNITS.values())}))??"
)
_SUMMARY = _any(
    r"(?:grand\s|sub\s?-?)?tota(?:l|ls|les|is|ux)(?:\sge\w+)? sum summe gesamt\w* insgesamt suma soma somme "
    "average avg mean promedio media moyenne durchschnitt mittelwert overall summary"
)
_LETTERS = re.compile(r"[^\W\d_]{3}")
_IS_SUMMARY, _HAS_SUMMARY = re.compile(rf"\W*{_SUMMARY}\W*"), re.compile(rf"\b{_SUMMARY}\b")


class Match(NamedTuple):
    rank: int  # lower is better
    unit: str | None


@lru_cache(maxsize=20_000)
def squash(title: str) -> str:
    return re.sub(r"[\W_]+", "", plain_letters(title[:100]).replace("%", "percent"))


@lru_cache(maxsize=20_000)
def match(role: str, title: str) -> Match | None:
    """A remark in brackets, as in `Calls (Sales)`, is ignored only if the title fits in no other way."""
    if squash(title) == role != "breaks":  # which may have several columns
        return Match(-1, None)
    bare = re.sub(r"[(\[][^%]*[)\]]", "", title[:100])
    for penalty, text in ((0, title), (50, bare)) if bare != title else ((0, title),):
        key = squash(text)
        for rank, pattern in enumerate(_compiled(role)):
            for start, end, unit in _cores(key):
                # A unit of one letter must stand apart: "Holds" is not "Hold (s)".
                if pattern.fullmatch(key, start, end) and (end != len(key) - 1 or unit_in(text)):
                    if unit and role == "queue":
                        continue
                    return Match(rank + penalty, unit)
    for start, end, unit in _cores(squash(title)) if role in _WITH_A_UNIT else ():
        if unit in ("s", "ms", "min") and unit_in(title) and re.fullmatch(_WITH_A_UNIT[role], squash(title)[start:end]):
            return Match(len(_PATTERNS[role]), unit)
    return None


@lru_cache(maxsize=20_000)
def _cores(key: str) -> list[tuple[int, int, str | None]]:
    """Each way to take filler words off the key's ends, and a unit off its tail."""
    starts = [start for start in range(len(key)) if _BEFORE.fullmatch(key, 0, start)]
    tails = {end: tail for end in range(len(key), 0, -1) if (tail := _AFTER.fullmatch(key, end))}
    units = {end: list(_UNITS)[tail.lastindex - 1] if tail.lastindex else None for end, tail in tails.items()}
    return [(start, end, unit) for end, unit in units.items() for start in starts if start < end]


def unit_in(title: str) -> str | None:
    """For a column that the user chose, whose title may fit no pattern."""
    words = re.findall(r"[a-z]+", plain_letters(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title[:100]).replace(":", "")))
    return next(
        (unit for unit, names in _UNITS.items() if len(words) > 1 and re.fullmatch(_any(names), words[-1])), None
    )


def said_of_a_call(text: str) -> str:
    """A cell such as "Missed call", squashed and without the noun."""
    return re.sub(f"^{_CALLS}(?=.)|(?<=.){_CALLS}$", "", squash(text))


def says_mean(title: str) -> bool:
    return bool(re.match(_MEAN, squash(title)) or re.search(f"{_MEAN}$", squash(title)))


def known(title: str, roles: Iterable[str]) -> bool:
    return any(match(role, title) for role in roles)


def may_hold_summary(text: str) -> bool:
    """A quick test of many cells at once: each such word has one of these letters, and numbers and stamps have none."""
    return any(letter in text for letter in "gmosGMOS")


def is_summary(text: str, *, anywhere: bool = False) -> bool:
    """Whether a cell labels a total or an average: by being that word, or `anywhere` by holding it."""
    if not _LETTERS.search(text):
        return False
    plain = plain_letters(text[:60])
    return bool(_HAS_SUMMARY.search(plain) if anywhere else _IS_SUMMARY.fullmatch(plain))


@cache
def _compiled(role: str) -> list[re.Pattern[str]]:
    return [re.compile(pattern) for pattern in _PATTERNS[role]]
