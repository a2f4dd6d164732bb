// Text reaches the page only through these, so a name can never become markup.

export const MONTHS = "January February March April May June July August September October November December".split(" ");

export const byId = (id) => document.getElementById(id);

export function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

export function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

export async function fetchJson(address) {
  const answer = await fetch(address).catch(() => {
    throw new Error("The server does not answer. Is solar-atlas serve still running?");
  });
  const content = await answer.json();
  if (!answer.ok) throw new Error(content.error);
  return content;
}
