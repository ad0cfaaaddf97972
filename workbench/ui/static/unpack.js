// The widget's script. bundle.py fills in the modules of workbench/ui/static, compressed.

async function unpack(packed) {
  const bytes = Uint8Array.from(atob(packed), (letter) => letter.charCodeAt(0));
  const source = await new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).text();
  const address = URL.createObjectURL(new Blob([source], { type: "text/javascript" }));
  const { default: widget } = await import(address);
  URL.revokeObjectURL(address);
  return widget;
}

// The widgets of a page share one copy, unless they come from different versions.
const packed = "PACKED";
globalThis.workbenchScripts ??= new Map();
const scripts = globalThis.workbenchScripts;
if (!scripts.has(packed)) scripts.set(packed, unpack(packed));

export default await scripts.get(packed);
