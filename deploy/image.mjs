// Usage: node deploy/image.mjs DIR. Fills a new directory with the container image's build context.
import { cpSync, existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { build } from './build.mjs';
import { fail, installModules, pnpmInstall, root, run, say } from './steps.mjs';

if (process.argv.length !== 3) fail('usage: node deploy/image.mjs DIR');
const context = resolve(process.argv[2]);
if (existsSync(context)) fail(`${context} exists; name a new directory`);

await installModules();
await build();

const copy = (from, to) => cpSync(join(root, from), join(context, to), { recursive: true });
copy('deploy/Containerfile', 'Containerfile');
copy('deploy/image', 'libexec');
for (const path of ['bin', 'dist', 'package.json', 'pnpm-lock.yaml', 'pnpm-workspace.yaml']) {
  copy(path, join('shoal', path));
}
// By the lock file, so that the image holds the very versions that were tested.
pnpmInstall('--dir', join(context, 'shoal'), '--prod', '--prefer-offline');
// The services do not run as the files' owner.
run('chmod', ['-R', 'a+rX', context]);
say(`now run: podman build --tag shoal ${context}`);
