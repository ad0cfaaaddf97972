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

function readTicket(ticket) {
  const [sender, number] = ticket.split("-");
  return [sender, Number(number)];
}

export function store(model) {
  const listeners = new Set();
  let { revision, views, applied } = model.get("_screen");
  // The latest revision that the kernel is known to have.
  let latest = revision;

  function replace(next) {
    if (next.revision < revision) return;
    ({ revision, views, applied } = next);
    // A notebook that saves its widgets' state takes it from here.
    Object.assign(model.get("_screen"), { revision, views, applied });
    for (const listener of listeners) listener();
  }

  /** A patch that does not follow on is of no use: the link asks for the whole screen instead. */
  function take(message, buffers) {
    latest = Math.max(latest, message.revision ?? 0);
    if (!message.patch || message.revision !== revision + 1) return;
    const apply = (all, [path, value]) => patched(all, path, restored(value, buffers));
    const own = message.ticket ? Object.fromEntries([readTicket(`${message.ticket}`)]) : {};
    replace({ revision: message.revision, views: message.patch.reduce(apply, views), applied: { ...applied, ...own } });
  }

  /** Whether the views show the effect of the gesture with this ticket. */
  function includes(ticket) {
    const [sender, number] = readTicket(ticket ?? "");
    return applied?.[sender] >= number;
  }

  return { views: () => views, listeners, take, replace, includes, isBehind: () => latest > revision };
}
