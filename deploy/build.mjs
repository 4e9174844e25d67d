// A checkout runs its TypeScript directly. Node will not do that under node_modules, so the package ships
// `dist/`: the same tree as JavaScript, with workspace imports turned into relative paths.
import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { bundleCommands, bundleDirectory } from './bundle.mjs';
import { filesIn, root, run, say, step } from './steps.mjs';

export function workspacePackages() {
  return ['packages', 'services']
    .flatMap((group) => readdirSync(join(root, group)).map((name) => join(group, name)))
    .map((directory) => ({ directory, ...JSON.parse(readFileSync(join(root, directory, 'package.json'), 'utf8')) }));
}

function relink(path, packages) {
  const relinked = readFileSync(join(root, path), 'utf8')
    .replace(/(from |import\(|import )(['"])(@shoal\/[\w-]+)(?:\/([\w/-]+))?\2/g, (_, lead, quote, name, subpath) => {
      const { directory, exports } = packages.find((candidate) => candidate.name === name);
      const source = subpath ? exports['./*'].replace('*', subpath) : exports['.'];
      const target = relative(dirname(path), join('dist', directory, source)).replace(/\.ts$/, '.js');
      return `${lead}${quote}./${target}${quote}`;
    })
    .replace(/(new URL\(\s*['"][^'"]+)\.ts(['"],\s*import\.meta\.url)/g, '$1.js$2');
  writeFileSync(join(root, path), relinked);
}

const web = 'packages/web/app';
const bundled = ['preact', '@xterm/xterm', '@xterm/addon-fit', '@novnc/novnc'];

async function buildConsole() {
  const outdir = join(root, 'dist/web');
  rmSync(outdir, { recursive: true, force: true });
  const esbuild = await import('esbuild');
  const entryPoints = ['main.tsx', 'style.css'].map((name) => join(root, web, name));
  await esbuild.build({
    entryPoints,
    outdir,
    bundle: true,
    splitting: true,
    minify: true,
    format: 'esm',
    target: 'es2022',
  });
  for (const name of ['index.html', 'icon.svg']) cpSync(join(root, web, name), join(outdir, name));
  const notices = bundled.map((name) => {
    const directory = join(root, 'node_modules', name);
    const file = readdirSync(directory).find((candidate) => candidate.startsWith('LICENSE'));
    return `# ${name}\n\n${readFileSync(join(directory, file), 'utf8')}`;
  });
  writeFileSync(join(outdir, 'licenses.txt'), notices.join('\n'));
}

export async function build() {
  await step('proto', ['buf.gen.yaml', ...filesIn('proto')], 'packages/proto/src/gen', () => run('buf', ['generate']));

  const packages = workspacePackages();
  const sources = packages
    .flatMap(({ directory }) => filesIn(join(directory, 'src')))
    .filter((path) => !/\.test\.ts$|\/testing\//.test(path));
  await step('dist', ['deploy/build.mjs', 'deploy/tsconfig.build.json', ...sources], 'dist/packages', () => {
    say('building dist/');
    for (const group of ['packages', 'services']) rmSync(join(root, 'dist', group), { recursive: true, force: true });
    run('tsc', ['--project', 'deploy/tsconfig.build.json']);
    for (const path of [...filesIn('dist/packages'), ...filesIn('dist/services')]) relink(path, packages);
    for (const path of sources) if (!path.endsWith('.ts')) cpSync(join(root, path), join(root, 'dist', path));
  });

  await step('bundles', ['deploy/bundle.mjs', 'pnpm-lock.yaml', ...sources], bundleDirectory, bundleCommands);
  await step('web', ['deploy/build.mjs', 'pnpm-lock.yaml', ...filesIn(web), ...sources], 'dist/web', buildConsole);
}
