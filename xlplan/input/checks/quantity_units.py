"""Knows the Unit of each product, and checks that whatever has none keeps to one unit of quantity."""

import re
from collections.abc import Collection, Iterator
from itertools import product as product_of

from xlplan.i18n.text import phrase, say, sentences
from xlplan.input.book import Cell
from xlplan.input.cells.bad_value import BadValue
from xlplan.input.cells.numbers import LONGEST, NUMERAL
from xlplan.input.cells.units import CONTAINER, Measure, measure_called
from xlplan.input.name_matching import key, plain
from xlplan.input.word_lookup import term
from xlplan.model.problems import Origin, Place, Problem, warning

_WITH_UNIT = re.compile(rf"({NUMERAL}) ?([a-z]+[23²³]?)\.?(?:/([a-z]+[23²³]?))?")
_PER_UNIT = re.compile(r"(.+?) ?(?:/ ?| per | por )([a-z]+[23²³]?)\.?")
# The sheets whose quantities are compared with the machines' lot limits.
_OF_LOTS = ("Orders", "Recipes")
_USE_ONE = phrase(
    "Give both in one unit. Metric masses and volumes are converted for a product with a Unit on Products."
)
_BESIDE_PLAIN = phrase("{header} is in {unit}, but {cell} has no unit, and is read as {unit} too.")
_NAME_BOTH = phrase("If they are, name the unit in both headers.")
_READ_AS_EQUAL = phrase("{name} is in {unit} here and in {other} at {cell}, which are read as equal.")
_OF_PRODUCTS = ("Machines", "Recipes", "Orders", "BOM", "Stock", "Products")
# A plain number is most likely in one of these units.
_USUAL = ("kg", "L", "pieces", "m", "m²")
# A machine's limits hold for every product.
_MEETING = {"Machines": _OF_LOTS, "Orders": ("Machines",), "Recipes": ("Machines",)}
_ANY = "\0"


def split_unit(cell: Cell, *, per: bool) -> tuple[Cell, Measure | None, Measure | None]:
    """Splits '5 kg/t' into 5, kg and t. With `per`, it splits '2 min/kg' into '2 min', kg and kg."""
    if isinstance(cell, str) and len(cell) <= LONGEST:
        match = (_PER_UNIT if per else _WITH_UNIT).fullmatch(plain(cell))
        if match and (measure := measure_called(match[2])):
            return match[1], measure, measure if per else measure_called(match[3] or "")
    return cell, None, None


def _may_differ(one: Measure, other: Measure) -> bool:
    """Whether two units cannot be compared: a mass and a volume, or two kinds of container."""
    if one.counts and other.counts:
        return one.sign != other.sign and "pieces" not in (one.sign, other.sign)
    return {one.dimension, other.dimension} == {"mass", "volume"}


