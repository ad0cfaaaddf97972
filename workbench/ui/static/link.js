// The line to the kernel, which all views of a widget share. One gesture is in flight; of a drag's
// positions only the latest waits. Any message may be lost. So a request is kept until it is
// answered, and can be sent again: the kernel knows its ticket, and applies it only once.

import { attempt } from "./dom.js";

export function connect(model, store) {
  const sender = Math.random().toString(36).slice(2);
  // Gestures that wait their turn; and requests that have been sent, by ticket.
  const waiting = [];
  const open = new Map();
  const listeners = { send: new Set(), flight: new Set(), idle: new Set(), progress: new Set() };
  let [tickets, postings] = [0, 0];
  let busy = false;

  function emit(event, detail) {
    for (const listener of listeners[event]) listener(detail);
  }

  /** Jupyter throws once the kernel has gone, which watch.js reports. */
  function post(request) {
    request.posting = ++postings;
    attempt(() => model.send({ ...request.gesture, ticket: request.ticket }, undefined, request.buffers ?? []));
  }

  function start(request) {
    request.ticket = `${sender}-${++tickets}`;
    open.set(request.ticket, request);
    post(request);
  }

  function finish(request) {
    open.delete(request.ticket);
    request.resolve(request.answer);
  }

  /** A question that changes nothing, and so need not wait its turn. */
  const ask = (gesture) => new Promise((resolve) => start({ gesture, resolve }));

  function send(gesture, buffers) {
    return new Promise((resolve) => {
      const previous = waiting.at(-1)?.gesture;
      const overtakes = "last" in gesture && previous?.kind === gesture.kind && previous.last === false;
      if (overtakes) waiting.pop();
      const request = { gesture, buffers, changesViews: true, resolve: (answer) => resolve(answer.reply) };
      waiting.push(request);
      emit("send", request);
      if (!busy) next();
    });
  }

  function next(finished) {
    busy = waiting.length > 0;
    if (busy) start(waiting.shift());
    emit("flight");
    if (!busy) emit("idle", finished.last === false);
  }

  /** A gesture is done when it has been answered and its effect is on the screen. */
  function settle() {
    for (const request of [...open.values()]) {
      if (!request.answer || (request.changesViews && !store.includes(request.ticket))) continue;
      finish(request);
      if (request.changesViews) next(request.gesture);
    }
  }

  /** The kernel answers in order. So what was sent before a hello, and has no answer, was lost. */
  function repeatLost(hello) {
    const lost = [...open.values()].filter(({ answer, posting }) => !answer && posting < hello.posting);
    for (const request of lost) {
      if (request.gesture.kind === "hello") finish(request);
      else post(request);
    }
    return lost.some(({ gesture }) => gesture.kind !== "hello");
  }

  function receive(message, buffers) {
    const request = open.get(message.ticket);
    const kind = request?.gesture.kind;
    if (request) request.answer = { reply: message.reply, buffers };
    store.take(message, buffers);
    const repeated = kind === "hello" && repeatLost(request);
    settle();
    const resending = kind === "resend" || [...open.values()].some(({ gesture }) => gesture.kind === "resend");
    if (store.isBehind() && !resending) ask({ kind: "resend" });
    // A kernel that sends all else, and never the answer to a gesture, is of no use.
    const stuck = (busy && (repeated || !request)) || store.isBehind();
    if (!stuck && (request || message.patch)) emit("progress");
  }

  model.on("msg:custom", receive);
  model.on("change:_screen", () => {
    store.replace(model.get("_screen"));
    settle();
    if (!busy && !store.isBehind()) emit("progress");
  });

  const isQuiet = () => !busy && !store.isBehind() && !store.views().work && !store.views().lagging;
  return {
    send,
    ask,
    greet: () => ask({ kind: "hello" }),
    isBusy: () => busy,
    /** Whether the screen is up to date. The kernel may answer, and go on computing. */
    isQuiet,
    awaitsKernel: () => open.size > 0 || !isQuiet(),
    /** Returns what ends the listening. */
    on(event, listener) {
      listeners[event].add(listener);
      return () => listeners[event].delete(listener);
    },
  };
}
