// Gives this browser its secret token, in a cookie, and tells the server if the server has not seen the cookie.
const NAME = "localfair_browser", WELL_FORMED = /^[0-9a-f]{64}$/;
const LIFE_SECONDS = 400 * 24 * 3600; // The longest that browsers allow. Each visit renews it.
const SETTLE_MS = 100;

function read() {
  const pairs = document.cookie.split("; ").map((pair) => pair.split("="));
  return pairs.find(([name, value]) => name === NAME && WELL_FORMED.test(value))?.[1];
}

// Whether this page is in a frame of another origin's, whose address it then may not read.
function isFramed() {
  try { return !top.location.href; } catch { return true; }
}

// Browsers refuse an ordinary cookie inside another site's page. A partitioned one is kept apart for each such site,
// so that none of them can show a visitor the work that they saved elsewhere.
function write(token, isPartitioned) {
  const secure = location.protocol === "https:" ? "; Secure" : "";
  const reach = isPartitioned ? "SameSite=None; Secure; Partitioned" : `SameSite=Lax${secure}`;
  document.cookie = `${NAME}=${token}; Max-Age=${LIFE_SECONDS}; Path=/; ${reach}`;
}

const randomToken = () =>
  Array.from(crypto.getRandomValues(new Uint8Array(32)), (byte) => byte.toString(16).padStart(2, "0")).join("");

// Two first tabs may both find no cookie. Each writes, waits and reads again, so both end with the last one written.
async function establish(isPartitioned) {
  const known = read();
  write(known ?? randomToken(), isPartitioned);
  if (!known) await new Promise((done) => setTimeout(done, SETTLE_MS));
  return read();
}

async function token(isPartitioned) {
  try {
    return await navigator.locks.request(NAME, () => establish(isPartitioned));
  } catch {
    // There are no locks on plain HTTP, and a browser that blocks storage may refuse them or the cookie itself.
    return establish(isPartitioned).catch(() => undefined);
  }
}

export default function ({ data, setStateValue }) {
  if (data.saving) {
    token(data.inFrames && isFramed()).then((found) => {
      if (data.asking) setStateValue("browser", found ?? (isFramed() ? "framed" : "blocked"));
    });
  } else if (data.uploadsNeedCookie && isFramed() && !document.cookie) {
    setStateValue("browser", "framed"); // Uploads need Streamlit's own cookie, even where nothing is saved.
  }
}
