import plotly.graph_objects as go

from core.figures.charts.time_axis import time_axis
from core.figures.style import for_narrow_window, styled
from core.model.scenario import Scenario


def test_a_narrow_chart_grows_with_its_legend_and_keeps_few_hours():
    bars = go.Figure([go.Bar(name=name) for name in "abcde"])
    wide = styled(bars, height=300, showlegend=True, xaxis=time_axis(Scenario(), 420, 1080))
    narrow = for_narrow_window(wide)
    assert narrow.layout.xaxis.ticktext == ("07:00", "10:00", "13:00", "16:00")
    assert narrow.layout.xaxis.tickvals == (420, 600, 780, 960)
    assert narrow.layout.height > wide.layout.height == 300


def test_an_axis_of_names_keeps_them_all():
    named = styled(go.Figure(), xaxis={"tickvals": list(range(6)), "ticktext": list("abcdef")})
    assert for_narrow_window(named).layout.xaxis.ticktext == tuple("abcdef")
