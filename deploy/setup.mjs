// Usage: node deploy/setup.mjs [--tests]. Installs what is missing and builds what is stale.
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { build } from './build.mjs';
import { fail, filesIn, installModules, root, run, say } from './steps.mjs';

const isRoot = process.getuid() === 0;

function wantedPackages() {
  const wanted = (name) =>
    name === 'run.txt' ||
    (name === 'root.txt' && isRoot) ||
    (name.startsWith('test-') && process.argv.includes('--tests'));
  const lists = filesIn('deploy/packages').filter((path) => wanted(basename(path)));
  const text = lists.map((path) => readFileSync(join(root, path), 'utf8')).join('\n');
  return [...new Set(text.replace(/#.*/g, '').split(/\s+/).filter(Boolean))];
}

function installSystemPackages() {
  const wanted = wantedPackages();
  // biome-ignore lint/suspicious/noTemplateCurlyInString: this is dpkg's own syntax
  const format = '--showformat=${db:Status-Status} ${Package}\\n';
  const { stdout, error } = spawnSync('dpkg-query', ['--show', format, ...wanted], { encoding: 'utf8' });
  if (error) return say(`this is not Debian; make sure that you have the like of: ${wanted.join(' ')}`);
  const missing = wanted.filter((name) => !stdout.split('\n').includes(`installed ${name}`));
  if (missing.length === 0) return;
  const install = ['install', '-y', '--no-install-recommends', ...missing];
  if (!isRoot) fail(`some system packages are missing. Run: sudo apt-get ${install.join(' ')}`);
  say(`installing system packages: ${missing.join(' ')}`);
  const quiet = ['-qq', '-o', 'DPkg::Lock::Timeout=300', '-o', 'Dpkg::Use-Pty=0'];
  // One unreachable source fails the update, yet the install may well work without it.
  spawnSync('apt-get', [...quiet, 'update'], { stdio: ['ignore', 2, 2] });
  run('apt-get', [...quiet, ...install], { DEBIAN_FRONTEND: 'noninteractive' });
}

if (process.platform !== 'linux' || process.arch !== 'x64') fail('Shoal runs on Linux on x86-64.');
installSystemPackages();
await installModules();
await build();
