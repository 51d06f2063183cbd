"""The date that an order is held to: its Deadline if it misses that, and else its Due."""

from xlplan.model.plan import Delivery


def past_deadline(delivery: Delivery) -> int:
    deadline = delivery.order.deadline
    return 0 if deadline is None or delivery.done is None else max(0, delivery.done - deadline)


def overdue(delivery: Delivery) -> int:
    return past_deadline(delivery) or delivery.late_by
