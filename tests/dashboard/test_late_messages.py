"""On a slow connection, a request to run again can arrive after the page has changed under it."""

import pytest
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from streamlit.runtime.forward_msg_queue import ForwardMsgQueue

from localfair.dashboard import unofficial

RECORD = """const { send } = WebSocket.prototype;
window.sent = [];
WebSocket.prototype.send = function (data) {
  sent.push(data.slice(0));
  window.sendLate = (late) => send.call(this, late);
  send.call(this, data);
  if (window.following) sendLate(following);
  window.following = null;
};"""


@pytest.fixture
def waiting(visit):
    """A visitor who watches a progress bar. In the page, `late` is one of the bar's requests."""
    visitor = visit("_stcore/health")
    visitor.page.add_init_script(RECORD)
    visitor.open("explore?state=DEMO&plans=50000&seed=5").see("Drawing 50,000 neutral plans")
    count = visitor.page.evaluate("sent.length")
    visitor.page.wait_for_function(f"sent.length > {count + 2}")
    visitor.page.evaluate("window.late = sent.at(-1)")
    return visitor


def test_it_does_not_blank_the_next_page(waiting):
    link = waiting.menu_link("My plans")
    link.evaluate("(link) => { window.following = late; link.click(); }")
    assert "Nothing here yet" in waiting.see("Nothing here yet").settle().text()
    waiting.go("Neutral plans").press("Cancel").see("Cancelled.")


def test_it_does_not_blank_a_page_that_now_ends_above_the_bar(waiting):
    waiting.page.evaluate("""History.prototype.pushState.call(history, null, "", "?state=own-0123456789abcdef");
        dispatchEvent(new PopStateEvent("popstate"));""")
    waiting.see("the file is needed").settle().page.evaluate("sendLate(late)")
    assert "the file is needed" in waiting.settle().settle().text()
    assert not waiting.page.get_by_role("progressbar").count()
    waiting.page.go_back()
    waiting.press("Cancel").see("Cancelled.")


@pytest.fixture
def in_county(visit):
    """A visitor who has just chosen a county. In the page, `late` is that request, with the address from before it."""
    visitor = visit("_stcore/health")
    visitor.page.add_init_script(RECORD)
    visitor.open("draw?state=DEMO&plan=cracked").page.wait_for_url("**election=**")
    visitor.settle()
    visitor.choose("County or city", "Alder County").see("How many districts does Alder County").settle()
    visitor.page.evaluate("window.late = sent.find((data) => new TextDecoder().decode(data).includes('Alder County'))")
    return visitor


def test_an_old_address_does_not_undo_a_choice_but_the_back_button_does(in_county):
    in_county.page.evaluate("sendLate(late)")
    assert "How many districts does Alder County" in in_county.settle().settle().text()
    assert (in_county.param("area"), in_county.param("plan")) == ("Alder County", None)
    in_county.page.go_back()
    in_county.page.get_by_text("How many districts").wait_for(state="detached")
    assert (in_county.settle().param("area"), in_county.param("plan")) == (None, "cracked")


def test_a_widget_does_not_bring_back_the_page_that_was_left(in_county):
    link = in_county.menu_link("My plans")
    link.evaluate("(link) => { window.following = late; link.click(); }")
    assert "Nothing here yet" in in_county.see("Nothing here yet").settle().text()
    in_county.go("Compare").see("How many districts does Alder County")


def test_a_new_run_keeps_the_answer_that_an_upload_waits_for():
    unofficial.patch_streamlit()
    queue, answer = ForwardMsgQueue(), ForwardMsg(file_urls_response={"response_id": "drop"})
    queue.enqueue(answer)
    queue.clear(retain_lifecycle_msgs=True)
    assert queue.flush() == [answer]


def test_a_patch_that_no_longer_fits_is_logged_and_left_out(monkeypatch, caplog):
    monkeypatch.delattr("streamlit.runtime.forward_msg_queue._LIFECYCLE_MSG_TYPES")
    monkeypatch.delattr("streamlit.runtime.app_session.AppSession.request_rerun")
    unofficial.patch_streamlit.__wrapped__()
    assert caplog.text.count("does not fit this Streamlit") == 2
