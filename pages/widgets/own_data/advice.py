"""The reader advises on scenario files. On the upload page, a control takes the place of each key."""

import re

ON_UNITS = re.compile(r" (To state its unit|If they are), give the table units = .*")
_FILTER, _SYSTEM = "“Filter rows by”", "“Coordinate system”"
_FOR_THE_PAGE = {
    ON_UNITS.pattern: " If so, choose that unit.",
    r"state units = \{ \w+ = \"min\" \} or \"h\"": 'choose the unit "min" or "h"',
    r"in the header or in units\.": "in the header or as the unit.",
    r"Set demand_unit and the capacities to match it, or map": "Choose its unit under “Plan in”, or choose",
    r"change demand_unit and the capacities": "change “Plan in”",
    r"set demand_unit = \"kg\" and the capacities to match": "choose kg under “Plan in”",
    r"or map them, in a scenario as columns = \{.*?\}": "or choose them as the columns of those fields",
    r"on the Streets page or with `microhub streets build`": "on the Streets page",
    r"name a column address, or street": "choose the column of address, or of street",
    r"map it in columns\.": "choose it as that field's column.",
    r"state columns = \{ location = (\".*\") \}": r"choose \1 as the column of location",
    r"name the table's system in crs, with format = 2": f"fill in {_SYSTEM}",
    r"crs = (?=['\"])": "",
    r"Remove crs\.": f"Clear {_SYSTEM}.",
    r", or give the day's offset, such as timezone = .*": ".",
    r"(for example with|, use|list the values in) where\b": rf"\1 {_FILTER}",
    r"which where asks for": "which the filter asks for",
}


def for_the_page(message: str) -> str:
    for pattern, replacement in _FOR_THE_PAGE.items():
        message = re.sub(pattern, replacement, message)
    return message
