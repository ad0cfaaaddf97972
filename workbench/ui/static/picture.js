// A picture that the page draws itself, as a file that needs no style sheet.

const STYLES = [
  ...["fill", "fill-opacity", "stroke", "stroke-width", "stroke-opacity", "stroke-dasharray", "stroke-linecap", "opacity"],
  ...["font-family", "font-size", "font-weight", "text-anchor", "dominant-baseline"],
];
const PNG_WIDTH = 2000;
const MARGIN = 8;

/** Other programs read neither variables nor mixed colours, so each colour is painted and read back. */
function plainColours() {
  const pixel = new OffscreenCanvas(1, 1).getContext("2d", { willReadFrequently: true });
  return (value) => {
    if (!value.startsWith("color(")) return value;
    pixel.fillStyle = value;
    pixel.fillRect(0, 0, 1, 1);
    return `rgb(${pixel.getImageData(0, 0, 1, 1).data.slice(0, 3)})`;
  };
}

function standalone(picture) {
  const [copy, plain] = [picture.cloneNode(true), plainColours()];
  const twins = copy.querySelectorAll("*");
  for (const [k, part] of picture.querySelectorAll("*").entries()) {
    const style = getComputedStyle(part);
    for (const name of ["class", "style", "role", "tabindex", "aria-pressed"]) twins[k].removeAttribute(name);
    for (const name of STYLES) twins[k].setAttribute(name, plain(style.getPropertyValue(name)));
  }
  const drawn = picture.getBBox();
  const box = { x: drawn.x - MARGIN, y: drawn.y - MARGIN, width: drawn.width + 2 * MARGIN, height: drawn.height + 2 * MARGIN };
  const paper = document.createElementNS(picture.namespaceURI, "rect");
  const fill = getComputedStyle(picture.closest(".wb")).backgroundColor;
  for (const [name, value] of Object.entries({ ...box, fill })) paper.setAttribute(name, value);
  copy.prepend(paper);
  const frame = { viewBox: Object.values(box).join(" "), width: 2 * box.width, height: 2 * box.height };
  for (const [name, value] of Object.entries(frame)) copy.setAttribute(name, value);
  return new XMLSerializer().serializeToString(copy);
}

/** `format` is "svg" or "png". */
export async function pictureFile(picture, format) {
  const source = standalone(picture);
  if (format === "svg") return source;
  const image = Object.assign(new Image(), { src: `data:image/svg+xml,${encodeURIComponent(source)}` });
  await image.decode();
  const canvas = new OffscreenCanvas(PNG_WIDTH, Math.floor((PNG_WIDTH * image.height) / image.width));
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
  return canvas.convertToBlob();
}
