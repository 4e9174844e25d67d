// Loading a command module by module takes longer than converting a small image, so the commands that work
// without a cluster are also built as one file each. bin/start.cjs picks them.
import { readFileSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { root } from './steps.mjs';

const commands = ['copy', 'image'];
export const bundleDirectory = 'dist/bundles';
const outdir = join(root, bundleDirectory);

/** Keeps each module's idea of where it lies, and notes the sources of it and of the threads that it starts. */
function inPlace(sources) {
  const note = (path) => sources.add(relative(join(root, 'dist'), path).replace(/\.js$/, '.ts'));
  const setup = (build) => {
    build.onResolve({ filter: /^[^./]/ }, ({ path }) => (path === 'commander' ? undefined : { external: true }));
    build.onLoad({ filter: /\.js$/ }, ({ path }) => {
      if (!path.startsWith(join(root, 'dist/'))) return undefined;
      const code = readFileSync(path, 'utf8');
      note(path);
      for (const [, thread] of code.matchAll(/new URL\(['"]([^'"]+\.js)['"]/g)) note(join(dirname(path), thread));
      const place = (of) => `require('node:path').join(__dirname, ${JSON.stringify(relative(outdir, of))})`;
      const contents = code
        .replaceAll('import.meta.dirname', place(dirname(path)))
        .replaceAll('import.meta.url', `require('node:url').pathToFileURL(${place(path)})`);
      return { contents };
    });
  };
  return { name: 'in-place', setup };
}

export async function bundleCommands() {
  const esbuild = await import('esbuild');
  const licence = readFileSync(join(root, 'node_modules/commander/LICENSE'), 'utf8');
  for (const command of commands) {
    const sources = new Set();
    await esbuild.build({
      stdin: {
        contents: `import { runCommands } from './run.js';
          import * as command from './commands/${command}.js';
          runCommands([command]);`,
        resolveDir: join(root, 'dist/packages/cli/src'),
      },
      outfile: join(outdir, `${command}.cjs`),
      banner: { js: `'use strict';\n/* Includes commander.\n${licence}*/` },
      bundle: true,
      platform: 'node',
      target: 'node24',
      plugins: [inPlace(sources)],
      logOverride: { 'empty-import-meta': 'error' },
    });
    writeFileSync(join(outdir, `${command}.json`), JSON.stringify([...sources].sort()));
  }
}
