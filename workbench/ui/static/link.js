// The line to the kernel. One request is in flight; of a drag's positions only the latest waits.

const PATIENCE_MS = 400;

export function connect(model, root) {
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

  async function drain() {
    busy = true;
    root.setAttribute("aria-busy", true);
    while (waiting.length) {
      const { gesture, buffers, resolve } = waiting.shift();
      const slow = setTimeout(() => root.classList.add("wb-slow"), PATIENCE_MS);
      resolve((await ask(gesture, buffers)).reply);
      clearTimeout(slow);
    }
    busy = false;
    root.classList.remove("wb-slow");
    root.setAttribute("aria-busy", false);
    onIdle.forEach((listener) => listener());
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
    isBusy: () => busy,
    whenIdle: (listener) => onIdle.push(listener),
    close: () => model.off("msg:custom", receive),
  };
}
