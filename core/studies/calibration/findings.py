"""A calibration in words: what it found, and what the tours cannot tell."""

from collections.abc import Iterator
from typing import Any

from core.model.settings.fleet import TOWN_KM, VehicleType
from core.studies.calibration.fit import Fit, TypeFit
from core.studies.calibration.gaps import PAUSE_MINUTES, SLOW_KMH
from core.studies.calibration.regression import LEAST_TOURS, SPEEDS, TOP_KMH
from core.util.text import counted

WEAK = 0.10
"""A held-out error above this is most of an hour on a day of eight."""
FEW_TOURS, MANY_PAUSES, LARGE_BIAS = 8, 0.15, 0.05
_COMPUTED = (
    "The stamps look computed, not scanned: no gap between two is shorter than the planned service. The values "
    "reproduce that computation and are no measurement, least of all of parking. Their intervals say nothing about "
    "real parking, and an appraisal that draws from them looks surer than it is."
)


def headline(fit: Fit) -> str:
    before = "" if fit.is_applied else f", against {fit.error('stated'):.1%} before"
    return (
        f"With the fitted times, a tour's duration is off by {fit.error():.1%} on average{before}. Each of the "
        f"{len(fit.tours):,} tours was predicted by a fit to the others."
    )


def basis(fit: Fit) -> str:
    """For the scenario, whose reports show it beside the fitted values."""
    text = (
        f"Fitted to the time stamps of {counted(len(fit.tours), 'tour')}, with the distances “{fit.distances}”. "
        f"Held-out error {fit.error():.1%} ({fit.error('stated'):.1%} before), with {fit.pause_share:.0%} of the "
        "time set aside as pauses."
    )
    text += " Parking includes the time per order, as the two cannot be told apart." * any(
        each.sum_only and not each.vehicle.order_minutes for each in fit.types
    )
    return " ".join([text, *["The fit is weak."] * (fit.error() > WEAK), *_stamp_warnings(fit)])


def value_table(fit: Fit) -> tuple[list[str], list[list[str]]]:
    rows = []
    for each in fit.types:
        for key in each.open_intervals | each.values:
            extra: Any = VehicleType.model_fields[key].json_schema_extra
            before, after = (getattr(v, key) for v in (each.stated, each.vehicle))
            low, high = each.open_intervals[key]
            rows.append([
                each.stated.name,
                _title(key).capitalize() + (f" ({extra['unit']})" if extra["unit"] else ""),
                f"{each.stated.speed_kmh if before is None else before:g}",
                f"{after:g}" if key in each.values else "kept",
                f"{low:g} to {high:g}",
            ])  # fmt: skip
    return ["Type", "Value", "Stated", "Fitted", "90% interval"], rows


def warnings(fit: Fit) -> list[str]:
    """The reasons not to trust the values."""
    texts = list(_stamp_warnings(fit))
    if fit.stamps.computed:
        keys = [fit.scenario.key_of(t.stated, "parking_minutes") for t in fit.types if "parking_minutes" in t.values]
        texts[0] += f" Before an appraisal, widen the range of {' and '.join(keys)}." * bool(keys)
    texts += [text for each in fit.types for text in _type_warnings(each)]
    texts += [
        f"The stated times of {each.stated.name} predict its tours no worse than the fitted ones. You may keep them."
        for each in fit.types
        if each.error() >= each.error("stated") and not fit.is_applied  # values in use have seen every tour
    ]
    if fit.pause_share > MANY_PAUSES:
        texts.append(
            f"{fit.pause_share:.0%} of the tours' time was set aside as pauses. If much of that was work, such as "
            "reloading or a slow delivery, the fitted times are too fast, and planned days will be too short."
        )
    if fit.off_streets:
        texts.append(
            f"The legs to {counted(fit.off_streets, 'stop')} off the loaded streets are measured badly. Build streets "
            "that cover them, or choose straight distances."
        )
    return texts


def findings(fit: Fit) -> list[str]:
    """What cannot be told apart, and what keeps its assumption."""
    texts = [text for each in fit.types for text in _type_findings(each, alone=len(fit.types) == 1)]
    if idle := [name for name, tours in fit.unfitted.items() if not tours]:
        texts.append(f"These types had no tours with time stamps, and keep their assumptions: {', '.join(idle)}.")
    texts += [
        f"{name} has only {counted(tours, 'tour')}, and keeps its assumptions. A fit needs {LEAST_TOURS} that move."
        for name, tours in fit.unfitted.items()
        if tours
    ]
    return texts


