"""Shops export a row for each item of an order, and give the address only in the first."""

from core.io.tables.faults import name_rows
from core.io.tables.formats.grid import Row
from core.io.tables.formats.headers import Layout
from core.io.tables.values.vocabulary import match


def join_order_lines(layout: Layout, find_id: bool) -> None:
    """Moves the rows that have no place, but an order's id, to `layout.lines`."""
    parts = (*layout.index.items(), *layout.address.items(), *layout.fallback.items())
    places, day = [at for field, at in parts if field in ("lat", "lon", "address", "street")], layout.index.get("day")
    if not places or (len(layout.column(places[0])) == len(layout.body) and not layout.unfiltered):
        return
    placed = {row.number for row in (*layout.body, *layout.unfiltered) if any(layout.cell(row, at) for at in places)}
    rows = sorted([*layout.orders, *(row for row in layout.unfiltered if row.number not in placed)])
    named = sorted((found, at) for at, header in enumerate(layout.headers) if (found := match("id", header)))
    first = [0] * (0 not in layout.index.values())
    for key in [layout.index["id"]] if "id" in layout.index else [at for _, at in named] + first:
        ids = [(layout.cell(row, key), layout.cell(row, day)) for row in rows if row.number in placed]
        if len(set(ids)) == len(ids) and any(layout.cell(row, key) for row in rows if row.number not in placed):
            break
    else:
        return
    orders = dict[str, Row]()
    for row in (row for row in rows if layout.cell(row, key)):
        if row.number in placed:
            orders[layout.cell(row, key)] = row
        elif (order := orders.get(layout.cell(row, key))) and layout.cell(row, day) in ("", layout.cell(order, day)):
            layout.lines.setdefault(order.number, []).append(row)
    if not (numbers := sorted(row.number for own in layout.lines.values() for row in own)):
        return
    layout.leave_out(numbers)
    layout.index |= {"id": key} if find_id and key not in layout.index.values() else {}
    joined = f"a row without a place continues the order with the same {layout.headers[key]!r} ({name_rows(numbers)})"
    layout.notes.append(f"{joined}, and adds to its amounts.")
