// Gives this browser its secret token, in a cookie, and tells the server if the server has not seen the cookie.
const NAME = "localfair_browser", WELL_FORMED = /^[0-9a-f]{64}$/;
const LIFE_SECONDS = 400 * 24 * 3600; // The longest that browsers allow. Each visit renews it.
const SETTLE_MS = 100;

function read() {
  const pairs = document.cookie.split("; ").map((pair) => pair.split("="));
  return pairs.find(([name, value]) => name === NAME && WELL_FORMED.test(value))?.[1];
}

function write(token) {
  const secure = location.protocol === "https:" ? "; Secure" : "";
  document.cookie = `${NAME}=${token}; Max-Age=${LIFE_SECONDS}; Path=/; SameSite=Lax${secure}`;
}

const randomToken = () =>
  Array.from(crypto.getRandomValues(new Uint8Array(32)), (byte) => byte.toString(16).padStart(2, "0")).join("");

// Two first tabs may both find no cookie. Each writes, waits and reads again, so both end with the last one written.
async function establish() {
  const known = read();
  write(known ?? randomToken());
  if (!known) await new Promise((done) => setTimeout(done, SETTLE_MS));
  return read();
}

async function token() {
  try {
    return await navigator.locks.request(NAME, establish);
  } catch {
    // There are no locks on plain HTTP, and a browser that blocks storage may refuse them or the cookie itself.
    return establish().catch(() => undefined);
  }
}

export default function ({ data, setStateValue }) {
  token().then((found) => {
    if (data.asking) setStateValue("browser", found ?? "blocked");
  });
}