def method(fit: Fit) -> list[str]:
    speeds = " or ".join(dict.fromkeys(f"{SLOW_KMH[t.stated.role]:g} km/h for a {t.stated.role}" for t in fit.types))
    pauses = sum(each.pauses for each in fit.types)
    texts = [
        f"Pauses: {counted(pauses, 'gap')} between stamps, with {fit.pause_share:.0%} of the time, count in neither "
        f"the fit nor the error. With them left in, the error is {fit.error_with_pauses:.1%}.",
        f"A gap is a pause if it is over {PAUSE_MINUTES:g} minutes longer than its planned service, the drive at "
        f"{speeds} and the median gap's time beyond those two. So is one with a return to the depot, or in which the "
        "order's time window opens. The rule does not look at how well the model fits.",
        "The intervals come from resampling whole tours. They show how the tours differ, and not what all of them "
        f"have wrong. The values hold only with this table's service times and these distances ({fit.distances}).",
    ]
    if any(each.stated.break_minutes for each in fit.types):
        texts.insert(2, "In a tour that is due a break, one gap need be only half the break longer to be a pause.")
    if batched := sum(each.batched for each in fit.types):
        texts.append(f"Orders scanned in a batch, or not at all, share one gap with their neighbour: {batched:,}.")
    if fit.untimed:
        texts.append(f"Tours left out, as they have no two stamps apart or nothing but pauses: {fit.untimed:,}.")
    if any(row.tour and not row.tour_type for row in fit.scenario.customers.rows or ()):
        texts.append("A tour without a tour_type counts for the first truck that delivers.")
    return texts


def _stamp_warnings(fit: Fit) -> Iterator[str]:
    if fit.stamps.computed:
        yield _COMPUTED
    elif fit.stamps.never_early:
        yield (
            f"No gap between stamps is shorter than the planned service (the shortest is {fit.stamps.shortest_gap:.3g} "
            "min), which is rare in raw scans. If the stamps were computed or thinned out, the fitted parking is no "
            "measurement."
        )


def _type_warnings(fit: TypeFit) -> Iterator[str]:
    name, tours, held_out = fit.stated.name, fit.tours, fit.error()
    real = sum(tour.real for tour in tours)
    if held_out > WEAK:
        weighted = sum(abs(tour.held_out - tour.real) for tour in tours) / real
        yield (
            f"The fit of {name} is weak, so take its values as rough. A tour is off by {held_out:.0%} on average, "
            f"which is {8 * 60 * held_out:.0f} minutes in eight hours. With one flat time for every order, whatever "
            f"the distance, that figure would be {fit.error('flat'):.0%}. Weighted by the tours' duration, the fit's "
            f"error is {weighted:.0%}."
        )
    if len(tours) < FEW_TOURS:
        yield f"{name} has only {len(tours)} tours, so its intervals and its error are themselves uncertain."
    bias = sum(tour.held_out for tour in tours) / real - 1
    if bias > LARGE_BIAS and not fit.vehicle.order_minutes and fit.values.get("parking_minutes") == 0:
        yield (
            f"Even with no time to park, the tours of {name} come out {bias:.0%} too long. The table's service times "
            "are longer than the stamps allow. Lower them, and fit again."
        )
    for key in (key for key in SPEEDS if key in fit.intervals and fit.intervals[key][1] >= TOP_KMH):
        yield f"The tours hardly tell the {_title(key)} of {name}: its interval ends at the fit's limit."


def _type_findings(fit: TypeFit, alone: bool) -> Iterator[str]:
    name = fit.stated.name
    if not alone:
        errors = f"{fit.error():.1%}, against {fit.error('stated'):.1%} before"
        yield f"The {len(fit.tours):,} tours of {name} are off by {errors}."
    for one, other in fit.trade_offs:
        yield (
            f"The {_title(one)} and the {_title(other)} of {name} cannot be told apart well: a change in one makes up "
            "for a change in the other. Use them together."
        )
    if fit.sum_only:
        held = fit.vehicle.order_minutes
        low, high = (end + held for end in fit.intervals["parking_minutes"])
        yield (
            f"The parking and the time per order of {name} cannot be told apart, as too few orders share an address. "
            f"Only their sum is known: {low:.3g} to {high:.3g} min, which includes any error in the service times. "
            f"The time per order is held at {held:g} min, and parking and its range take the rest."
        )
    if "speed_kmh" in fit.values and "cruise_kmh" not in fit.values:
        yield f"Too few tours of {name} have legs well over {TOWN_KM:g} km, so its cruising speed was not fitted."
    if fit.stated.parking_by_district:
        yield f"The parking by district of {name} keeps its assumptions. Parking was fitted to the stops elsewhere."


def _title(key: str) -> str:
    return str(VehicleType.model_fields[key].title).lower()
