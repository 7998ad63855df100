from streamlit.testing.v1 import AppTest


def page():
    import streamlit as st

    from localfair.dashboard.url import params

    params.adopt_address()
    if st.button("Upload"):
        params.put(plan="own-1")
    st.button("Choose the first again", on_click=params.put, kwargs={"plan": "fair"})
    st.text(st.query_params["plan"])


def test_a_stale_address_does_not_undo_an_upload_but_the_readers_choice_does():
    app = AppTest.from_function(page, default_timeout=60)
    app.query_params["plan"] = "fair"
    app.run().button[0].click().run()
    app.query_params["plan"] = "fair"
    assert app.run().text[0].value == "own-1"
    assert app.button[1].click().run().text[0].value == "fair"


def page_with_a_changing_default():
    import streamlit as st

    from localfair.dashboard.url import params

    params.adopt_address()
    params.pick("map", "Map", {"complaints": "Complaints", "seats": "Seats"}, st.query_params["leads"])


def test_a_widgets_old_value_does_not_pass_for_the_readers_choice():
    app = AppTest.from_function(page_with_a_changing_default, default_timeout=60)
    app.query_params["leads"] = "complaints"
    late = app.run()._tree.get_widget_states()
    app.query_params["leads"] = "seats"
    assert app.run().selectbox[0].value == "seats"
    assert app._run(late).selectbox[0].value == "seats" and "map" not in app.query_params
    key = app.selectbox[0].key
    assert app.selectbox[0].set_value("complaints").run().selectbox[0].key == key  # So the reader's focus stays.
    assert "complaints" in app.query_params["map"]


def page_that_loses_a_menu():
    import streamlit as st

    from localfair.dashboard.url import params

    params.adopt_address()
    if not st.query_params.get("empty"):
        params.pick("map", "Map", {"complaints": "Complaints", "seats": "Seats"}, "seats")


def test_the_value_of_a_widget_that_has_left_the_page_does_not_pass_for_a_choice():
    app = AppTest.from_function(page_that_loses_a_menu, default_timeout=60)
    late = app.run()._tree.get_widget_states()
    app.query_params["empty"] = "1"
    assert not app.run().selectbox
    assert "map" not in app._run(late).query_params
