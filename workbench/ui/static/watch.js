// Notices when the kernel does not answer, finds out why, and keeps trying.
// An idle page sends nothing, so that a server can still cull its kernel.

const TICK_MS = 500;
// Time is counted in ticks, so that a page that was frozen or asleep does not blame the kernel.
const [ASK_AGAIN_TICKS, ALARM_TICKS, RETURN_TICKS, NEW_SOCKET_TICKS] = [3, 5, 20, 40];

const loadsPlotly = () => Boolean(globalThis.workbenchPlotly?.ready && !globalThis.workbenchPlotly.arrived);

/** `trouble()` is null while all is well. Otherwise it is a key of the table in notice.js. */
export function watch(link, kernel) {
  const listeners = new Set();
  let trouble = null;
  // Ticks for which something has been awaited in vain, and since anything was heard.
  let [waited, quiet] = [0, 0];
  let [nextTry, nextSocket] = [ASK_AGAIN_TICKS, NEW_SOCKET_TICKS];
  // Whether the kernel has to show that it is there, although no gesture waits.
  let doubt = false;
  let asking = false;
  let timer;

  function report(next) {
    if (next === trouble) return;
    trouble = next;
    for (const listener of [...listeners]) listener();
  }

  function allIsWell() {
    [waited, nextTry, nextSocket, doubt] = [0, ASK_AGAIN_TICKS, NEW_SOCKET_TICKS, false];
    report(null);
  }

  link.on("progress", () => {
    quiet = 0;
    if (!kernel.hasEnded()) allIsWell();
  });

  function cause(server) {
    if (["ended", "refused", "unreachable"].includes(server)) return server;
    if (kernel.isCutOff()) return "unreachable";
    const excuse = server === "busy" ? "busy" : loadsPlotly() && "loading";
    // While nothing that is shown is out of date, a kernel may take its time.
    if (link.isQuiet() && (excuse || !server)) return null;
    return excuse || (server ? "silent" : "unknown");
  }

  async function investigate() {
    asking = true;
    const server = await kernel.askServer();
    asking = false;
    if (waited < ALARM_TICKS || kernel.hasEnded()) return;
    report(cause(server));
    if (server !== "idle" && server !== "busy") return;
    if (kernel.isCutOff()) return kernel.reconnect();
    if (server === "busy") return;
    kernel.checkWidgetExists();
    // A socket can die without closing. But a new one loses what is on its way, which may be large.
    if (waited > nextSocket * (loadsPlotly() ? 6 : 1)) {
      nextSocket *= 2;
      kernel.reconnect();
    }
  }

  function tick() {
    quiet++;
    if (kernel.hasEnded()) return report(kernel.isSavedCopy() ? "saved" : "ended");
    doubt ||= kernel.isCutOff() || Boolean(trouble);
    if (!doubt && !link.awaitsKernel()) return allIsWell();
    waited++;
    if (waited >= nextTry && !kernel.isCutOff()) {
      // A busy kernel has to work through all of these afterwards.
      nextTry = waited + Math.min(ASK_AGAIN_TICKS + waited / 20, 10);
      link.greet();
    }
    const every = waited < 240 ? 3 : 10;
    if (waited >= ALARM_TICKS && (waited - ALARM_TICKS) % every === 0 && !asking) investigate();
  }

  return {
    trouble: () => trouble,
    /** The user is back after a pause, and should not have to edit to learn of a silent loss. */
    check() {
      if (quiet < RETURN_TICKS || doubt || trouble) return;
      doubt = true;
      link.greet();
    },
    /** It runs while anybody listens. Returns what ends the listening. */
    listen(listener) {
      listeners.add(listener);
      timer ??= setInterval(tick, TICK_MS);
      kernel.found.then(() => kernel.isSavedCopy() && report("saved"));
      return () => {
        listeners.delete(listener);
        if (!listeners.size) timer = clearInterval(timer);
      };
    },
  };
}
