// What Jupyter knows of the kernel. A front end that is built otherwise knows nothing, and the
// widget then goes by its own messages alone.

import { attempt } from "./dom.js";

const SERVER_PATIENCE_MS = 2000;
const RECONNECT_MS = 5000;
const ENDED = ["dead", "terminating", "restarting", "autorestarting"];

export function kernelOf(model) {
  const { id } = model.get("_screen");
  let kernel;
  let whole;
  let ended = false;
  const found = Promise.resolve(attempt(() => model.widget_manager.get_model(id))).then(
    (result) => {
      whole = result;
    },
    () => {},
  );

  /** The first one stays: a notebook's later kernels do not have this widget. */
  function connection() {
    if (kernel) return kernel;
    kernel = attempt(() => model.widget_manager.kernel);
    // Nothing else tells the app that its kernel was culled.
    kernel?.iopubMessage?.connect((_, { header }) => {
      if (header.msg_type === "shutdown_reply") ended = true;
    });
    return kernel;
  }

  /** A widget that was drawn from a notebook's saved state has never had a kernel. */
  const isSavedCopy = () => whole?.comm_live === false && !whole.comm;

  function hasEnded() {
    if (ended || whole?.comm_live === false) return true;
    return Boolean(connection() && (kernel.isDisposed || ENDED.includes(kernel.status)));
  }

  /** "busy", "idle", "ended", "refused" or "unreachable"; or null if there is no server to ask. */
  async function askServer() {
    const settings = connection()?.serverSettings;
    if (!settings?.baseUrl || !settings.fetch) return null;
    const address = `${settings.baseUrl.replace(/\/$/, "")}/api/kernels/${kernel.id}?no_track_activity=1`;
    const headers = settings.token ? { Authorization: `token ${settings.token}` } : {};
    const limit = new AbortController();
    setTimeout(() => limit.abort(), SERVER_PATIENCE_MS);
    try {
      const response = await settings.fetch.call(null, address, { ...settings.init, headers, cache: "no-store", signal: limit.signal });
      if (!response.ok) return { 401: "refused", 403: "refused", 404: "ended" }[response.status] ?? "unreachable";
      const { execution_state: state } = await response.json();
      return { busy: "busy", dead: "ended" }[state] ?? "idle";
    } catch {
      return "unreachable";
    }
  }

  /** A kernel that was restarted while the link was down ignores the widget's messages. */
  async function checkWidgetExists() {
    try {
      const { content } = await kernel.requestCommInfo({ target_name: "jupyter.widget" });
      if (content.status === "ok" && !(id in content.comms)) ended = true;
    } catch {
      // With no answer, nothing is learnt.
    }
  }

  /** Jupyter tries ever more rarely, and then gives up. All widgets share the one connection. */
  function reconnect() {
    globalThis.workbenchReconnections ??= new WeakMap();
    const last = globalThis.workbenchReconnections;
    if (Date.now() - (last.get(kernel) ?? 0) < RECONNECT_MS) return;
    last.set(kernel, Date.now());
    attempt(() => kernel.reconnect().catch(() => {}));
  }

  connection();
  return {
    found,
    isSavedCopy,
    hasEnded,
    isCutOff: () => ["connecting", "disconnected"].includes(connection()?.connectionStatus),
    askServer,
    checkWidgetExists,
    reconnect,
    notebook: () => attempt(() => model.widget_manager.context.path) ?? "",
  };
}
