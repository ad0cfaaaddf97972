// The line to the kernel. One request is in flight; of a drag's positions only the latest waits.

const PATIENCE_MS = 400;

/** `working` says whether the kernel, though it has answered, is still computing. */
export function connect(model, root, working) {
  const waiting = [];
  const expected = new Map();
  const prefix = Math.random().toString(36).slice(2);
  const onIdle = [];
  let count = 0;
  let busy = false;

  function ask(gesture, buffers = []) {
    const ticket = `${prefix}-${++count}`;
    model.send({ ...gesture, ticket }, undefined, buffers);
    return new Promise((resolve) => expected.set(ticket, resolve));
  }

  function receive(message, buffers) {
    expected.get(message.ticket)?.({ reply: message.reply, buffers });
    expected.delete(message.ticket);
  }

  const announce = () => root.setAttribute("aria-busy", busy || working());

  async function drain() {
    busy = true;
    announce();
    let dragging;
    while (waiting.length) {
      const { gesture, buffers, resolve } = waiting.shift();
      dragging = gesture.last === false;
      const slow = setTimeout(() => root.classList.add("wb-slow"), PATIENCE_MS);
      resolve((await ask(gesture, buffers)).reply);
      clearTimeout(slow);
    }
    busy = false;
    root.classList.remove("wb-slow");
    announce();
    for (const listener of onIdle) listener(dragging);
  }

  function send(gesture, buffers) {
    return new Promise((resolve) => {
      const previous = waiting.at(-1)?.gesture;
      if ("last" in gesture && previous?.kind === gesture.kind && previous.last === false) waiting.pop();
      waiting.push({ gesture, buffers, resolve });
      if (!busy) drain();
    });
  }

  model.on("msg:custom", receive);
  return {
    send,
    ask,
    announce,
    isBusy: () => busy,
    isQuiet: () => !busy && !working(),
    whenIdle: (listener) => onIdle.push(listener),
    close: () => model.off("msg:custom", receive),
  };
}
