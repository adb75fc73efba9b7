"""A roster in sentences."""

from collections.abc import Sequence

from callsim.report.words import money, plural
from callsim.rostering.breaches import Breach
from callsim.rostering.result import Roster


def describe_roster(roster: Roster) -> list[str]:
    cost, unnamed = sum(roster.wages.values()), roster.cost_without_names
    working, change = sum(any(line) for line in roster.duties.values()), cost / unnamed - 1 if unnamed else 0
    price = "the same" if abs(change) < 5e-4 else f"{abs(change):.1%} {'more' if change > 0 else 'less'}"
    without_names = f"{money(unnamed)}; the roster costs {price}"
    if roster.rough_without_names:
        without_names = f"roughly {money(float(f'{unnamed:.2g}'))}"
    sentences = [
        f"The roster gives work to {working:,} of {len(roster.duties):,} people, and keeps every hard rule. "
        f"A plan without names would cost {without_names}."
    ]
    if roster.wishes:
        granted, lost = (
            sum(wish.granted for wish in roster.wishes),
            sum(wish.weight for wish in roster.wishes if not wish.granted),
        )
        rest = f"; the rest have a weight of {money(lost)}" if granted < len(roster.wishes) else ""
        sentences.append(f"It grants {granted:,} of the {len(roster.wishes):,} wishes for a day or a shift{rest}.")
    if roster.cost_of_wishes is not None:
        added = f"about {money(roster.cost_of_wishes)}" if roster.cost_of_wishes > 0 else "nothing"
        sentences.append(f"All wishes together add {added} to the cost.")
    return [*sentences, *roster.notes]


def describe_breaches(breaches: Sequence[Breach] | None) -> list[str]:
    """Nothing, if no rules were checked."""
    if not breaches:
        return [] if breaches is None else ["The roster keeps every rule that was given."]
    return [f"The roster has {plural(len(breaches), 'broken rule')}:", *map(str, breaches)]
