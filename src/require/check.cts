// The files beside this one hand require() the ES modules themselves, so there is one copy. Where
// Node cannot do that, its own error would name neither the versions that can nor this one.
const { features, versions } = process;

if (!features.require_module && !('bun' in versions || 'deno' in versions)) {
  const message =
    'millrace is an ES module, and require() loads one only in Node 20.19 and later 20.x, or ' +
    `22.12 and later. This is Node ${versions.node}. Upgrade Node, or use import.`;
  throw Object.assign(new Error(message), { code: 'RUNTIME' });
}
