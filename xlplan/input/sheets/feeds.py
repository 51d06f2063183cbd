"""The Feeds sheet, read back. The feeds can be worked out again, so rows that make no sense are passed over."""

from xlplan.input import schema
from xlplan.input.cells import values
from xlplan.input.name_matching import key
from xlplan.input.reader import Reader
from xlplan.input.result_tables import result_table
from xlplan.model.plan import StoredFeed, lines_of
from xlplan.model.plant import Plant
from xlplan.model.problems import InputError


def read_feeds(reader: Reader, plant: Plant) -> tuple[StoredFeed, ...]:
    try:
        rows = result_table(reader.quiet(), schema.FEEDS) or ()
    except InputError:  # A sheet of the planner's may have this name, and be of any size.
        return ()
    known = (*(product for step in plant.steps for product in step.makes), *(order.product for order in plant.orders))
    products = {(key(product.name), product.after_step): product for product in known}
    orders = {(key(order.name), order.product, line or 1): order for order, line in lines_of(plant.orders).items()}
    feeds = []
    for row in rows:
        source, quantity = row.name("From"), row.get("Quantity", values.quantity)
        product = products.get((key(row.name("Product") or ""), row.get("After step", values.number)))
        if source and product and quantity:
            order = orders.get((key(row.name("To order") or ""), product, row.get("Line", values.whole_number) or 1))
            feeds.append(StoredFeed(source, product, quantity, row.moment("Ready"), row.name("To task"), order))
    return tuple(feeds)
