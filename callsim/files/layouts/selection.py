"""Which rows are the calls to plan for: by their direction, their channel and their queue."""

import re

import numpy as np

from callsim.files.tables import evidence, names
from callsim.files.tables.table import Table, folded
from callsim.model.checks import Bools, Floats, InputError, Ints
from callsim.model.clock import find_month
from callsim.model.options import option, reading_option

LONGER_THAN_DAYS = ("week", "month", "year")

_INBOUND = re.compile(
    "in|inbound(?:outbound)?|incoming|received|entrante?|entrada|receptiv[oa]|rec[ei]bida|eingehend(?:er)?|recu"
)
_NOT_INBOUND = re.compile(
    "out|(?:external)?outbound|outgoing|diall?ed|placed|saliente|salida|saida|ativ[oa]|efec?tuada|realizada|"
    "ausgehend(?:er)?|sortant|emis|intern(?:al|[aeo])?"
)
_VOICE = re.compile(
    "voice(?:calls?)?|(?:tele)?phone(?:calls?)?|calls?|voz|voix|telefon(?:[eo]|ie|ia)?|llamadas?|anrufe?"
)
_OTHER_CHANNEL = re.compile(
    "(?:web|live)?chats?|e?mails?|correo|sms|(?:web)?messag(?:es?|ing)|whatsapp|social(?:media)?|tasks?|web|callback|fax"
)
_VERSIONS = re.compile("(?:re)?forecast|fcst|actuals?|budget|plan(?:ned)?|real|previsto|ist|soll")
_YES = re.compile("y|yes|true|1|10|si|sim|ja|oui")
_NO = re.compile("n|no|false|0|00|nao|nein|non")
_VAGUE = names.Match(1, None)  # of a title such as "Type", which may not be about queues at all
_SEPARATED = 0.9  # the share of repeats that a column must tell apart


def says_yes(text: str) -> bool:
    return bool(_YES.fullmatch(names.squash(text)))


def says_no(text: str) -> bool:
    return bool(_NO.fullmatch(names.squash(text)))


def queue_column(table: Table) -> int | None:
    """Of several, the one that has the user's queues, or else the one that tells most apart."""
    wanted = set(map(folded, table.reading.queues))

    def varies(column: int) -> bool:
        return len(table.distinct(column)[0]) > 1

    def has_wanted(column: int) -> bool:
        return bool(wanted) and wanted <= set(map(folded, table.distinct(column)[0]))

    def has_queues(column: int) -> bool:
        return varies(column) and not _holds_channels(table, column) and not _holds_directions(table, column)

    for prefer in (has_wanted, has_queues):
        if len(columns := table.candidates("queue", prefer)) == 1 and prefer(columns[0]):
            return table.use("queue", columns[0])
    return table.find("queue", varies)


def inbound_rows(table: Table, queue: int | None) -> Table:
    """Without outbound and internal calls, and those that came through no queue."""
    columns = table.candidates("direction")
    if not columns and "direction" not in table.reading.columns:
        vague = [
            k for k in range(len(table.header)) if _is_vague(table, k) and (k != queue or not table.reading.queues)
        ]
        columns = [column for column in vague if _holds_directions(table, column)]
    for column in columns[:1]:
        outbound = table.where(column, lambda text: _NOT_INBOUND.fullmatch(names.said_of_a_call(text)))
        table.use("direction", column)
        if outbound.all():
            table.account.warn("none of the calls is inbound, and they are read as if they were")
        else:
            table = _leave_out(table, outbound, "outbound or internal")
    for column in table.candidates("non-acd")[:1]:
        table = _leave_out(table, table.where(table.use("non-acd", column), says_yes), "not through a queue")
    return table


