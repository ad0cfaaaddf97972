// anywidget gives a module two seconds to load. On a busy computer that can run out, and it then
// draws the widget but drops every message from the kernel. This passes them round it.

export async function revive(model) {
  const whole = await model.widget_manager.get_model(model.get("_screen").id);
  try {
    await whole._handle_comm_msg({ content: { data: {} } });
  } catch {
    const plain = Object.getPrototypeOf(Object.getPrototypeOf(whole))._handle_comm_msg;
    whole.comm.on_msg(plain.bind(whole));
    model.send({ kind: "resend" });
  }
}
