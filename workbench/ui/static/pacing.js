// How many positions of a drag may be on their way at once, and how far apart.
// They go as often as the kernel can work them out, so none has to wait there. The time on the wire
// then delays the picture, but does not slow it.

import { sum } from "./measure.js";

const FRAME_MS = 1000 / 60;
// A little slower than the kernel, so that a queue there drains.
const SLACK = 1.2;
const MOST_IN_FLIGHT = 16;
const REMEMBERED = 12;

export function pacing() {
  // Of the last answers: the time in the kernel, and the rest of the round trip.
  const [works, wires] = [[], []];
  let sentAt = 0;

  function remember(list, value) {
    list.push(value);
    if (list.length > REMEMBERED) list.shift();
  }

  return {
    sent() {
      sentAt = performance.now();
      return sentAt;
    },
    answered(since, work) {
      remember(works, work);
      remember(wires, performance.now() - since - work);
    },
    /** The milliseconds to wait while so many are in flight. The release waits only for room. */
    delay(flying, release) {
      if (!works.length) return Infinity;
      const recent = works.slice(-4);
      const gap = Math.max(FRAME_MS, (SLACK * sum(recent)) / recent.length);
      // A frame of the round trip is the page's own, and no reason to send more.
      const room = Math.min(MOST_IN_FLIGHT, 1 + Math.floor(Math.max(0, Math.min(...wires) - FRAME_MS) / gap));
      if (flying >= room + (release && room > 1)) return Infinity;
      return release ? 0 : sentAt + gap - performance.now();
    },
  };
}
