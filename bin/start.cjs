// Usage: node start.cjs MAIN ARGS... Turns on the compile cache before any product code is read.
if (Number.parseInt(process.versions.node, 10) < 24) {
  console.error('Shoal runs on Node 24, which was not found. Run `npm run setup` in a checkout, or install Node 24.');
  process.exit(1);
}
const { tmpdir } = require('node:os');
const { lstatSync, mkdirSync, statSync } = require('node:fs');
const { join } = require('node:path');

try {
  const cache = `${tmpdir()}/shoal-compile-cache-${process.getuid()}`;
  mkdirSync(cache, { recursive: true, mode: 0o700 });
  // The cache holds code: use it only if nobody else can have written it.
  const found = lstatSync(cache);
  if (found.isDirectory() && found.uid === process.getuid() && (found.mode & 0o077) === 0) {
    require('node:module').enableCompileCache(cache);
    process.env.NODE_COMPILE_CACHE ??= cache;
  }
} catch {
  // A read-only temporary directory only costs start-up time.
}

/** The command built as one file, unless a checkout's source has changed since. */
function bundleOf(main, command = '') {
  if (!/\/cli\/src\/main\.[jt]s$/.test(main) || !/^[a-z]{1,20}$/.test(command)) return undefined;
  const changed = (path) => statSync(join(__dirname, '..', path), { throwIfNoEntry: false })?.mtimeMs;
  const built = changed(`dist/bundles/${command}.json`);
  if (built === undefined) return undefined;
  const sources = main.endsWith('.ts') ? require(`../dist/bundles/${command}.json`) : [];
  return sources.every((source) => changed(source) <= built) ? `../dist/bundles/${command}.cjs` : undefined;
}

process.argv.splice(1, 1);
const bundle = bundleOf(process.argv[1], process.argv[2]);
if (bundle) require(bundle);
else import(require('node:url').pathToFileURL(process.argv[1]).href);
