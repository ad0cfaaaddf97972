// The pictures as SVG and PNG files, dark on white in either theme.

import { svg } from "./dom.js";

// Of each list, the first that is showing is the picture.
const PICTURES = {
  plot: [".wb-chart", ".wb-scene", ".wb-diagram .wb-picture", "[role=tabpanel] .wb-partitioned"],
  map: [".wb-map", ".wb-plane"],
};
const LEFT_OUT = "button, input, select, .wb-clock, .wb-scene-aside, .wb-map-tools, .wb-partitioned > p, .wb-chart-key .wb-faded";
const FONT = ["font-family", "font-size", "font-weight", "font-style"];
const STYLES = [
  ...["fill", "fill-opacity", "stroke", "stroke-width", "stroke-opacity", "stroke-dasharray", "stroke-linecap", "stroke-linejoin"],
  ...["opacity", "image-rendering", "text-anchor", "dominant-baseline", ...FONT],
];
const PNG_SIDE = 2400;
const MARGIN = 10;

const isShowing = (element) => element.getClientRects().length > 0 && getComputedStyle(element).visibility === "visible";

/** Other programs read neither variables nor mixed colours, so each colour is painted and read back. */
function plain(value) {
  if (!/^(color|oklab)\(/.test(value)) return value;
  const pixel = new OffscreenCanvas(1, 1).getContext("2d");
  pixel.fillStyle = value;
  pixel.fillRect(0, 0, 1, 1);
  const [red, green, blue, alpha] = pixel.getImageData(0, 0, 1, 1).data;
  return `rgba(${red}, ${green}, ${blue}, ${(alpha / 255).toFixed(3)})`;
}

/** Nor do all of them read a colour with an opacity in it. */
function paint(element, kind, value, opacity = 1) {
  const [, colour, alpha = 1] = plain(value).match(/^rgba\((.*), ([\d.]+)\)$/) ?? [];
  element.setAttribute(kind, colour ? `rgb(${colour})` : value);
  element.setAttribute(`${kind}-opacity`, alpha * opacity);
  return element;
}

const placeOf = ({ x, y, width, height }) => ({ x, y, width, height });

function scaleOf(part) {
  const { a = 1, b = 0, c = 0, d = 1 } = part.getScreenCTM?.() ?? {};
  return Math.sqrt(Math.abs(a * d - b * c)) || 1;
}

function copyOfDrawing(drawing) {
  const copy = drawing.cloneNode(true);
  const twins = copy.querySelectorAll("*");
  for (const [k, part] of drawing.querySelectorAll("*").entries()) {
    const style = getComputedStyle(part);
    for (const name of ["class", "style", "role", "tabindex", "aria-pressed"]) twins[k].removeAttribute(name);
    for (const name of STYLES) twins[k].setAttribute(name, style.getPropertyValue(name));
    for (const kind of ["fill", "stroke"]) paint(twins[k], kind, style[kind], style[`${kind}Opacity`]);
    // A stroke that does not scale would be a hairline in a large picture.
    if (style.vectorEffect === "non-scaling-stroke") twins[k].setAttribute("stroke-width", parseFloat(style.strokeWidth) / scaleOf(part));
    if (style.scale !== "none") twins[k].setAttribute("transform", `scale(${style.scale})`);
    if (style.display === "none" || part.matches(".wb-hit, .draglayer")) twins[k].remove();
  }
  const kept = Object.fromEntries(["viewBox", "preserveAspectRatio"].map((name) => [name, drawing.getAttribute(name)]));
  return svg("svg", { ...placeOf(drawing.getBoundingClientRect()), ...kept, overflow: getComputedStyle(drawing).overflowX }, [...copy.children]);
}

/** Its background, its outline and its borders. */
function copyOfBox(element) {
  const [style, box, parts] = [getComputedStyle(element), element.getBoundingClientRect(), []];
  const rect = (more) => svg("rect", { ...placeOf(box), rx: parseFloat(style.borderTopLeftRadius), ...more });
  const pen = (kind) => ({ fill: "none", "stroke-width": parseFloat(style[`${kind}Width`]), "stroke-dasharray": style[`${kind}Style`] === "dashed" && "4 3" });
  if (style.backgroundColor !== "rgba(0, 0, 0, 0)") parts.push(paint(rect(), "fill", style.backgroundColor));
  if (style.outlineStyle !== "none" && !element.matches(":focus")) parts.push(paint(rect(pen("outline")), "stroke", style.outlineColor));
  const { left, top, right, bottom } = box;
  const sides = { Top: `M${left} ${top}H${right}`, Bottom: `M${left} ${bottom}H${right}`, Left: `M${left} ${top}V${bottom}`, Right: `M${right} ${top}V${bottom}` };
  for (const [side, d] of Object.entries(sides)) {
    if (parseFloat(style[`border${side}Width`])) parts.push(paint(svg("path", { d, ...pen(`border${side}`) }), "stroke", style[`border${side}Color`]));
  }
  return parts;
}

/** A piece of text for each line that it is broken into. */
function copyOfText(node) {
  const [style, range, lines] = [getComputedStyle(node.parentElement), document.createRange(), []];
  const upright = style.writingMode === "horizontal-tb";
  let start = 0;
  for (const { index, 0: word } of node.data.matchAll(/\S+/g)) {
    range.setEnd(node, index + word.length);
    range.setStart(node, start);
    if (lines.length && range.getClientRects().length === 1) lines.pop();
    else {
      start = index;
      range.setStart(node, start);
    }
    lines.push([range.toString(), range.getBoundingClientRect()]);
  }
  const font = Object.fromEntries(FONT.map((name) => [name, style.getPropertyValue(name)]));
  return lines.map(([words, { x, y, width, height }]) => {
    const transform = `translate(${x + width / 2} ${y + height / 2})${upright ? "" : " rotate(-90)"}`;
    return paint(svg("text", { transform, dy: "0.35em", "text-anchor": "middle", ...font }, words), "fill", style.color);
  });
}

/** Shapes that look as `node` does, where it is on the page. `boxes` gathers the room that they take. */
function shapesOf(node, boxes) {
  if (node instanceof Text) {
    if (node.data.trim()) boxes.push(node.parentElement.getBoundingClientRect());
    return copyOfText(node);
  }
  if (!(node instanceof Element) || node.matches(LEFT_OUT) || getComputedStyle(node).display === "none") return [];
  const isDrawing = node instanceof SVGElement;
  const own = isDrawing ? [copyOfDrawing(node)] : copyOfBox(node);
  if (own.length && node.getClientRects().length) boxes.push(node.getBoundingClientRect());
  return isDrawing ? own : [...own, ...[...node.childNodes].flatMap((child) => shapesOf(child, boxes))];
}

/** A picture that the page has laid out, with the parts that are scrolled out of view. */
function copyOf(picture, root) {
  const boxes = [];
  root.classList.add("wb-on-paper");
  const shapes = shapesOf(picture, boxes);
  root.classList.remove("wb-on-paper");
  const edge = (side, outermost) => boxes.reduce((found, box) => outermost(found, box[side]), boxes[0][side]);
  const [x, y] = ["left", "top"].map((side) => Math.floor(edge(side, Math.min)) - MARGIN);
  const [width, height] = [edge("right", Math.max) - x, edge("bottom", Math.max) - y].map((size) => Math.ceil(size) + MARGIN);
  const paper = svg("rect", { x, y, width, height, fill: "#fff" });
  return new XMLSerializer().serializeToString(svg("svg", { viewBox: `${x} ${y} ${width} ${height}`, width: 2 * width, height: 2 * height }, paper, shapes));
}

async function asPng(source) {
  const image = Object.assign(new Image(), { src: `data:image/svg+xml,${encodeURIComponent(source)}` });
  await image.decode();
  const scale = PNG_SIDE / Math.max(image.width, image.height);
  const canvas = new OffscreenCanvas(Math.round(scale * image.width), Math.round(scale * image.height));
  const context = canvas.getContext("2d");
  context.fillStyle = "#fff";
  context.fillRect(0, 0, canvas.width, canvas.height);
  context.drawImage(image, 0, 0, canvas.width, canvas.height);
  return canvas.convertToBlob();
}

/** `which` is "plot" or "map", and `suffix` is "svg" or "png". Gives null if no such picture is showing. */
export async function exportPicture(root, _link, which, suffix) {
  const picture = PICTURES[which].flatMap((selector) => [...root.querySelectorAll(selector)]).find(isShowing);
  if (!picture) return null;
  const source = picture.onPage ? await picture.onPage((page) => copyOf(page, root)) : copyOf(picture, root);
  return { filename: `${which}.${suffix}`, content: suffix === "svg" ? source : await asPng(source) };
}
