"""The Gantt sheet's time axis: from moments to pixels, and from pixels to printed pages."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import accumulate, pairwise

from xlplan.model.clock import Clock, Span
from xlplan.report.axis_ticks import ROUND_LENGTHS, round_length, round_moments

PAGE_WIDTH = 1250
FOLD_WIDTH = 14
TICK_WIDTH = 52
# The scale is chosen to give a fairly short task about this width.
SHORT_BAR_WIDTH = 40
# A bar this wide has room for its number, set upright. A thinner one can still be seen.
NUMBERED_BAR_WIDTH, THIN_BAR_WIDTH = 13, 4
FEW_BARS = 60
MOST_PAGES = 200
# A page may hold this many times its share of time if the plan has few bars, and again if that keeps it on one page.
FEW_BARS_SQUEEZE, ONE_PAGE_SQUEEZE = 3, 1.5
# Thin bars are widened to hold their numbers only if that leaves every page within this width.
WIDEST_PAGE = 1.3 * PAGE_WIDTH
# Neighbouring stretches share a page if together they are at most this many times as wide as the widest.
SHARED_PAGE_SLACK = 1.04


def gaps(spans: Sequence[Span], end: int) -> list[Span]:
    """Returns what sorted, separate spans leave free between 0 and `end`."""
    edges = [0, *(edge for span in spans for edge in span), end]
    return [(begin, until) for begin, until in zip(edges[::2], edges[1::2], strict=True) if begin < until]


def round_moments_in(clock: Clock, length: int, spans: Iterable[Span]) -> list[int]:
    return [moment for begin, until in spans for moment in round_moments(clock, length, begin, until - 1)]


def period_starts(clock: Clock, period: int, spans: Sequence[Span]) -> list[int]:
    """Returns 0, and the first moment within the spans of each later round period."""
    moments = sorted({0, *(begin for begin, _ in spans), *round_moments_in(clock, period, spans)}, reverse=True)
    return sorted({round_moments(clock, period, at + 1, at + period)[0]: at for at in moments}.values())


class TimeAxis:
    """Time runs evenly, with two exceptions: `folds` are squeezed to a narrow band, and no bar is too thin to see."""

    def __init__(
        self, clock: Clock, end: int, bars: Sequence[Span], others: Iterable[Span], folds: Sequence[Span]
    ) -> None:
        self.folds = folds
        self._fold_begins = [begin for begin, _ in folds]
        self._folded = [0, *accumulate(until - begin for begin, until in folds)]
        cuts = self._cuts(clock, end, bars)
        self._scale = PAGE_WIDTH / max(1, *(self._shown(until) - self._shown(begin) for begin, until in pairwise(cuts)))
        self.tick_length = round_length(TICK_WIDTH / self._scale)
        self.ticks = round_moments_in(clock, self.tick_length, gaps(folds, end))
        moments = sorted({*cuts, *self.ticks, *(edge for span in (*bars, *others, *folds) for edge in span)})
        for thinnest in (NUMBERED_BAR_WIDTH, THIN_BAR_WIDTH):
            self._pixels = self._lay_out(moments, bars, thinnest)
            widest = max(self.pixel(until) - self.pixel(begin) for begin, until in pairwise(cuts))
            if widest <= WIDEST_PAGE:
                break
        self.pages = self._pages(cuts, widest)

    def pixel(self, moment: int) -> int:
        """Places a tick, or a moment that the axis was given."""
        return self._pixels[moment]

    def _shown(self, moment: int) -> int:
        """Returns the time before a moment that is not folded away."""
        passed = bisect_left(self._fold_begins, moment)
        return moment - self._folded[passed] + (max(0, self.folds[passed - 1][1] - moment) if passed else 0)

    def _cuts(self, clock: Clock, end: int, bars: Sequence[Span]) -> list[int]:
        """Returns where pages may break: at each turn of the longest round period that leaves short tasks readable."""
        lengths = sorted(until - begin for begin, until in bars if until > begin) or [end]
        most_shown = PAGE_WIDTH / SHORT_BAR_WIDTH * lengths[len(lengths) // 3]
        most_shown *= FEW_BARS_SQUEEZE if len(bars) <= FEW_BARS else 1
        cuts = [0, end]
        for period in reversed(ROUND_LENGTHS):
            longest = max(self._shown(until) - self._shown(begin) for begin, until in pairwise(cuts))
            fits = longest <= most_shown * (ONE_PAGE_SQUEEZE if len(cuts) == 2 else 1)
            if fits or self._shown(end) / period > MOST_PAGES:
                break
            cuts = [*period_starts(clock, period, gaps(self.folds, end)), end]
        return cuts

    def _lay_out(self, moments: Sequence[int], bars: Sequence[Span], thinnest: int) -> dict[int, int]:
        begins: dict[int, list[int]] = defaultdict(list)
        for begin, until in bars:
            begins[until].append(begin)
        fold_ends, instants = ({until for _, until in self.folds}, {begin for begin, until in bars if begin == until})
        exact = {moments[0]: 0.0}
        for before, moment in pairwise(moments):
            even = (self._shown(moment) - self._shown(before)) * self._scale + FOLD_WIDTH * (moment in fold_ends)
            wide_enough = (exact[begin] + thinnest for begin in begins[moment] if begin < moment)
            exact[moment] = max([exact[before] + even, *wide_enough])
            # A task that takes no time is drawn just before its moment.
            exact[moment] += THIN_BAR_WIDTH * (moment in instants)
        return {moment: int(pixel + 0.5) + THIN_BAR_WIDTH * (moments[0] in instants) for moment, pixel in exact.items()}

    def _pages(self, cuts: Sequence[int], widest: int) -> list[Span]:
        pages = [(cuts[0], cuts[1])]
        for begin, until in pairwise(cuts[1:]):
            if self.pixel(until) - self.pixel(pages[-1][0]) <= max(widest, PAGE_WIDTH) * SHARED_PAGE_SLACK:
                pages[-1] = pages[-1][0], until
            else:
                pages.append((begin, until))
        return pages
