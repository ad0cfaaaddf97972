// The views, as the kernel last gave them. It sends only what changed, and the rest keeps its
// identity, so a panel can tell what is new by comparing references.

function restored(value, buffers) {
  if (value === null || typeof value !== "object") return value;
  if ("$buffer" in value) return buffers[value.$buffer];
  for (const key of Object.keys(value)) value[key] = restored(value[key], buffers);
  return value;
}

function patched(old, [key, ...rest], value) {
  if (key === undefined) return value;
  return Object.assign(Array.isArray(old) ? [...old] : { ...old }, { [key]: patched(old[key], rest, value) });
}

export function store(model) {
  const listeners = new Set();
  let { revision, views } = model.get("_screen");

  function move(next) {
    ({ revision, views } = next);
    for (const listener of listeners) listener();
  }

  model.on("change:_screen", () => move(model.get("_screen")));
  model.on("msg:custom", (message, buffers) => {
    if (!message.patch || message.revision <= revision) return;
    // A patch was missed, as while the page was loading.
    if (message.revision !== revision + 1) return model.send({ kind: "resend" });
    const apply = (all, [path, value]) => patched(all, path, restored(value, buffers));
    move({ revision: message.revision, views: message.patch.reduce(apply, views) });
  });

  return { views: () => views, listeners };
}
