// The few words and numbers that must appear before the server has answered. Sentences about results come from it.
export const number = (n) => Math.round(n).toLocaleString("en-US");

export const count = (n, one, many = `${one}s`) => `${number(n)} ${n === 1 ? one : many}`;

export const people = (n) => count(n, "person", "people");

// A district's distance from equal size, such as "+1.2%", or in people where that would round to 0.0%.
export function deviation(population, ideal) {
  const percent = 100 * (population / ideal - 1), size = Math.abs(percent).toFixed(Math.abs(percent) < 99.95 ? 1 : 0);
  const sign = percent < 0 ? "−" : "+", off = Math.round(Math.abs(population - ideal));
  return size !== "0.0" ? `${sign}${size}%` : off ? sign + number(off) : "0";
}

// Names come from users' files, so they only ever enter the page as text.
export function element(tag, className, text = "") {
  return Object.assign(document.createElement(tag), { className, textContent: text });
}
