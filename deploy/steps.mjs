// Shared by the set-up and the build. Like them it is plain JavaScript, since it runs on Node 20 before anything is installed.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = join(dirname(fileURLToPath(import.meta.url)), '..');
const pnpm = 'pnpm@10.34.9';

// Progress goes to standard error: `npm pack` prints its result on standard output.
export function say(message) {
  console.error(`setup: ${message}`);
}

export function fail(message) {
  say(message);
  process.exit(1);
}

export function run(program, args, env = {}) {
  const PATH = `${join(root, 'node_modules/.bin')}:${process.env.PATH}`;
  const options = { cwd: root, stdio: ['ignore', 2, 2], env: { ...process.env, PATH, ...env } };
  const { status, error } = spawnSync(program, args, options);
  if (status !== 0) fail(`\`${program} ${args.join(' ')}\` failed${error ? `: ${error.message}` : ''}`);
}

/** The files below a directory of the checkout, relative to the checkout. */
export function filesIn(directory) {
  if (!existsSync(join(root, directory))) return [];
  return readdirSync(join(root, directory), { withFileTypes: true })
    .filter(({ name }) => name !== 'node_modules' && name !== 'dist')
    .flatMap((entry) => (entry.isDirectory() ? filesIn(join(directory, entry.name)) : join(directory, entry.name)))
    .sort();
}

/** Does a step unless its output exists and was made from these very inputs. */
export async function step(name, inputs, output, action) {
  const hash = createHash('sha256');
  for (const path of inputs) hash.update(path).update(readFileSync(join(root, path)));
  const digest = hash.digest('hex');
  const stamp = join(root, 'node_modules/.shoal', name);
  if (existsSync(join(root, output)) && existsSync(stamp) && readFileSync(stamp, 'utf8') === digest) return;
  await action();
  mkdirSync(dirname(stamp), { recursive: true });
  writeFileSync(stamp, digest);
}

export function installedByNpm() {
  return existsSync(join(root, 'node_modules/typescript')) && !existsSync(join(root, 'node_modules/.modules.yaml'));
}

export function pnpmInstall(...flags) {
  // What the calling npm was asked to do is not meant for this install.
  const env = { CI: 'true', NODE_ENV: 'development', npm_config_dry_run: 'false', npm_config_global: 'false' };
  const quiet = ['--reporter=append-only', '--loglevel=warn'];
  run('npx', ['--yes', pnpm, 'install', '--frozen-lockfile', ...quiet, ...flags], env);
}

export function installModules() {
  if (installedByNpm()) rmSync(join(root, 'node_modules'), { recursive: true });
  return step('modules', ['pnpm-lock.yaml'], 'node_modules/.bin/node', () => {
    say(`installing Node 24 and the npm packages into node_modules, with ${pnpm}`);
    pnpmInstall();
  });
}
