from streamlit.testing.v1 import AppTest


def page_whose_job_ends_as_it_runs():
    from types import SimpleNamespace

    import streamlit as st

    from pages.widgets.shared.polling import follow_job

    if not st.session_state.get("ended"):
        st.session_state["ended"] = ending = bool(st.session_state.get("below"))
        follow_job(SimpleNamespace(state="running", active=not ending), lambda _: None)
    if st.button("Below", key="below"):
        st.text("Clicked")


def test_a_job_that_ends_during_a_run_does_not_swallow_the_click_that_began_it():
    app = AppTest.from_function(page_whose_job_ends_as_it_runs, default_timeout=60).run()
    assert [text.value for text in app.button("below").click().run().text] == ["Clicked"]
