// A checkout runs its TypeScript directly. Node will not do that under node_modules, so the package ships
// `dist/`: the same tree as JavaScript, with workspace imports turned into relative paths.
import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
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

export async function build() {
  await step('proto', ['buf.gen.yaml', ...filesIn('proto')], 'packages/proto/src/gen', () => run('buf', ['generate']));

  const packages = workspacePackages();
  const sources = packages
    .flatMap(({ directory }) => filesIn(join(directory, 'src')))
    .filter((path) => !/\.test\.ts$|\/testing\//.test(path));
  await step('dist', ['deploy/build.mjs', 'deploy/tsconfig.build.json', ...sources], 'dist', () => {
    say('building dist/');
    rmSync(join(root, 'dist'), { recursive: true, force: true });
    run('tsc', ['--project', 'deploy/tsconfig.build.json']);
    for (const path of filesIn('dist')) relink(path, packages);
    for (const path of sources) if (!path.endsWith('.ts')) cpSync(join(root, path), join(root, 'dist', path));
  });
}
