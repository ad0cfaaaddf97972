// How wide text is, without making the browser lay out the page.

const letters = new Map();
let context;

function letterEms(letter) {
  if (!context) {
    const family = getComputedStyle(document.body).getPropertyValue("--jp-ui-font-family");
    context = document.createElement("canvas").getContext("2d");
    context.font = `100px ${family || "system-ui, sans-serif"}`;
  }
  // The screen sets all digits equally wide.
  const ems = Math.max(...[...(/\d/.test(letter) ? "0123456789" : letter)].map((x) => context.measureText(x).width)) / 100;
  letters.set(letter, ems);
  return ems;
}

// Bold text is so much wider.
export const BOLD = 1.14;

export function ems(text) {
  let sum = 0;
  for (const letter of text) sum += letters.get(letter) ?? letterEms(letter);
  return sum;
}

export const sum = (numbers) => numbers.reduce((total, x) => total + x, 0);

export const typeSize = (element) => Number.parseFloat(getComputedStyle(element).fontSize) || 13;
