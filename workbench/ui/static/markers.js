// One shape for each role. The colours come from the style sheet.

import { h, svg } from "./dom.js";

const STAR = "M0-9L2.4-3.2L8.6-2.8L3.8 1.2L5.3 7.3L0 4L-5.3 7.3L-3.8 1.2L-8.6-2.8L-2.4-3.2Z";
const SHAPES = {
  visible: "M-6-6L6 6M-6 6L6-6",
  hidden: "M0-8L8 0L0 8L-8 0Z",
  observer: STAR,
  kalman: STAR,
  obstacle: "M-5-12H5L12-5V5L5 12H-5L-12 5V-5Z",
  cancelled: "M-4.5 0a4.5 4.5 0 1 0 9 0a4.5 4.5 0 1 0-9 0",
  immovable: "M-5.5-5.5h11v11h-11Z",
  zero: "M-7.5 0a7.5 7.5 0 1 0 15 0a7.5 7.5 0 1 0-15 0",
  open: "M-4 0H4M0-4V4",
  achieved: "M0-6L6 5H-6Z",
};

export const MEANINGS = {
  visible: "visible pole",
  hidden: "hidden pole",
  observer: "observer pole",
  kalman: "Kalman pole",
  zero: "zero",
  cancelled: "cancelled",
  immovable: "immovable",
  open: "open loop",
  achieved: "achieved",
  obstacle: "obstacle",
};

export const marker = (role) => svg("path", { d: SHAPES[role], class: `wb-mark wb-mark-${role}` });

export const icon = (...roles) =>
  svg("svg", { viewBox: "-10 -10 20 20", class: "wb-icon", "aria-hidden": "true" }, roles.map(marker));

export const key = (role) =>
  h("span", {}, role === "cancelled" ? icon("zero", role) : icon(role), MEANINGS[role]);
