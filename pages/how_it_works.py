"""How it works: the idea, the limits and the sources."""

from html import escape

import streamlit as st

from localfair.dashboard import frame, widgets
from localfair.dashboard.panels import selection
from localfair.figures import example
from localfair.wording import words

with frame.page("How it works", "Local fairness in three minutes."):
    st.subheader("A deviating group, in a small picture", anchor=False)
    for box, (picture, caption) in zip(st.columns(3, gap="large"), example.panels()):
        with box:
            st.image(picture, width=230)
            widgets.say(caption)

    left, right = st.columns(2, gap="large")
    with left:
        st.subheader("What a verdict means", anchor=False)
        st.markdown(
            """
- **Locally unfair.** We found a deviating group. Anyone can check it: download its precincts and add up the votes.
- **No group found.** None of the districts that we tried is one. A harder search often finds some, so do not write
  "fair".
- **Proved fair.** The stress test showed that no group above the chosen majority can exist, for this election, on
  whole precincts. This is rare.

There are two searches, and their results are never mixed. **The audit** tries the districts of many plans drawn at
random; every score and rank comes from it. **The stress test** draws the strongest compact group on purpose, and does
the same to neutral plans.
"""
        )
    with right:
        st.subheader("What it does not mean", anchor=False)
        st.markdown(
            f"""
- {words.NOT_LEGAL}
- In a closely divided state, most neutral plans have some group too. The news is how this plan compares with them.
- It uses one past election. People vote differently for other candidates; see Robustness.
- Districts are rebuilt from whole precincts, so populations and margins differ a little from the official ones.
- Standard neutral plans follow only population and contiguity: not the Voting Rights Act, nor a state's own rules.
"""
        )

    st.subheader("Who counts as a voter", anchor=False)
    widgets.say(
        "By default, the people who voted for one of the two main parties in the chosen election. Under “Who counts” "
        "you can use all adults or all residents instead, which assumes that those who did not vote would split as "
        "their precinct did. Districts are always equal in residents. A tied district counts as Republican, or as "
        "the second side's in your own data."
    )
    st.subheader("Words", anchor=False)
    widgets.lines(
        words.TERMS[term] for term in ("group", "complaint", "strength", "unfairness", "neutral", "compactness")
    )

    st.subheader("Sources, credits and licences", anchor=False)
    st.markdown(
        "The method is from Ko, Taylor, Agarwal and Munagala, *All Politics is Local: Redistricting via Local "
        "Fairness*. localfair's code is under the MIT licence. The data has its own terms, given here for this state."
    )
    state = selection.choose(threshold=False).state
    st.html(f'<div class="credits">{escape(state.credits)}</div>')
    widgets.notes(state.notes)
