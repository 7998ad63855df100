"""On a slow connection, a progress bar's request to run again can arrive after the page has changed under it."""

import pytest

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
    link = waiting.page.get_by_test_id("stSidebar").get_by_role("link", name="My plans")
    link.evaluate("(link) => { window.following = late; link.click(); }")
    assert "Nothing here yet" in waiting.see("Nothing here yet").settle().text()
    waiting.go("Generate and explore").press("Cancel").see("Cancelled.")


def test_it_does_not_blank_a_page_that_now_ends_above_the_bar(waiting):
    waiting.page.evaluate("""history.pushState(null, "", "?state=own-0123456789abcdef");
        dispatchEvent(new PopStateEvent("popstate"));""")
    waiting.see("the file is needed").settle().page.evaluate("sendLate(late)")
    assert "the file is needed" in waiting.settle().settle().text()
    assert not waiting.page.get_by_role("progressbar").count()
    waiting.page.go_back()
    waiting.press("Cancel").see("Cancelled.")
