// The widget's script. bundle.py fills in the modules of workbench/ui/static, compressed.

const bytes = Uint8Array.from(atob("PACKED"), (letter) => letter.charCodeAt(0));
const source = await new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).text();
const address = URL.createObjectURL(new Blob([source], { type: "text/javascript" }));
const { default: widget } = await import(address);
URL.revokeObjectURL(address);

export default widget;
