// anywidget gives a module two seconds to load. On a busy computer that can run out, and it then
// draws the widget but drops every message from the kernel. This delivers them by another route.

/** Only a private method can tell. Where that is missing or has changed, the answer is no. */
async function surelyHears(whole) {
  try {
    await whole._handle_comm_msg({ content: { data: {} } });
    return true;
  } catch {
    return false;
  }
}

/** Stands in for the model through the public widget protocol, which works whether or not messages were dropped. */
function deliver(whole, { content: { data }, buffers = [] }) {
  const views = buffers.map((buffer) => (ArrayBuffer.isView(buffer) ? new DataView(buffer.buffer, buffer.byteOffset, buffer.byteLength) : new DataView(buffer)));
  if (data.method === "custom") whole.trigger("msg:custom", data.content, views);
  if (data.method !== "update") return;
  for (const [k, path] of (data.buffer_paths ?? []).entries()) {
    path.slice(0, -1).reduce((part, key) => part[key], data.state)[path.at(-1)] = views[k];
  }
  // The layout is a widget of its own, which the message only names.
  whole.set_state(Object.fromEntries(Object.entries(data.state).filter(([name]) => name !== "layout")));
}

export async function revive(model) {
  const whole = await model.widget_manager?.get_model?.(model.get("_screen").id);
  // With no way to the whole model, anywidget's own delivery is all that there is.
  if (!whole?.comm?.on_msg || !whole.trigger || !whole.set_state || (await surelyHears(whole))) return;
  whole.comm.on_msg((message) => deliver(whole, message));
  model.send({ kind: "resend" });
}