def one_channel(table: Table, queue: int | None) -> Table:
    """The channel that the user chose, or else the telephone calls. Chats and e-mail are other work."""
    wanted, vague = table.reading.channel, [queue] if queue is not None and _is_vague(table, queue) else []
    columns = [k for k in table.candidates("channel") if wanted or _holds_channels(table, k)]
    if not (columns := columns or [column for column in vague if _holds_channels(table, column, only=True)]):
        if wanted and folded(wanted) != "all":
            raise table.lacks("channel")
        return table
    column = columns[0]
    if column == queue and table.reading.queues and not wanted:
        return table
    channels, codes = table.unified(table.use("channel", column)).filled_down(column).distinct(column)
    if wanted:
        others = table.where(column, lambda text: folded(wanted) not in ("all", folded(text)))
        if others.all():
            raise InputError(f'{table.name} has no channel "{wanted}"; its channels are {", ".join(channels):.300}')
        return table.without(others, "another channel")
    # A queue that the user asked for stays whole if it has only one channel.
    queues = table.distinct(queue)[1] if queue is not None and table.reading.queues else 0 * codes
    mixed = (np.bincount(np.unique(queues * len(channels) + codes) // len(channels)) > 1)[queues]
    voice = table.where(column, lambda text: _VOICE.fullmatch(names.squash(text)))
    if not mixed.any():
        return table
    listed, other = ", ".join(channels)[:200], channels[codes[np.argmax(mixed & ~voice)]]
    advice = f"{reading_option('channel', other)}, or add them together with {reading_option('channel', 'all')}"
    if not (np.bincount(queues, voice) > 0)[queues][mixed].all():
        raise InputError(f"{table.name} has the channels {listed}; choose one, as in {advice}")
    table.account.warn(f"of the channels {listed}, only the telephone calls are read; choose another with {advice}")
    return table.without(mixed & ~voice, "another channel")


def chosen_intervals(table: Table, moments: Floats) -> Table:
    """The rows of the queues and the channel to plan for. `moments` are the rows' times."""
    numbers, column = table.numbers, queue_column(table)
    if column is None and (table.reading.queues or not table.reading.repeats):
        found = separating_column(table, moments, [k for k in table.unclaimed("words") if not names_days(table, k)])
        column = None if found is None else table.assume("queue", found)
    if column is None:
        if set(table.reading.queues) - {"all"}:
            raise table.lacks("queue")
        return one_channel(inbound_rows(table, None), None)
    if not (totals := table.unified(column).filled_down(column).where(column, names.is_summary)).all():
        table = table.without(totals, "a total")
    table = one_channel(inbound_rows(table.chosen_queues(column), column), column)
    queues, title = table.distinct(column)[0], table.header[column]
    # If no time recurs, a column such as "Type" tells days or hours apart, and not queues.
    recurring = len(np.unique(moments[np.isin(numbers, table.numbers)])) < len(table)
    if len(queues) > 1 and not table.reading.queues and (recurring or not _is_vague(table, column)):
        if table.account.columns.get("channel") == title and table.reading.channel:
            return table
        calls = next((queue for queue in queues if names.match("calls", queue)), queues[0])
        others = (
            f", add them together with {reading_option('queues', 'all')}, or plan each with {option('teams')}"
            if may_be_added(queues)
            else ""
        )
        raise InputError(
            f'{table.name} has {len(queues)} queues in column "{title}": {", ".join(queues):.200}; '
            f"choose one with {reading_option('queues', calls)}{others}"
        )
    if len(queues) > 1 and "all" in table.reading.queues and not may_be_added(queues):
        table.account.warn(f"{', '.join(queues):.200} are added together, but they do not look like queues")
    return table


def queue_codes(table: Table) -> Floats:
    """A number for each row's queue, or 0 for all if the user chose none."""
    if "queue" not in table.account.columns:
        return np.zeros(len(table))
    queues, codes = table.distinct(table.header.index(table.account.columns["queue"]))
    table.account.form["queues"] = ", ".join(queues)[:200]
    return codes.astype(float) if table.reading.queues else np.zeros(len(table))


def may_be_added(labels: list[str]) -> bool:
    """Not if they name different measures, or different versions of the same calls."""
    measures = any(names.known(label, ("aht", "total-handle", "talk", "wrap", "abandoned")) for label in labels)
    return not measures and not all(_VERSIONS.fullmatch(names.squash(label)) for label in labels)


def names_days(table: Table, column: int) -> bool:
    """Whether it tells days, weeks or months apart, whose calls must never be added."""
    if table.holds(column) == "day" or names.known(table.header[column], ("date", "weekday", *LONGER_THAN_DAYS)):
        return True
    labels = [re.sub(r"[\W\d_]", "", text) for text in table.sample(column)[:200]]
    return all(
        find_month(word) or names.known(word, ("date", *LONGER_THAN_DAYS)) or word.lower() in ("w", "wk")
        for word in labels
    )


def separating_column(table: Table, keys: Floats | Ints, columns: list[int], share: float = _SEPARATED) -> int | None:
    """The column with fewest values that tells apart that `share` of the rows whose keys are the same."""
    _, groups, sizes = np.unique(keys, return_inverse=True, return_counts=True)
    repeats, able = len(keys) - len(sizes), {}
    for column in columns if repeats else ():
        texts, codes = table.distinct(column)
        told_apart = len(np.unique(groups * len(texts) + codes)) - len(sizes)
        # A label recurs from one interval to the next, which a measure or a row's own number does not.
        most = sizes.max() * (1 if evidence.column_kind(texts) == "number" else 2)
        if told_apart >= share * repeats and len(texts) <= min(most, len(table) / 2):
            able[column] = len(texts)
    return min(able, key=able.__getitem__, default=None)


def _is_vague(table: Table, column: int) -> bool:
    return names.match("queue", table.header[column]) == _VAGUE


def _holds_directions(table: Table, column: int) -> bool:
    """Whether it has nothing else, or has both directions among kinds such as "Missed"."""
    words = list(map(names.said_of_a_call, table.distinct(column)[0][:100]))
    inbound, outbound = (sum(bool(way.fullmatch(word)) for word in words) for way in (_INBOUND, _NOT_INBOUND))
    return inbound + outbound == len(words) or bool(inbound and outbound)


def _holds_channels(table: Table, column: int, *, only: bool = False) -> bool:
    keys = map(names.squash, filter(None, table.distinct(column)[0][:100]))
    known = [bool(_VOICE.fullmatch(key) or _OTHER_CHANNEL.fullmatch(key)) for key in keys]
    return any(known) and (all(known) if only else 2 * sum(known) > len(known))


def _leave_out(table: Table, rows: Bools, reason: str) -> Table:
    if rows.any():
        table.account.note(f"rows that are {reason} are left out: {int(rows.sum()):,}")
    return table.without(rows, reason)
