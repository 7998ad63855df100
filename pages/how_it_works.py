"""How it works: the idea, the limits and the sources."""

from html import escape

import streamlit as st

from localfair.dashboard import frame, widgets
from localfair.dashboard.panels import selection
from localfair.figures.maps import example
from localfair.wording import finding, words

with frame.page("How it works", "Local fairness in three minutes."):
    st.subheader("A deviating group, in a small picture", anchor=False)
    for box, (picture, caption) in zip(st.columns(3, gap="large"), example.panels()):
        with box:
            st.image(picture, width=230, alt="A grid of voters, described below")
            widgets.say(caption)

    left, right = st.columns(2, gap="large")
    with left:
        st.subheader("What the two findings mean", anchor=False)
        st.markdown(
            """
In a divided state nearly every plan has some deviating group, so having one is not news. We draw 1,000 neutral plans,
give each a **severity**, and ask how many do as badly as yours.

- **Worse than nearly all:** at most 5 in 100 do as badly.
- **Worse than most:** at most 25 in 100 do.
- **Typical:** it is in the middle half.
- **Better than most:** at least 75 in 100 do worse.
- **No complaint found:** none of the districts that we tried is a deviating group. A harder search often finds one,
  so do not write "fair".
- **No finding:** the plan is unfinished, or its districts are far from equal.

Complaints miss packing, because a packed voter wins. So we also count each side's **expected seats**. A plan stands
out if it is a quarter of a seat or more from the neutral average, and at most 5 in 100 neutral plans go as far.

- **Tilted:** it stands out, and comes no closer to each side's share of the vote.
- **Closer to the vote:** it stands out, and does come closer.
- **Typical:** it does not stand out.

Another random set of neutral plans gives a somewhat different number, so each comes with the range in which it should
fall nine times in ten.

There are two searches, and their results are never mixed. **The audit** tries the districts of the neutral plans;
every score and rank comes from it. **The stress test** draws the strongest compact group on purpose, does the same to
neutral plans, and now and then proves that no group exists.
"""
        )
    with right:
        st.subheader("What it does not mean", anchor=False)
        st.markdown(
            f"""
- {words.NOT_LEGAL}
- {finding.BLIND_SPOT}
  A plan can do well here and still be a gerrymander, so read its seats beside its share of the vote.
- Where one side wins every district of nearly every plan, neither finding says much, and we say so first.
- It uses one past election. People vote differently for other candidates; see Robustness.
- Votes are known only by precinct, so margins differ a little from the official ones where a plan splits precincts.
  With exact counts, a split precinct's votes are shared in proportion to people; without them, it counts whole.
- Standard neutral plans follow only population and contiguity: not the Voting Rights Act, nor a state's own rules.
  County-aware ones also prefer whole counties. A finding that holds under both is firmer.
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
        words.TERMS[term]
        for term in ("group", "complaint", "strength", "severity", "unfairness", "neutral", "compactness")
    )

    st.subheader("Sources, credits and licences", anchor=False)
    st.markdown(
        "The method is from Ko, Taylor, Agarwal and Munagala, *All Politics is Local: Redistricting via Local "
        "Fairness*. localfair's code is under the MIT licence. The data has its own terms, given here for this state."
    )
    state = selection.choose_state()
    st.html(f'<div class="credits">{escape(state.credits)}</div>')
    widgets.notes(state.notes)
