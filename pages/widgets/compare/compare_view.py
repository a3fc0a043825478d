"""A comparison on the page."""

from functools import partial

import streamlit as st

from core.figures.charts.compare_charts import total_charts, vehicle_charts
from core.figures.example_answers import compared_example, example_of, fleet_change
from core.figures.maps.plan_layers import plan_map_spec
from core.figures.reports.compare_report import comparison_report
from core.figures.reports.study_files import tidy_csv
from core.hosting.comparison_links import comparison_link
from core.hosting.jobs import Job
from core.studies.comparisons.comparison import Comparison
from core.studies.comparisons.districts import compared_traffic, district_rows
from core.studies.comparisons.group import Member
from core.studies.comparisons.seed_table import ONE_SEED, SEEDS_KEY, seed_table
from core.studies.comparisons.tables import input_table, kpi_table, tidy_rows, type_table
from core.studies.comparisons.wording import caveats, overtaken_text, sentence, sites_text
from core.util.text import markdown_text
from pages.widgets.compare import compare_state
from pages.widgets.compare.beside_today import today_details
from pages.widgets.shared.answer import show_answer
from pages.widgets.shared.frame.share import copy_link
from pages.widgets.shared.map_view import show_map
from pages.widgets.shared.messages import guard, listed
from pages.widgets.shared.seed_check import seed_button
from pages.widgets.shared.study_parts import show_charts, show_table, value_and_change
from pages.widgets.shared.traffic_view import show_traffic


def show_question(job: Job) -> None:
    """That of an example which is being solved."""
    for example in filter(None, (example_of(member.scenario, "comparison") for member in job.request.members)):
        show_answer(example.question, "")


def show_findings(comparison: Comparison) -> None:
    if found := compared_example(comparison):
        example, index = found
        show_answer(example.question, fleet_change(comparison, index) if comparison.comparable(index) else "")
    st.markdown(listed([sentence(comparison, index) for index in comparison.others]))
    _cards(comparison)
    _warnings(comparison)


def show_details(comparison: Comparison) -> None:
    today_details(comparison)
    _seeds(comparison)
    _downloads(comparison)
    st.subheader("Inputs that differ", anchor=False)
    if comparison.differences:
        show_table(*input_table(comparison))
    else:
        st.caption("None: these runs answer the same request.")
    st.subheader("Cost, emissions and vehicles", anchor=False)
    show_charts(total_charts(comparison))
    _vehicle_charts(comparison)
    st.subheader("Sites and tours", anchor=False)
    _maps(comparison)
    if comparison.units:
        _districts(comparison)
    st.subheader("Key figures", anchor=False)
    show_table(*kpi_table(comparison), cell=value_and_change)
    if comparison.by_type[comparison.baseline]:
        with st.expander("By vehicle type"):
            show_table(*type_table(comparison), cell=value_and_change)


def _cards(comparison: Comparison) -> None:
    with st.container(horizontal=True):
        for index in (comparison.baseline, *comparison.others):
            cost, change = comparison.kpis[index].text("cost", units=comparison.units), comparison.change(index, "cost")
            delta = change.text("cost", units=comparison.units).replace("−", "-")
            clear = round(change.absolute) != 0 and comparison.verdict(index) in ("higher", "lower")
            judged = clear and not comparison.kpis[index].unserved
            if index != comparison.baseline and round(change.absolute) and comparison.within_noise(index):
                delta += ", within noise"
            if index == comparison.baseline or not comparison.comparable(index):
                delta = "Baseline" if index == comparison.baseline else "Not comparable"
            if unserved := comparison.kpis[index].unserved:
                delta = f"{unserved:,} unserved · {delta}"
            st.metric(
                markdown_text(comparison.labels[index]),
                cost,
                delta,
                delta_color="inverse" if judged else "off",
                delta_arrow="auto" if judged else "off",
                border=True,
            )


