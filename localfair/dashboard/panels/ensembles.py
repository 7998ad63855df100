"""The parts of the page that generates and ranks neutral plans: its form, upload box, ranking and checks."""

import streamlit as st

from localfair import settings, text
from localfair.audit.plan.plan_audit import audit_plan
from localfair.dashboard import frame, runs, widgets
from localfair.dashboard.jobs import results, waiting
from localfair.dashboard.panels import criteria_form, downloads, maps, uploads
from localfair.dashboard.saved import library
from localfair.dashboard.url import neutral, params
from localfair.dashboard.url.view import Selection
from localfair.errors import WrongState
from localfair.figures.charts import plots
from localfair.figures.maps import scenes
from localfair.figures.tables.columns import Table
from localfair.formats.ensembles import read_ensemble
from localfair.model import Election, Ensemble, State
from localfair.notes import remarks_among
from localfair.sampling.recipe import Recipe
from localfair.wording import baseline, words
from localfair.wording.subject import Subject

UPLOAD = "ensemble-upload"
GENERATED = "generated-with"
"""The session's key for the settings that Generate was last pressed with. It outlasts a run that is interrupted."""
ONLY_IN_THE_FILE = ("groups", "expected_seats")
"""Columns of the ranking that would push others off a laptop's screen."""


def settings_form(view: Selection, districts: int | None) -> None:
    state, districts = view.state, max(districts or 2, 2)
    recipe, labels = neutral.recipe_in_link(state, districts), view.labels
    with st.form(f"generate-{hash((state.identity, recipe, neutral.plans_in_link()))}", border=False):
        a, b, c, d, last = st.columns([3, 3, 3, 3, 2], vertical_alignment="bottom")
        chosen: dict[str, object] = {
            "districts": (count := a.number_input("Districts", 2, neutral.MAX_DISTRICTS, districts)),
            "plans": c.number_input("Number of plans", 1, settings.limit("PLANS"), neutral.plans_in_link(), 500),
            "seed": d.number_input("Seed", 0, neutral.MAX_SEED, recipe.seed, help=words.TERMS["seed"]),
        }
        usual = Recipe.of(state, districts=districts)

        def unless_usual(name: str, scale: float = 1) -> float | None:
            value = getattr(recipe, name)
            return None if value == getattr(usual, name) else value * scale

        percent = b.number_input(
            "Tolerance, in %", 0.0, 95.0, unless_usual("epsilon", 100), 0.5, "%g",
            placeholder="2 for Congress, else 5", help=words.TERMS["tolerance"],
        )  # fmt: skip
        chosen["epsilon"] = None if percent is None else round(percent / 100, 9)
        with st.expander("Advanced"):
            for box, (name, label, least, most, about) in zip(st.columns(3), _ADVANCED):
                chosen[name] = box.number_input(
                    label, least, most, unless_usual(name), placeholder="Automatic", help=about
                )
            chosen |= criteria_form.inputs(view, choices=labels)
        if last.form_submit_button("Generate", type="primary", width="stretch"):
            st.session_state[GENERATED] = chosen
            neutral_plan = (view.plan_key or "").startswith("neutral-")
            params.put(**chosen, ensemble=None, rank=None, row=None, plan=None if neutral_plan else view.plan_key)
            waiting.forget_cancelled()
            library.forget_saved_results()
            st.rerun()
    if count != view.districts and view.plan_key:
        widgets.aside(f"The other pages compare with plans of {view.districts} districts, like the chosen plan.")


_ADVANCED = (
    ("steps", "Steps between plans", 1, neutral.MAX_STEPS, "Each step redraws two neighbouring districts."),
    ("burn_in", "Warm-up steps", 0, 10 * neutral.MAX_STEPS, "Steps that each run takes before it saves any plan."),
    ("chains", "Separate runs", 1, neutral.MAX_CHAINS, "Each run starts from its own random plan."),
)


def generated(state: State, districts: int) -> Ensemble:
    """The link's neutral plans. If the visitor pressed Generate for them, they are saved when the run ends."""
    pool = neutral.poll_drawn(state, districts, slot="explore")
    asked = st.session_state.get(GENERATED)
    if asked and all(str(st.query_params.get(name)) == str(value) for name, value in asked.items()):
        library.save_result(state, neutral.drawing_key(state, districts), pool)
    return waiting.or_stop(pool)


