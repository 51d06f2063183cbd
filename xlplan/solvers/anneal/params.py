"""The numbers that tune the annealer."""

from dataclasses import dataclass


@dataclass(frozen=True)
class CoolingParams:
    """Tunes `Cooling`. Effort is the number of moves that the time allows, over the square of the number of lots."""

    burst_seconds: float = 0.01  # The kernel runs at most this long between looks at the clock.
    fewest_bursts: int = 30  # A short cooling is still cut into so many bursts.
    sample: int = 400  # The temperatures are set from about so many moves.
    sample_share: float = 0.1  # Those moves take at most this share of the time.
    acceptance_by_effort: float = 0.02  # The share of worsening moves accepted at first is this × √effort.
    least_acceptance: float = 0.002  # That share is at least this.
    most_acceptance: float = 0.2  # That share is at most this.
    hot_over_cold: float = 15.0  # The first temperature is so many times the last.
    ample_effort: float = 30.0  # From this effort on, a cooling of shortage may start colder.
    most_chill: float = 30.0  # It then starts up to so many times colder.
    tie_weight: float = 0.3  # A typical change of a later level costs so many temperatures.
    tie_weight_while_short: float = 0.02  # Less shortage often takes several more lots, which a heavy weight would bar.
    calm_scale: float = 0.1  # A calm cooling takes this as a typical change of MOVED, so it seldom moves a lot idly.
    soft_chance: float = 0.5  # This share of coolings may cross deadlines, to reach plans that lie beyond them.
    soft_until: float = 0.8  # They may do so for this share of their time.
    soft_weight: float = 2.0  # A tick past a deadline then costs as much as so many of the goal.
    tidy_every: float = 0.05  # The list is sorted by time whenever this share of the time has passed.
    assumed_gain: float = 0.05  # Each move is credited with this gain beside what it has earned.
    even_share: float = 0.15  # This share of the tries is spread evenly over the moves.
    memory: float = 4000.0  # Once so many moves are on record, the record fades.
    fading: float = 0.2  # It then loses this share after each burst.


@dataclass(frozen=True)
class PublishedParams:
    """Tunes `PublishedCooling`."""

    sample: int = 200  # The first temperature is set from so many moves.
    first_acceptance: float = 0.6  # At that temperature, a mean rise is accepted with this chance.
    first_over_last: float = 100.0  # The first temperature is so many times the last.
    steps: int = 60  # A cooling has so many temperatures.
    delta: float = 0.3  # This is the δ of Aarts and van Laarhoven.
    moves_for_a_lot: int = 30  # Each temperature gets so many moves for each lot, if time allows.
    fewest_moves: int = 10  # It gets at least so many in all.
    coolings: int = 3  # The moves are cut down until so many coolings fit into the time.
    deadline_penalty: float = 4.0  # A tick past a deadline costs as much as so many of the goal.
    shortage_penalty: float = 1e6  # This all but forbids shortage.
    failures_for_a_lot: int = 100  # The walk is frozen once so many moves in a row for each lot are refused.
    reheat: float = 0.5  # It then returns to its best, at this share of the first temperature.