def _warnings(comparison: Comparison) -> None:
    if warnings := list(caveats(comparison, of_today=False)):
        st.warning(listed(warnings), icon=":material/warning:")
    for index, better in comparison.overtaken.items():
        st.warning(listed([overtaken_text(comparison, index)]), icon=":material/warning:")
        if st.button("Solve it again from the stricter plan", key=f"overtaken:{index}"):
            run, ids = comparison.runs[index], [other.id for other in comparison.runs]
            scenario = run.scenario.model_copy(update={"name": run.name[:200]})
            member = Member(scenario, run.options, start=comparison.runs[better].result.plan)
            compare_state.start([member], comparison.baseline, [None if id == run.id else id for id in ids])
            st.rerun()


def _seeds(comparison: Comparison) -> None:
    header, rows = seed_table(comparison)
    if rows:
        show_table(header, rows)
    st.caption(SEEDS_KEY if rows else ONE_SEED)
    seed_button(comparison.runs, comparison.repeats)


def _downloads(comparison: Comparison) -> None:
    link, uncertain = comparison_link(comparison)
    german = st.session_state.get("german_csv", False)
    files = [
        ("Report", lambda: comparison_report(comparison).encode(), "comparison.html", "text/html"),
        ("Figures as CSV", lambda: tidy_csv(tidy_rows(comparison), german), "comparison.csv", "text/csv"),
    ]
    with st.container(horizontal=True, vertical_alignment="center"):
        for label, data, name, mime in files:
            st.download_button(label, data, name, mime, on_click="ignore", icon=":material/download:")
        with guard():
            copy_link(link)
    if uncertain:
        names = markdown_text(", ".join(uncertain))
        st.caption(
            f"A link repeats the inputs, but may not find the very same plan for {names}: a stopped, imported or "
            "continued run cannot be repeated. The report keeps the plans as they are."
        )


@st.fragment
@guard()
def _vehicle_charts(comparison: Comparison) -> None:
    folded = st.expander("The vehicles: their types, loads and tours", key="compare_vehicles", on_change="rerun")
    if folded.open:
        with folded:
            show_charts(vehicle_charts(comparison))


@st.fragment
@guard()
def _maps(comparison: Comparison) -> None:
    labels, shown = comparison.labels, _other_run(comparison, "Beside the baseline")
    baseline = comparison.runs[comparison.baseline].result.evaluation
    for column, index in zip(st.columns(2), (comparison.baseline, shown), strict=True):
        run = comparison.runs[index]
        with column:
            st.markdown(f"**{markdown_text(labels[index])}**")
            against = baseline if index == shown else None
            city_map = partial(
                plan_map_spec, run.problem, run.result.evaluation, baseline=against, types=comparison.types
            )
            show_map(city_map, f"compare map {index == shown}", height=440, width=520)
            st.caption(markdown_text(sites_text(comparison, index)))


@st.fragment
@guard()
def _districts(comparison: Comparison) -> None:
    folded = st.expander("What the city gains: trucks by district", key="compare_districts", on_change="rerun")
    if not folded.open:
        return
    with folded:
        plans, shown = compared_traffic(comparison), _other_run(comparison, "Against the baseline")
        labels = (markdown_text(comparison.labels[index]) for index in (shown, comparison.baseline))
        st.markdown("**{}**, with the change from **{}**".format(*labels))
        show_traffic(comparison.runs[shown].problem, plans[shown], plans[comparison.baseline], "compare districts")
        german = st.session_state.get("german_csv", False)
        st.download_button(
            "Districts as CSV",
            lambda: tidy_csv(district_rows(comparison), german),
            "comparison-districts.csv",
            "text/csv",
            on_click="ignore",
            icon=":material/download:",
        )


def _other_run(comparison: Comparison, label: str) -> int:
    names = {index: markdown_text(comparison.labels[index]) for index in comparison.others}
    first = comparison.others[0]
    if len(names) == 1:
        return first
    return st.pills(label, list(names), default=first, format_func=names.__getitem__, required=True)
