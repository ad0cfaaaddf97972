// Keeps the notebook's static copy of the widget current after the page is reloaded. JupyterLab
// applies an update only to outputs that it has seen arrive, and not to those read from the file.

export function followStill(model) {
  const { id } = model.get("_screen");
  const { kernel, context } = model.widget_manager ?? {};
  if (!kernel?.iopubMessage || !context?.model?.cells) return;

  function stills() {
    const places = [...context.model.cells].flatMap(({ outputs }) => Array.from({ length: outputs?.length ?? 0 }, (_, k) => [outputs, k]));
    return places.filter(([outputs, k]) => outputs.get(k).metadata.workbench === id);
  }

  kernel.iopubMessage.connect((_, { header, content: { data, metadata } }) => {
    if (header.msg_type !== "update_display_data" || metadata?.workbench !== id || context.isDisposed) return;
    for (const [outputs, k] of stills()) {
      if (outputs.get(k).data["text/html"] !== data["text/html"]) outputs.set(k, { output_type: "display_data", data, metadata });
    }
  });
  // The file may be older than the widget.
  if (stills().length) model.send({ kind: "still" });
}