def upload_box(state: State) -> None:
    uses = {"rank": "Rank them against neutral plans", "ensemble": "Use them as the comparison, on every page"}
    a, b = st.columns([3, 1])
    use = a.radio("What to do with them", list(uses), format_func=uses.__getitem__, horizontal=True)
    percent = b.number_input(
        "Their tolerance, in %", 0.0, 95.0, None, 0.5, "%g", placeholder="Automatic", help=words.TERMS["tolerance"]
    )
    about = "Several plan files, a wide or long table of plans, a .lfens file, or a JSONL or BEN file and its graph."
    files = uploads.dropped("Ensemble files", UPLOAD, about)
    if not files:
        return
    epsilon = None if percent is None else percent / 100
    with frame.explained():
        try:
            key = ("upload", state.identity, uploads.digest_of(UPLOAD), epsilon)
            ensemble = waiting.need(UPLOAD, key, lambda _: read_ensemble(state, files, epsilon=epsilon))
        except WrongState as error:
            uploads.offer_switch(error)
        else:
            uploads.discard(UPLOAD)
            name = text.listing([file.name for file in files], 2)
            params.put(**{"rank": None, "row": None, use: library.add_ensemble(state, ensemble, name)})
            st.rerun()
    runs.end_page()


def ranked_upload(state: State) -> Ensemble | None:
    key = st.query_params.get("rank")
    if key is None:
        return None
    st.button("Stop ranking the uploaded plans", on_click=params.put, kwargs={"rank": None, "row": None})
    if key not in library.ensembles(state):
        st.warning(widgets.plain(f"{library.why_missing(key, 'ensemble')} Upload a file under the second tab above."))
        runs.end_page()
    return library.ensembles(state)[key]


def ranking_with_map(view: Selection, table: Table, subject: Subject, plans: Ensemble, pool: Ensemble) -> None:
    state, election = view.state, view.election
    name = f"ranking-{plans.fingerprint}-{election.fingerprint}-{view.c}"

    def ticked() -> None:
        params.put(row=next((table.rows[row] + 1 for row in st.session_state[name].selection.rows), None))

    shown = table.select(*(column.key for column in table.columns if column.key not in ONLY_IN_THE_FILE))
    widgets.grid(shown, key=name, on_select=ticked, selection_mode="single-row", height=250)
    with st.container(horizontal=True, vertical_alignment="center"):
        widgets.download_table(table, subject, "Download this table (CSV)")
        downloads.ensemble(state, plans)
    row = params.number("row", table.rows[0] + 1, 1, len(plans))
    plan = plans.plan(row - 1)
    key = results.key_of("audit", state, plan, election, pool)
    audit = waiting.need("row", key, lambda p: audit_plan(state, plan, pool, election, progress=p)).at(view.c)
    left, right = st.columns([7, 5], gap="large")
    with left:
        maps.show(scenes.audit_scene(audit), height=330)
    with right:
        widgets.finding(audit, subject=True)
        if plans is pool and "ensemble" not in st.query_params and not plans.origin.get("criteria"):
            frame.link("check", "Check this plan in full", plan=f"neutral-{row}", districts=plans.districts)
        elif st.button("Check this plan in full"):
            frame.go("check", plan=library.add_plan(state, plan))


def trust(state: State, pool: Ensemble, election: Election) -> None:
    checks = results.diagnostics(state, pool, election, growth=True)
    if checks is None:
        return
    if doubt := checks.warning():
        widgets.say(doubt)
    widgets.say(*remarks_among(checks.sentences()))
    sizes = checks.fair_share_by_size
    if len(sizes) > 1:
        chart = plots.growth_chart(sizes)
        what = f"{baseline.name(pool)} with no complaint found, as more are drawn"
        widgets.chart(chart, "growth", Subject(what, state, None, election, pool))
    results.offer_more_plans(pool)
    if checks.r_hat and checks.chains_known:
        with st.expander("For statisticians"):
            widgets.facts(
                [
                    (
                        name.capitalize(),
                        f"split R-hat {r_hat:.3f}, effective sample size {checks.effective_size[name]:,.0f}",
                    )
                    for name, r_hat in checks.r_hat.items()
                ]
            )
            widgets.aside(
                f"Across {text.count(checks.chains, 'chain')}. R-hat near 1 means that separate runs agree. The "
                "effective sample size is the number of independent plans that these are worth."
            )
