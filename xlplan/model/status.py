"""What may be claimed for a plan. Every status is decided here, from what has been found and proved."""

from typing import Literal

Status = Literal["optimal", "optimal for these lots", "feasible", "infeasible", "unknown"]


def status_of_plan(*, best_of_all: bool = False, best_for_its_lots: bool = False) -> Status:
    """Gives the status of a plan that keeps every rule. Each argument must have been proved."""
    return "optimal" if best_of_all else "optimal for these lots" if best_for_its_lots else "feasible"


def status_without_plan(*, proved: bool) -> Status:
    """Gives the status when no plan keeps every rule. `proved` says that none can."""
    return "infeasible" if proved else "unknown"


def is_sound(status: Status) -> bool:
    """Tells whether the plan keeps every rule, and so may go to the shop floor."""
    return status not in ("infeasible", "unknown")


def at_most(status: Status, *, best_of_all: bool = True, best_for_its_lots: bool = True) -> Status:
    """Withdraws the claims of a status whose proofs no longer hold."""
    if not is_sound(status):
        return status
    for_its_lots = best_for_its_lots and status != "feasible"
    return status_of_plan(
        best_of_all=best_of_all and for_its_lots and status == "optimal", best_for_its_lots=for_its_lots
    )
