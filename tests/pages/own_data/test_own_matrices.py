from pages.widgets.shared.fleet.changes import rename_type
from tests.io.matrices.test_planning_on_matrices import BY_TYPE, FILES
from tests.io.matrices.town import KM, MINUTES, osrm, read
from tests.pages.actions import on_tab, text, workspace


def test_a_matrix_is_refused_or_used_and_can_be_removed(open_page, without_workers):
    app = on_tab(open_page("pages/scenario.py", read({}, {"distances.source": "auto"})[0]), "General")

    def click(label):
        next(button for button in app.button if button.label == label).click()
        on_tab(app, "General")

    for content in (osrm(KM[:4, :4], MINUTES[:4, :4]), osrm()):
        assert not workspace(app).scenario.distances.matrices
        app.file_uploader(key="matrices:upload:0").set_value([("car.json", content.encode(), "application/json")])
        on_tab(app, "General")
        click("Use this matrix")
        assert ("has 4 points" in text(app.error)) == (content != osrm())
    assert workspace(app).scenario.distances.source == "matrix"
    click("Remove")
    assert not workspace(app).scenario.distances.by_matrix


def test_a_types_matrix_follows_its_new_name():
    distances = rename_type(read(FILES, BY_TYPE)[0], "e-van", "electric").scenario.distances
    assert distances.matrix_of("electric", "truck").name == "e.csv"