class Measures:
    def __init__(self) -> None:
        self._first: dict[str, dict[str, tuple[Measure, Place]]] = {}
        self._of_machines: dict[str, dict[Measure, Place]] = {}
        self._has_warned = False
        self._stated: dict[str, tuple[Measure, Place]] = {}
        self._unconverted: set[tuple[str, Measure, str]] = set()
        # The first cell with a unit, and the first with none, by sheet, column and product.
        self._given: dict[tuple[str, str, str], tuple[Measure, Origin]] = {}
        self._plain: dict[tuple[str, str, str], Origin] = {}
        # Every unit that is named for a product, for a machine, or for the lots of a row of Recipes.
        self._named: dict[tuple[str, str | int], set[Measure]] = {}

    def state(self, product: str, measure: Measure, place: Place) -> None:
        self._stated.setdefault(key(product), (measure, place))

    def unit_of(self, product: str) -> Measure | None:
        """The product's Unit on Products."""
        stated = self._stated.get(key(product)) if self._stated else None
        return stated[0] if stated else None

    def factors(self, measure: Measure) -> set[float]:
        """What turns a quantity in this unit into each Unit on Products that it converts to."""
        return {factor for unit, _ in self._stated.values() if (factor := measure.in_terms_of(unit))}

    def factor(self, product: str, measure: Measure | None) -> float:
        """What turns a quantity in this unit into the product's Unit. It is 1 where nothing can be converted."""
        unit = self.unit_of(product) if measure else None
        return (measure and unit and measure.in_terms_of(unit)) or 1.0

    def problems_of_other_unit(self, product: str, measure: Measure, place: Place, *, of_lots: bool) -> list[Problem]:
        """Warns once of each unit that does not convert to the product's. Lots of dough in kg may make loaves."""
        unit, where = self._stated[key(product)]
        is_alike = measure.counts and unit.counts and not _may_differ(measure, unit)
        is_fine = measure.in_terms_of(unit) or is_alike or (of_lots and measure.counts != unit.counts)
        if is_fine or (product, measure, place.sheet) in self._unconverted:
            return []
        self._unconverted.add((product, measure, place.sheet))
        message = _READ_AS_EQUAL(name=product, unit=measure.shown, other=unit.shown, cell=where)
        remedy = phrase("Give it in {unit}. Only metric masses convert to each other, and metric volumes.")
        return [warning(place, message, remedy(unit=unit.shown))]

    def name(self, sheet: str, name: str, measure: Measure, origin: Origin) -> None:
        """Records a unit that is named for the row's product or, on Machines, for its machine."""
        if sheet in _OF_PRODUCTS:
            kind = sheet if sheet in ("Machines", "Recipes") else "Products"
            self._named.setdefault((kind, origin.row if sheet == "Recipes" else key(name)), set()).add(measure)

    def of_product(self, name: str) -> Collection[Measure]:
        return self._named.get(("Products", key(name)), ())

    def of_machine(self, name: str) -> Collection[Measure]:
        return self._named.get(("Machines", key(name)), ())

    def of_lots(self, origin: Origin) -> Collection[Measure]:
        return self._named.get(("Recipes", origin.row), ())

    def add_quantity(self, sheet: str, header: str, product: str, measure: Measure | None, origin: Origin) -> None:
        if sheet in _OF_PRODUCTS and measure:
            self._given.setdefault((sheet, header, product), (measure, origin))
        elif sheet in _OF_PRODUCTS:
            self._plain.setdefault((sheet, header, product), origin)

    def problems_of_plain_numbers(self) -> Iterator[Problem]:
        """Warns, once for a column, of a quantity with a unit that meets plain numbers, which may be in another."""
        plain: dict[tuple[str, str, str], Place] = {}
        for (sheet, header, product), origin in self._plain.items() if self._given else ():
            for scope in product_of((sheet,), (header, _ANY), (key(product), _ANY)):
                plain.setdefault(scope, origin.place(header))
        warned = set()
        for (sheet, header, product), (measure, origin) in self._given.items():
            if measure.dimension == CONTAINER:
                continue
            scopes = [(sheet, header, key(product))] if measure.sign != "pieces" else []
            if measure.sign not in _USUAL:
                # Plain Uses are shares of what is ordered.
                others = [each for each in _OF_PRODUCTS if each != "BOM" or ("Orders", _ANY, _ANY) in plain]
                scopes += [(sheet, header, _ANY), *((other, _ANY, key(product)) for other in others)]
                scopes += [(other, _ANY, _ANY) for other in _MEETING.get(sheet, ())]
            other = next((plain[scope] for scope in scopes if scope in plain), None)
            if other and (sheet, header) not in warned:
                warned.add((sheet, header))
                message = _BESIDE_PLAIN(header=term(header), unit=measure.shown, cell=other)
                yield warning(origin.place(header), message, sentences(_USE_ONE(), _NAME_BOTH()))

    def compare(self, subject: str, measure: Measure, place: Place, sheet: str = "") -> list[Problem]:
        """Raises BadValue for another unit of the same dimension. Two that may be equal only get a warning."""
        if sheet == "Machines":
            self._of_machines.setdefault(measure.dimension, {}).setdefault(measure, place)
            return []
        firsts = self._first.setdefault(key(subject), {})
        first, where = firsts.setdefault(measure.dimension, (measure, place))
        on_machines = self._of_machines.get(measure.dimension, {})
        if first == measure and sheet in _OF_LOTS and on_machines and measure not in on_machines:
            first, where = next(iter(on_machines.items()))
        if first != measure and measure.dimension != CONTAINER:
            message = say("is in {unit}, but {cell} is in {other}", unit=measure.shown, cell=where, other=first.shown)
            raise BadValue(message, _USE_ONE())
        other = next((each for each in firsts.values() if _may_differ(measure, each[0])), None)
        if other is None or self._has_warned:
            return []
        self._has_warned = True
        message = _READ_AS_EQUAL(name=subject, unit=measure.shown, other=other[0].shown, cell=other[1])
        return [warning(place, message, _USE_ONE())]
