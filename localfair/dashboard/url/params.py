"""The URL holds every choice, so a link reproduces a view. Its values are checked like any input."""

import math
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, TypeVar

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from localfair.dashboard import unofficial
from localfair.text import markdown_literal

Number = TypeVar("Number", int, float)

NEUTRAL = ("plans", "districts", "epsilon", "seed", "steps", "burn_in", "chains", "ensemble")
CRITERIA = ("min_compactness", "county_aware", "max_splits", "min_minority", "lock")
COMMUNITIES = ("communities", "community")
CARRIED = (
    "state",
    "release",
    "area",
    "election",
    "plan",
    "c",
    "basis",
    "population",
    *NEUTRAL,
    *CRITERIA,
    *COMMUNITIES,
)
"""These follow the reader from page to page. The rest belong to one page."""
LATE_SECONDS = 10
"""How long after a change the browser may still send the address from before it."""
MENU_PADDING, NARROWEST_MENU = 58, 120


def carried(**changes: object) -> dict[str, str]:
    values = {name: st.query_params[name] for name in CARRIED if name in st.query_params} | changes
    return {name: str(value) for name, value in values.items() if value is not None}


def put(**values: object) -> None:
    """Set parameters; None removes one."""
    adopt_address()
    old = st.query_params.to_dict()
    new = {name: str(value) for name, value in (old | values).items() if value is not None}
    if new != old:
        st.session_state["replaced-addresses"].append((st.context.url, old, time.monotonic() + LATE_SECONDS))
        st.session_state["address"] = new
        if any(new.get(name) != old.get(name) for name in CARRIED):
            st.session_state["choices-changed"] = True
        restore_address()


def choices_changed() -> bool:
    """Whether `put` has changed any of the `CARRIED` parameters since this was last asked."""
    return st.session_state.pop("choices-changed", False)


def restore_address() -> None:
    """Go back to the parameters that the page last had. A fragment's request may bring older ones, and never newer."""
    if st.session_state["address"] != st.query_params.to_dict():
        st.query_params.from_dict(st.session_state["address"])


def adopt_address() -> None:
    """Take the browser's parameters as the page's own, unless they are ones that the page has just replaced.

    Each message from the browser carries its address. One that left before a change arrived, such as a map's,
    would undo that change. The Back button asks for an old address on purpose.
    """
    replaced = [
        (page, address, deadline)
        for page, address, deadline in st.session_state.get("replaced-addresses", ())
        if page == st.context.url and time.monotonic() < deadline and not unofficial.is_back_or_forward()
    ]
    st.session_state["replaced-addresses"] = replaced
    asked = st.query_params.to_dict()
    if any(address == asked for _, address, _ in replaced):
        restore_address()
    else:
        st.session_state["address"] = asked


def keep_only(*names: str) -> None:
    put(**dict.fromkeys(AllBut(*names)))


def report_rejected_in(notices: DeltaGenerator) -> None:
    """Name the container in which this run of the page reports parameters that it ignores, each of them once."""
    st.session_state["rejected-notices"] = notices, set()


def _reject(name: str, expected: str) -> None:
    notices, reported = st.session_state.get("rejected-notices", (st, set()))
    if name not in reported:
        reported.add(name)
        value = markdown_literal(st.query_params[name][:40])
        with notices.container(horizontal=True, vertical_alignment="center"):
            st.warning(f"The link's “{markdown_literal(name)}” ({value}) is not {expected}, so it is ignored.")
            st.button("Dismiss", key=f"dismiss-{name}", on_click=put, kwargs={name: None})


def pin(name: str, value: object) -> None:
    """Write a default into the URL, so that the link means the same on another server."""
    if name not in st.query_params:
        put(**{name: value})


def choice(name: str, options: Iterable[str], default: Any) -> Any:
    value = st.query_params.get(name)
    if value is None:
        return default
    if value not in options:
        _reject(name, "one of the choices here")
        return default
    return value


def several(name: str, options: Iterable[str], most: int) -> list[str]:
    """Choices with | between them."""
    values = list(dict.fromkeys(filter(None, st.query_params.get(name, "").split("|"))))
    if len(values) > most or not set(values) <= set(options):
        _reject(name, f"up to {most} of the choices here")
        return []
    return values


def number(name: str, default: Any, low: Number, high: Number, step: float | None = None) -> Any:
    """A whole number if `low` is one. With `step`, only its multiples."""
    if name not in st.query_params:
        return default
    try:
        value = type(low)(st.query_params[name])
        if low <= value <= high and (step is None or math.isclose(value / step, round(value / step))):
            return value if step is None else round(value, 9)
    except ValueError:
        pass
    steps = f" in steps of {step}" if step else ""
    _reject(name, f"a {'whole ' * isinstance(low, int)}number from {low:,} to {high:,}{steps}")
    return default


class AllBut:
    """For `clears`: every parameter but these, as the URL stands at the change. The page may yet pin more."""

    def __init__(self, *kept: str) -> None:
        self.kept = kept

    def __iter__(self) -> Iterator[str]:
        return (name for name in st.query_params.to_dict() if name not in self.kept)


def bound(
    name: str, value: object, write: Callable[[Any], object] = lambda value: value, clears: Iterable[str] = ()
) -> dict[str, Any]:
    """The arguments that make a widget show `value` and write its changes to the URL.

    If the value has changed by other means than the widget, the widget gets a new key. A late message from the browser
    still carries the old value, which would otherwise pass for the reader's choice.
    """
    shown = st.session_state.setdefault("bound-widgets", {})
    key, last = shown.get(name, (f"param-{name}", value))
    if last != value:
        key = f"param-{name}-{time.monotonic_ns()}"
    shown[name], st.session_state[key] = (key, value), value

    def changed() -> None:
        # Streamlit also calls this when a late message repeats the value of a widget that has left the page.
        if shown[name][0] == key and (chosen := st.session_state[key]) != shown[name][1]:
            shown[name] = (key, chosen)
            adopt_address()  # `clears` may read the address before `put` has checked it.
            put(**dict.fromkeys(clears) | {name: write(chosen)})

    return {"key": key, "on_change": changed}


def _text_pixels(title: str) -> int:
    """A little over the width of a title in a menu's font."""

    def width(letter: str) -> float:
        if letter in "mwMW%—…" or ord(letter) >= 0x2E80:  # From there on, letters are Chinese, Japanese or Korean.
            return 14 if ord(letter) > 0xFF else 12
        return 4.6 if letter in " fijlrtI.,:()'-" else 9 if letter.isupper() else 7.5

    return math.ceil(sum(map(width, title)))


def pick(
    name: str,
    label: str,
    options: Mapping[str, str],
    default: str | None,
    widget: Callable[..., Any] = st.selectbox,
    clears: Iterable[str] = (),
    fit: bool = False,
    **extra: Any,
) -> Any:
    """A widget over `options` (titles by key) whose choice lives in the URL.

    With `fit`, a menu is as wide as the chosen title needs.
    """
    value = choice(name, options, default)
    if fit:
        extra["width"] = max(_text_pixels(options.get(value, "")) + MENU_PADDING, NARROWEST_MENU)
    extra |= bound(name, value, clears=clears)
    if default is None:
        extra["index"] = None
    widget(label, list(options), format_func=lambda key: options[key], **extra)
    return value
