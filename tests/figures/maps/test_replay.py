import numpy as np
import pytest

from core.figures.maps import replay as replays
from core.io.plan.polylines import leg_paths, position
from core.model.clock import to_clock
from core.model.evaluator import evaluate
from tests.figures import plans
from tests.figures.maps.test_map import on_streets


@pytest.mark.parametrize("case", [plans.problem, on_streets])
def test_a_vehicle_is_at_each_stop_from_arrival_to_departure_and_moves_between(case):
    case = case()
    tours = evaluate(case, plans.PLAN).tours
    for tour, paths in zip(tours, leg_paths(case, tours), strict=True):
        for visit in tour.visits:
            at = replays.positions(tour, paths, np.array([visit.arrival, visit.departure]))
            assert at == pytest.approx(np.array([position(case, visit.node)] * 2))
        halfway = (tour.visits[0].departure + tour.visits[1].arrival) / 2
        early, middle = replays.positions(tour, paths, np.array([0, halfway]))
        assert early == pytest.approx(paths[0][0]) and middle == pytest.approx(paths[0].mean(axis=0), abs=3e-4)


def test_the_frames_cover_the_day_of_the_vehicles_in_focus(monkeypatch):
    case = plans.problem()
    evaluation = evaluate(case, plans.PLAN)
    figure, _ = replays.replay(case, evaluation, vehicle="bike 2")
    clock, tour = [step["label"] for step in figure["layout"]["sliders"][0]["steps"]], evaluation.tours[-1]
    assert clock[0] <= to_clock(tour.visits[0].departure) and to_clock(tour.visits[-1].arrival) <= clock[-1]
    assert [len(frame["data"][0]["x"]) for frame in figure["frames"]] == [1] * len(clock)
    assert figure["data"][figure["frames"][0]["traces"][0]]["hovertext"] == ["Bike 2"]
    monkeypatch.setattr(replays, "MOST_POSITIONS", 100)
    assert 10 < len(replays.replay(case, evaluation)[0]["frames"]) <= 27
